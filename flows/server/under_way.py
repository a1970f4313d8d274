"""Tells this workspace's killed runs from its live ones, and from everybody else's.

A run holds a lock file named by its id. One that is left behind, and free, is of a killed run.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.states import Cancelled, Crashed

from flows.server.home import Home

UNDER_WAY = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}


@contextmanager
def under_way(workspace_dir: str | Path, flow_run_id: object) -> Iterator[None]:
    home = Home.of(workspace_dir)
    lock = home.lock(f"runs/{flow_run_id}")
    with home.door():
        lock.acquire()
    try:
        yield
    finally:
        with home.door():
            lock.release()
            Path(lock.lock_file).unlink(missing_ok=True)


def close_abandoned_runs(workspace_dir: str | Path, deployment_ids: Sequence[UUID] = ()) -> None:
    """Ends this workspace's runs whose process is gone.

    `serve` names its deployments, as a run of theirs may have been killed before it took a lock.
    """
    home, root = Home.of(workspace_dir), Path(workspace_dir).resolve()
    with get_client(sync_client=True) as client:

        def read(field: str, ids: Sequence[object]) -> list[FlowRun]:
            wanted = FlowRunFilter.model_validate({**UNDER_WAY, field: {"any_": ids}})
            return client.read_flow_runs(flow_run_filter=wanted) if ids else []

        served = [run for run in read("deployment_id", deployment_ids) if not run.work_pool_name]
        with home.door():
            live, killed = home.holders("runs")
        for run in {run.id: run for run in (*served, *read("id", killed))}.values():
            folder = Path(run.parameters.get("workspace_dir", ""))
            if str(run.id) in live or (folder.exists() and folder.resolve() != root):
                continue  # a copy of a workspace has the lock files of the original's runs
            end = Cancelled if run.state and run.state.is_cancelling() else Crashed
            state: Any = end(message="Its process ended before it did. No version is harmed.")
            client.set_flow_run_state(run.id, state, force=True)
