"""Writes an engineer's choices into the settings, so that later cycles keep them."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path

import tomlkit
from filelock import FileLock

from data_lake.atomic import write_text
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.loading import checked_settings
from pipeline_config.reserves import ChosenReserve, Reserves
from pipeline_config.template import table_text
from pipeline_config.toml_file import checked, read_text

Pins = tuple[ChosenReserve, ...]
# The header of a pin, and all up to its last key.
PIN_TABLE = re.compile(
    r"(?m)^[ \t]*\[\[\s*reserves\.pins\s*\]\].*(?:\n(?:\s*#.*\n)*\s*\w+ *=.*)+\n*"
)


def pin_reserve(
    workspace_dir: Path | str,
    reserve_min: float,
    *,
    train: str | None = None,
    train_class: str | None = None,
    section: str | None = None,
) -> None:
    """Adds a `[[reserves.pins]]` table to railreserve.toml. The rest of the file is kept."""
    values = {"train": train, "train_class": train_class, "section": section}
    pin = checked({**values, "reserve_min": reserve_min}, ChosenReserve, "the pin")

    def change(now: Reserves) -> tuple[Pins, tuple[str, ...]]:
        others = [each for each in now.pins if each.model_dump(exclude={"reserve_min"}) != values]
        return (*others, pin), tuple(kept for kept in now.kept_trains if kept != train)

    _edit(workspace_dir, change)


def keep_train(workspace_dir: Path | str, train: str) -> None:
    """Adds a train to `reserves.kept_trains`, in place of any pins of its own."""
    _edit(workspace_dir, lambda now: (_not_of(now.pins, train), (*_but(now, train), train)))


def release_train(workspace_dir: Path | str, train: str) -> None:
    """Leaves a train to the search again: it is neither pinned nor kept."""
    _edit(workspace_dir, lambda now: (_not_of(now.pins, train), _but(now, train)))


def _not_of(pins: Pins, train: str) -> Pins:
    return tuple(pin for pin in pins if pin.train != train)


def _but(now: Reserves, train: str) -> tuple[str, ...]:
    return tuple(kept for kept in now.kept_trains if kept != train)


def _edit(
    workspace_dir: Path | str, change: Callable[[Reserves], tuple[Pins, tuple[str, ...]]]
) -> None:
    """Writes only a file that reads back as the same settings, but for that change."""
    workspace = Workspace.open(workspace_dir)
    path = workspace.settings_path
    with FileLock(workspace.store.folder / "settings.lock"):
        before = workspace.settings()
        pins, kept = change(before.reserves)
        reserves = before.reserves.model_copy(update={"pins": pins, "kept_trains": kept})
        text = _edited(read_text(path), before.reserves, reserves)
        try:
            after = checked_settings(tomllib.loads(text), str(path))
        except (tomllib.TOMLDecodeError, Refusal):
            after = None
        if after != before.model_copy(update={"reserves": reserves}):
            raise Refusal(
                "{path} is laid out in a way that cannot be edited safely. Change reserves.pins "
                "or reserves.kept_trains in it by hand.",
                path=path,
            )
        write_text(path, text)


def _edited(text: str, old: Reserves, new: Reserves) -> str:
    """New pins go at the end of the file, where they part no comment from its setting."""
    if old.kept_trains != new.kept_trains:
        if not re.search(r"(?m)^\s*kept_trains\b", text):
            text = re.sub(r"(?m)^# (kept_trains = \[\])", r"\1", text, count=1)
        document = tomlkit.parse(text)
        document.setdefault("reserves", {})["kept_trains"] = list(new.kept_trains)
        text = tomlkit.dumps(document)
    if old.pins == new.pins:
        return text
    if not (tables := list(PIN_TABLE.finditer(text))) and re.search(
        r"(?m)^[^#\n]*\bpins\s*=", text
    ):
        document = tomlkit.parse(text)
        listed = document.setdefault("reserves", {}).setdefault("pins", [])
        listed.clear()
        listed.extend(pin.model_dump(exclude_none=True) for pin in new.pins)
        return tomlkit.dumps(document)
    # tomlkit would move tables that stand apart from [reserves], and drop the comments after them.
    added, gone = list(new.pins), []
    for pin, table in zip(old.pins, tables, strict=False):
        if added[:1] == [pin]:
            added.pop(0)
        else:
            gone.append(table)
    for table in reversed(gone):
        text = text[: table.start()] + text[table.end() :]
    return "".join([text.rstrip(), "\n", *(f"\n{table_text('reserves.pins', p)}" for p in added)])
