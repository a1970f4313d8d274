"""What a run prints while it goes: its stages and warnings. The full log is in the UI."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline_config.messages import Words


class _Line(logging.Formatter):
    """Words a stage's line for the reader. The UI keeps the stage's own name."""

    def __init__(self, words: Words) -> None:
        super().__init__()
        self.words = words

    def format(self, record: logging.LogRecord) -> str:
        if step := getattr(record, "step", None):
            number, count, name = step
            return f"[{number}/{count}] {self.words.name('progress', name)}"
        return super().format(record)


@contextmanager
def progress_on_stderr(words: Words) -> Iterator[None]:
    """Use it after Prefect is imported, which sets logging up in its own way."""
    handler = logging.StreamHandler(sys.stderr)
    handler.addFilter(_worth_printing)
    handler.setFormatter(_Line(words))
    loggers = {log: log.propagate for log in map(logging.getLogger, ("prefect", "railreserve"))}
    for log in loggers:
        log.addHandler(handler)
        log.propagate = False
    try:
        yield
    finally:
        for log, propagate in loggers.items():
            log.removeHandler(handler)
            log.propagate = propagate


def _worth_printing(record: logging.LogRecord) -> bool:
    """Errors are left out: the one that ends a run is raised, and so is told once."""
    return (
        record.name.startswith("railreserve")
        or hasattr(record, "step")
        or (record.levelno == logging.WARNING and not record.exc_info)
    )
