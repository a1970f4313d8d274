"""What every flow has in common: its alerts, its hold on the workspace and its first stages."""

import inspect
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from functools import partial, wraps
from typing import Any, ParamSpec
from zoneinfo import ZoneInfo

import httpx
from prefect import Flow
from prefect.context import FlowRunContext
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run
from prefect.states import Crashed

from data_lake.quality import faults_table, quality_table
from data_lake.versions import ANNEX_CYCLES
from data_lake.workspace import Workspace
from flows import lifeline
from flows.alerts import alert, on_failure
from flows.names import run_name
from flows.news import tell_news
from flows.server.under_way import under_way
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from tasks.runtime.artifacts import show_quality
from tasks.runtime.kernels import wait_for_kernels
from tasks.runtime.progress import progress
from tasks.stages.ingest import ingest
from tasks.stages.validate import validate

P = ParamSpec("P")
Result = dict[str, Any]
"""What a flow returns, and `railreserve run --json` prints."""

INTAKE_STAGES = 2

log = logging.getLogger("railreserve")


def cycle_flow(function: Callable[P, Result]) -> Flow[P, Result]:
    """A flow named after its function, which calls the webhook with its news or its failure."""
    name = function.__name__.replace("_", "-")

    def settled(parameters: dict[str, Any]) -> dict[str, Any]:
        if name in ANNEX_CYCLES and not parameters.get("as_of"):
            return parameters | {"as_of": _day_due(parameters["workspace_dir"])}
        return parameters

    @wraps(function)
    def cycle(*arguments: P.args, **keywords: P.kwargs) -> Result:
        call = inspect.signature(function).bind(*arguments, **keywords)
        call.arguments.update(settled(dict(call.arguments)))
        folder, started = call.arguments["workspace_dir"], datetime.now(UTC)
        with lifeline.followed(partial(_report_orphan, folder, name)):
            result = function(*call.args, **call.kwargs)
        tell_news(folder, name, result, started)
        return result

    return Flow(
        cycle,
        flow_run_name=lambda: run_name(name, settled(flow_run.parameters)),
        on_failure=[on_failure],
        on_crashed=[on_failure],
        persist_result=False,
    )


def _report_orphan(workspace_dir: str, flow: str) -> None:
    """The runner, which sees to a served run's crash and calls its hooks, is gone."""
    message = "The run was ended, as the `railreserve serve` that started it has ended."
    alert(workspace_dir, "failure", flow, message)
    if (context := FlowRunContext.get()) and context.flow_run:
        state: Any = Crashed(message=message)
        with suppress(httpx.HTTPError):
            context.client.set_flow_run_state(context.flow_run.id, state, force=True)


def _day_due(workspace_dir: str) -> date | None:
    """Of a run that a schedule made. One that starts late is still for the period that it was."""
    context = FlowRunContext.get()
    if context and (run := context.flow_run) and run.auto_scheduled and run.expected_start_time:
        with suppress(Refusal, OSError):
            zone = ZoneInfo(Workspace(workspace_dir).settings().timezone)
            return datetime.fromtimestamp(run.expected_start_time.timestamp(), zone).date()
    return None


@contextmanager
def working_in(workspace_dir: str, stages: int) -> Iterator[Settings]:
    """Holds the workspace, shows progress through so many stages, and sends our log to the UI."""
    handler = APILogHandler()
    log.addHandler(handler)
    try:
        workspace = Workspace.open(workspace_dir)
        with under_way(workspace.root, flow_run.id), workspace.lock(), progress(stages):
            yield workspace.settings()
    finally:
        log.removeHandler(handler)


def ingest_and_validate(workspace_dir: str) -> Result:
    """Takes what is new in the inbox. Returns the files read, and the whole lake's row counts."""
    arrived = ingest(workspace_dir)
    try:
        quality = validate(workspace_dir)
    except Refusal:
        _show_refused_lake(Workspace(workspace_dir))
        raise
    show_quality(quality.files, quality.faults)
    wait_for_kernels()
    counts = ("rows_read", "accepted", "duplicates", "left_out", "quarantined")
    return {
        "files_read": arrived.read,
        "files_set_aside": arrived.unreadable,
        "quality": {name: getattr(quality, name) for name in counts},
    }


def _show_refused_lake(workspace: Workspace) -> None:
    with suppress(Refusal, OSError):  # the lake itself may be what was refused
        store, catalogue = workspace.store, workspace.store.catalogue()
        files, faults = quality_table(store, catalogue), faults_table(store, catalogue)
        show_quality(files.to_dict("records"), faults.to_dict("records"))
