"""How far a flow has got: a bar in the UI, and a line in the log for each stage."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any
from uuid import UUID

import httpx
from prefect.artifacts import create_progress_artifact, update_progress_artifact
from prefect.context import TaskRunContext
from prefect.logging import get_run_logger


@dataclass
class _Bar:
    artifact_id: UUID
    stages: int
    done: int = 0

    def show(self, description: str) -> None:
        with suppress(httpx.HTTPError):
            update_progress_artifact(self.artifact_id, 100 * self.done / self.stages, description)


_bar: ContextVar[_Bar | None] = ContextVar("bar", default=None)
_started: ContextVar[list[UUID]] = ContextVar("started")


@contextmanager
def task_runs_started() -> Iterator[list[UUID]]:
    """Collects the id of each stage that starts within the block."""
    token = _started.set([])
    try:
        yield _started.get()
    finally:
        _started.reset(token)


@contextmanager
def progress(stages: int) -> Iterator[None]:
    """Counts the stages that run within the block. Call it in a flow."""
    artifact: Any = create_progress_artifact(0.0, "progress", "starting")
    bar = _Bar(artifact, stages)
    token = _bar.set(bar)
    try:
        yield
        bar.done = stages
        bar.show("done")
    finally:
        _bar.reset(token)


def expect_more(stages: int) -> None:
    """For a flow that learns on its way how much there is to do."""
    if bar := _bar.get():
        bar.stages += stages


@contextmanager
def step(name: str) -> Iterator[None]:
    """One stage. Outside a flow it does nothing."""
    if context := TaskRunContext.get():
        _started.get([]).append(context.task_run.id)
    if bar := _bar.get():
        place = (bar.done + 1, bar.stages, name)  # with it, `railreserve run` prints the line too
        get_run_logger().info("[%d/%d] %s", *place, extra={"step": place})
        bar.show(name)
    yield
    if bar:
        bar.done += 1
