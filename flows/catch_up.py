"""After downtime: starts what fell due meanwhile, once for each deployment."""

from datetime import UTC, datetime
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.context import FlowRunContext
from prefect.states import Cancelled, Scheduled

from data_lake.atomic import write_text
from data_lake.versions import ANNEX_CYCLES, list_versions
from data_lake.workspace import Workspace
from flows.schedules import last_due
from flows.server.home import Home
from tasks.runtime.dates import period_of

SUPERSEDED = "Superseded"
MOVED = "The workspace has moved."
RUNNER_STOPPED = "Runner is shutting down."  # Prefect's words, for the run that a stop cuts short


def catch_up(
    client: SyncPrefectClient,
    deployment: DeploymentResponse,
    cron: str,
    timezone: str,
    now: datetime,
) -> FlowRun | None:
    """Starts a run for the schedule's latest time, if nobody and nothing has dealt with it.

    An annex is made as of the day on which it was due, so that it is for the same period.
    """
    due = last_due(cron, timezone, deployment.created or now, now) if cron else None
    if not due or deployment.paused or not all(each.active for each in deployment.schedules):
        return None
    runs = _runs(client, deployment.id, None, now, due)
    workspace = Workspace(deployment.parameters["workspace_dir"])
    if not all(map(_was_cut_short, runs)) or (not runs and due <= served_until(workspace)):
        return None
    flow = client.read_flow(deployment.flow_id).name
    winter = deployment.parameters.get("winter_correction", False)
    if flow in ANNEX_CYCLES and not _annex_is_wanted(workspace, flow, winter, due, now):
        return None
    return client.create_flow_run_from_deployment(
        deployment.id,
        parameters={"as_of": due.date().isoformat()} if flow in ANNEX_CYCLES else {},
        state=Scheduled(scheduled_time=now),
        tags=["catch-up"],
    )


def served_until(workspace: Workspace) -> datetime:
    """What fell due before this was no downtime, though the server may have forgotten its run."""
    try:
        return datetime.fromisoformat(Home.of(workspace.root).served_until_file.read_text())
    except (OSError, ValueError):
        return datetime.fromtimestamp(0, UTC)


def note_served(workspace: Workspace, until: datetime) -> None:
    write_text(Home.of(workspace.root).served_until_file, until.isoformat())


def _was_cut_short(run: FlowRun) -> bool:
    """By a crash or by us. A run that a person cancelled is dealt with."""
    if not (state := run.state):
        return False
    by_us = state.name == SUPERSEDED or state.message in (MOVED, RUNNER_STOPPED)
    return state.is_crashed() or (state.is_cancelled() and by_us)


def _annex_is_wanted(
    workspace: Workspace, cycle: str, winter: bool, due: datetime, now: datetime
) -> bool:
    """Not if its period is over, or has had a version since, whoever ran the cycle."""
    period = period_of(cycle, due.date(), workspace.settings(), winter)
    made = [v.manifest() for v in list_versions(workspace, (cycle,)) if v.period == period.name]
    done = any(each.published_at >= due or each.as_of >= due.date() for each in made)
    return period.last_day >= now.date() and not done


def cancel_waiting_twins() -> None:
    """Cancels the queued twins of this flow run, which is about to read the latest state."""
    context = FlowRunContext.get()
    if context and (run := context.flow_run) and run.deployment_id:
        client: Any = context.client  # synchronous, as the flow is
        for twin in _runs(client, run.deployment_id, ["SCHEDULED"], datetime.now(UTC)):
            if twin.parameters == run.parameters:
                state: Any = Cancelled(name=SUPERSEDED, message=f"{run.name} does its work.")
                context.client.set_flow_run_state(twin.id, state)


def cancel_strays(client: SyncPrefectClient, deployment: DeploymentResponse, now: datetime) -> None:
    """Cancels what was queued for a workspace's old folder, or by a schedule during downtime.

    The latter would all run, one after another: `catch_up` starts one in their place.
    """
    while strays := [
        run
        for run in _runs(client, deployment.id, ["SCHEDULED"], now)  # a page at a time
        if run.auto_scheduled
        or run.parameters.get("workspace_dir") != deployment.parameters["workspace_dir"]
    ]:
        for run in strays:
            state: Any = (
                Cancelled(name=SUPERSEDED, message="One run catches up on the downtime.")
                if run.auto_scheduled
                else Cancelled(message=MOVED)
            )
            client.set_flow_run_state(run.id, state, force=True)


def _runs(
    client: SyncPrefectClient,
    deployment_id: Any,
    states: list[str] | None,
    before: datetime,
    after: datetime | None = None,
) -> list[FlowRun]:
    wanted = {
        "deployment_id": {"any_": [deployment_id]},
        "state": {"type": {"any_": states}},
        "expected_start_time": {"after_": after, "before_": before},
    }
    return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted))
