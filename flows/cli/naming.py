"""Puts a file's name before the library's complaints about what it holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline_config.errors import Refusal
from railreserve.errors import InputError


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise Refusal("{source}: {fault}", source=path, fault=error) from None
