"""Reads railreserve.toml."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pipeline_config.errors import Refusal, refuse_newer_format
from pipeline_config.settings import FORMAT_VERSION, Settings
from pipeline_config.toml_file import checked, read_toml

FALLBACK_WORDS = ("first", "quarantine")


def load_settings(path: Path | str) -> Settings:
    """The settings in a TOML file. Keys that it leaves out keep their defaults."""
    values = read_toml(Path(path))
    refuse_newer_format(path, values.get("format_version"), FORMAT_VERSION)
    return checked_settings(values, str(path))


def checked_settings(values: Mapping[str, Any], source: str) -> Settings:
    """Settings from plain values, or a Refusal that names `source` and every fault."""
    settings = checked(values, Settings, source)
    known, fallback = (*settings.class_names, *FALLBACK_WORDS), settings.reading.fallback_class
    if fallback not in known:
        raise Refusal(
            "{source}: reading.fallback_class = {fallback!r}: write one of {known}",
            source=source,
            fallback=fallback,
            known=", ".join(known),
        )
    return settings
