"""What every flow has in common: its alerts, its hold on the workspace and its first stages."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec

from prefect import Flow
from prefect.logging.handlers import APILogHandler

from data_lake.workspace import Workspace
from flows.alerts import on_failure
from pipeline_config.settings import Settings
from tasks.runtime.artifacts import show_quality
from tasks.runtime.progress import progress
from tasks.stages.ingest import ingest
from tasks.stages.validate import validate

P = ParamSpec("P")
Result = dict[str, Any]
"""What a flow returns, and `railreserve run --json` prints."""

INTAKE_STAGES = 2

log = logging.getLogger("railreserve")


def cycle_flow(function: Callable[P, Result]) -> Flow[P, Result]:
    """A flow named after its function, which calls the webhook when it fails or crashes."""
    return Flow(function, on_failure=[on_failure], on_crashed=[on_failure], persist_result=False)


@contextmanager
def working_in(workspace_dir: str, stages: int) -> Iterator[Settings]:
    """Holds the workspace, shows progress through so many stages, and sends our log to the UI."""
    handler = APILogHandler()
    log.addHandler(handler)
    try:
        workspace = Workspace.open(workspace_dir)
        with workspace.lock(), progress(stages):
            yield workspace.settings()
    finally:
        log.removeHandler(handler)


def ingest_and_validate(workspace_dir: str) -> Result:
    """Takes what is new in the inbox. Returns the files read, and the whole lake's row counts."""
    arrived = ingest(workspace_dir)
    quality = validate(workspace_dir)
    show_quality(quality.files, quality.faults)
    counts = ("rows_read", "accepted", "duplicates", "quarantined")
    return {
        "files_read": arrived.read,
        "files_set_aside": arrived.unreadable,
        "quality": {name: getattr(quality, name) for name in counts},
    }
