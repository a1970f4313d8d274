"""The refusal that a validator raises when its message has values."""

from collections.abc import Iterable
from functools import reduce

from pipeline_config.errors import Refusal
from pipeline_config.toml_file import SHOWN_FAULTS


class KeyRefusal(Refusal, ValueError):
    """Pydantic collects it as any ValueError, and the catalogue translates it as any Refusal."""


def refuse_all(faults: Iterable[KeyRefusal]) -> None:
    """Raises the faults as one, a line each, if there are any."""
    if shown := list(faults)[:SHOWN_FAULTS]:
        raise reduce(lambda a, b: KeyRefusal("{a}\n  {b}", a=a, b=b), shown)
