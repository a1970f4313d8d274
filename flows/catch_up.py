"""After downtime: starts what fell due meanwhile, once for each deployment."""

import logging
from datetime import UTC, datetime
from typing import Any

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.context import FlowRunContext
from prefect.states import Cancelled, Scheduled

from data_lake.versions import ANNEX_CYCLES
from flows.schedules import last_due

log = logging.getLogger("railreserve")


def catch_up(
    client: SyncPrefectClient,
    deployment: DeploymentResponse,
    cron: str,
    timezone: str,
    now: datetime,
) -> FlowRun | None:
    """Starts a run if the schedule's latest time has had none that ended by itself, or waits.

    An annex is made as of the day on which it was due, so that it is for the same period.
    """
    due = last_due(cron, timezone, deployment.created or now, now) if cron else None
    if not due or _runs(client, deployment.id, ["COMPLETED", "FAILED", "SCHEDULED"], now, due):
        return None
    flow = client.read_flow(deployment.flow_id).name
    log.info("Catching up on %s, due at %s", flow, f"{due:%Y-%m-%d %H:%M}")
    return client.create_flow_run_from_deployment(
        deployment.id,
        parameters={"as_of": due.date().isoformat()} if flow in ANNEX_CYCLES else {},
        state=Scheduled(scheduled_time=now),
        tags=["catch-up"],
    )


def cancel_waiting_twins() -> None:
    """Cancels the queued twins of this flow run, which is about to read the latest state."""
    context = FlowRunContext.get()
    if context and (run := context.flow_run) and run.deployment_id:
        client: Any = context.client  # synchronous, as the flow is
        for twin in _runs(client, run.deployment_id, ["SCHEDULED"], datetime.now(UTC)):
            if twin.parameters == run.parameters:
                state: Any = Cancelled(name="Superseded", message=f"{run.name} does its work.")
                context.client.set_flow_run_state(twin.id, state)


def cancel_strays(client: SyncPrefectClient, deployment: DeploymentResponse, now: datetime) -> None:
    """Cancels what was queued for a workspace's old folder, or by a schedule before a crash.

    The latter would all run, and as of today, so perhaps for another period: `catch_up` is better.
    """
    for run in _runs(client, deployment.id, ["SCHEDULED"], now):
        state: Any = None
        if run.parameters.get("workspace_dir") != deployment.parameters["workspace_dir"]:
            state = Cancelled(message="The workspace has moved.")
        elif run.auto_scheduled:
            state = Cancelled(name="Superseded", message="One run catches up on the downtime.")
        if state:
            client.set_flow_run_state(run.id, state)


def _runs(
    client: SyncPrefectClient,
    deployment_id: Any,
    states: list[str],
    before: datetime,
    after: datetime | None = None,
) -> list[FlowRun]:
    wanted = {
        "deployment_id": {"any_": [deployment_id]},
        "state": {"type": {"any_": states}},
        "expected_start_time": {"after_": after, "before_": before},
    }
    return client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted))
