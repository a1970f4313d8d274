"""Points Prefect at the right server: the one in PREFECT_API_URL, or the workspace's own."""

import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from flows.server.home import Home
from flows.server.local import POLL_S, Server, credential, wait_until_ready, workspace_server
from pipeline_config.errors import Refusal

RECORD_LIMIT_S = 30  # our choice; the server needs about one


def chosen_server(
    workspace_dir: str | Path, listen: tuple[str, int] | None = None
) -> AbstractContextManager[Server]:
    if api_url := os.environ.get("PREFECT_API_URL"):
        return nullcontext(Server(api_url))
    return workspace_server(workspace_dir, listen)


@contextmanager
def connected(server: Server, workspace_dir: str | Path) -> Iterator[None]:
    """Within the block, flows and clients use `server` and keep their files in the workspace."""
    from prefect.settings import temporary_settings

    from tasks.runtime.progress import task_runs_started

    folder = Home.of(workspace_dir).folder
    updates: dict[Any, Any] = {
        "PREFECT_HOME": folder,
        "PREFECT_LOCAL_STORAGE_PATH": folder / "storage",
        "PREFECT_API_URL": server.api_url,
        "PREFECT_SERVER_EPHEMERAL_ENABLED": False,
    }
    if secret := credential() if server.home else os.environ.get("PREFECT_API_AUTH_STRING"):
        updates["PREFECT_API_AUTH_STRING"] = secret
    if server.home:
        wait_until_ready(server)
    with temporary_settings(updates), task_runs_started() as task_runs:
        _check_access(server)
        if server.started_at:
            close_abandoned_runs(server.started_at)
        try:
            yield
        finally:
            _finish_recording(server, task_runs)


def close_abandoned_runs(before: datetime, deployment_ids: list[Any] | None = None) -> None:
    """Marks as crashed the runs that were under way when their process was killed."""
    from prefect.client.orchestration import get_client
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.states import Crashed

    under_way = FlowRunFilter.model_validate(
        {
            "state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}},
            "expected_start_time": {"before_": before},
            "deployment_id": {"any_": deployment_ids} if deployment_ids else None,
        }
    )
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=under_way):
            state: Any = Crashed(message="Its process ended before it did. No version is harmed.")
            client.set_flow_run_state(run.id, state, force=True)


def _check_access(server: Server) -> None:
    import httpx
    from prefect.client.orchestration import get_client
    from prefect.settings import temporary_settings

    try:
        with (
            temporary_settings({"client.max_retries": 1}),
            get_client(sync_client=True) as client,
        ):
            client.read_flows(limit=1)
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
        if status in (401, 403):
            raise Refusal(
                f"the Prefect server at {server.ui_url} wants its credential. "
                "Set PREFECT_API_AUTH_STRING to its user:password"
            ) from None
        raise Refusal(
            f"no Prefect API answers at {server.ui_url} ({status or type(error).__name__}). "
            "Start it, or mend PREFECT_API_URL (it ends in /api), or unset that to use the "
            "workspace's own server"
        ) from None


def _finish_recording(server: Server, task_runs: list[Any]) -> None:
    """Logs and task runs travel in the background, and would be lost with the server."""
    import httpx
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import ObjectNotFound
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=RECORD_LIMIT_S)
    APILogWorker.drain_all(timeout=RECORD_LIMIT_S)
    deadline = time.monotonic() + RECORD_LIMIT_S
    with suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while server.home and task_runs and time.monotonic() < deadline:
            with suppress(ObjectNotFound):
                state = client.read_task_run(task_runs[-1]).state  # they are recorded in order
                if state and state.is_final():
                    return
            time.sleep(POLL_S)
