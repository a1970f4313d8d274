"""Reads a TOML file into its model, and says all that is wrong with it at once."""

import codecs
import difflib
import tomllib
from collections.abc import Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import PydanticKnownError

from pipeline_config.errors import Refusal

Model = TypeVar("Model", bound=BaseModel)
SHOWN_FAULTS = 20


def load_toml(path: Path, model: type[Model]) -> Model:
    """The file as `model`, or a Refusal that names the file and its faults."""
    return checked(read_toml(path), model, str(path))


def read_toml(path: Path) -> dict[str, Any]:
    """The file's plain values."""
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise Refusal(
            "{path} is not valid TOML: {error}. Write key = value, with text in straight quotes "
            "and numbers with a decimal point.",
            path=path,
            error=error,
        ) from None
    except RecursionError:
        raise Refusal(
            "{path} is nested too deeply. Write key = value, a line each.", path=path
        ) from None


def read_text(path: Path) -> str:
    """The file may be UTF-8 or UTF-16, with any line endings."""
    try:
        data = path.read_bytes()
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return text.replace("\r\n", "\n").replace("\r", "\n")
    except OSError as error:
        raise Refusal("{path} can't be read: {cause}.", path=path, cause=error.strerror) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise Refusal(
            "{path}, line {line}: the text is not UTF-8. Save it as UTF-8.", path=path, line=line
        ) from None


def checked(values: Mapping[str, Any], model: type[Model], source: str) -> Model:
    """Plain values as `model`, or a Refusal that names `source` and the faults."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        details = error.errors()
    # A list whose item is wrong is also said to be too short, which is no fault of its own.
    outer = {detail["loc"][:end] for detail in details for end in range(len(detail["loc"]))}
    faults = [_fault(detail, model) for detail in details if detail["loc"] not in outer]
    if len(faults) == 1:
        raise Refusal("{source}: {fault}", source=source, fault=faults[0])
    listed = reduce(lambda a, b: Refusal("{a}\n  {b}", a=a, b=b), faults[:SHOWN_FAULTS])
    raise Refusal(
        "{source} has {count} faults:\n  {faults}", source=source, count=len(faults), faults=listed
    )


def _fault(detail: Any, model: type[BaseModel]) -> Refusal:
    place, value = detail["loc"], detail["input"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
    if detail["type"] == "extra_forbidden":
        nearest = _nearest(place, model)
        return Refusal(
            "unknown key {key}; the nearest known one is {nearest}", key=key, nearest=nearest
        )
    if detail["type"] == "missing":
        return Refusal("{key} is missing", key=key)
    shown = "" if isinstance(value, dict) else f" = {value!r:.60}"
    cause = _cause(detail)
    return Refusal("{key}: {cause}", key=key + shown, cause=cause) if key else cause


def _cause(detail: Any) -> Refusal:
    """In pydantic's words or a validator's, as a template that the catalogue may have."""
    context = detail.get("ctx", {})
    if isinstance(error := context.get("error"), Exception):
        return Refusal(getattr(error, "template", str(error)), **getattr(error, "values", {}))
    try:
        template = PydanticKnownError(detail["type"], context or None).message_template
        return Refusal(
            template, **{k: f"{v:g}" if isinstance(v, float) else v for k, v in context.items()}
        )
    except (KeyError, TypeError):
        return Refusal(detail["msg"])


def _nearest(place: tuple[int | str, ...], model: type[BaseModel]) -> str | Refusal:
    """The known key most like an unknown one, and where it goes if that is another table."""
    *table, name = (part for part in place if isinstance(part, str))

    def likeness(key: tuple[str, ...]) -> float:
        same_table = list(key[:-1]) == table
        return difflib.SequenceMatcher(None, name.lower(), key[-1]).ratio() + 0.1 * same_table

    *home, nearest = max(_keys(model), key=likeness)
    if home == table:
        return nearest
    if home:
        return Refusal("{key}, which goes under [{table}]", key=nearest, table=".".join(home))
    return Refusal("{key}, which goes above the first [table]", key=nearest)


def _keys(annotation: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield (*path, name)
            yield from _keys(field.annotation, (*path, name))
    for inner in get_args(annotation):
        yield from _keys(inner, path)
