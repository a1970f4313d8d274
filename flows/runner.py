"""Registers a workspace's deployments, runs what falls due and watches the inbox."""

import asyncio
import logging
import signal
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import httpx
from prefect.client.orchestration import get_client
from prefect.events import Event
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner

from data_lake.workspace import Workspace
from flows.catch_up import cancel_strays, catch_up
from flows.deployments import Served, deployments, resource_id
from flows.recalculation import ANNEX_INPUTS, outdated_annexes, unanswered_orders
from flows.server.connection import close_abandoned_runs
from flows.server.local import Server
from flows.watcher import Watcher
from pipeline_config.errors import Refusal

POLL_S = 2
WATCH_S = 1

log = logging.getLogger("railreserve")


def run_deployments(root: Path, server: Server) -> None:
    """Until SIGINT or SIGTERM. Runs go one at a time, as each holds the workspace anyway."""
    workspace = Workspace.open(root)
    settings = workspace.settings()
    log.setLevel(logging.INFO)
    logging.getLogger("prefect.runner").addFilter(lambda record: "capacity" not in str(record.msg))
    runner = Runner(name="railreserve", limit=1, query_seconds=POLL_S, prefetch_seconds=0)
    served = deployments(workspace)
    if not server.home:
        _refuse_taken_names(served)
    ids: list[Any] = [runner.add_deployment(one.deployment) for one in served]
    now = datetime.now(UTC)
    close_abandoned_runs(now, ids)
    with get_client(sync_client=True) as client:
        for deployment_id, one in zip(ids, served, strict=True):
            deployment = client.read_deployment(deployment_id)
            cancel_strays(client, deployment, now)
            catch_up(client, deployment, one.cron, settings.timezone, now)
    quiet_s = max(settings.operations.quiet_seconds, settings.quality.settle_s)
    groups = sorted({one.kinds for one in served if one.kinds})
    watchers = [Watcher(workspace, kinds, quiet_s) for kinds in groups]
    for watcher in watchers:
        watcher.owed |= _changed_meanwhile(workspace) & set(watcher.kinds)
    print(f"Serving {len(served)} deployments of {root}, in {settings.timezone} time", flush=True)
    asyncio.run(_serve(runner, server, watchers, resource_id(workspace)))


async def _serve(runner: Runner, server: Server, watchers: list[Watcher], resource: str) -> None:
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    running = asyncio.create_task(runner.start())
    while not (await asyncio.wait([running], timeout=WATCH_S))[0]:
        server.check_alive()
        for watcher in watchers:
            try:
                await _announce(watcher, resource)
            except (OSError, httpx.HTTPError) as error:
                log.warning("Could not look at the inbox or tell the server: %s", error)
    with suppress(asyncio.CancelledError):
        running.result()


async def _announce(watcher: Watcher, resource: str) -> None:
    """One event for a burst. It is posted, not queued, so that a failure is seen and retried."""
    if kinds := await asyncio.to_thread(watcher.due, time.monotonic()):
        event = Event.model_validate(
            {
                "event": f"railreserve.{kinds[-1]}.changed",
                "resource": {"prefect.resource.id": resource},
                "payload": {"changed": kinds},
            }
        )
        async with get_client() as client:
            await client.request("POST", "/events", json=[event.model_dump(mode="json")])
        watcher.announced(kinds)
        log.info("Changed in the inbox: %s", ", ".join(kinds))


def _changed_meanwhile(workspace: Workspace) -> set[str]:
    """Files that wait in the inbox, and changes that the lake took but no version has seen."""
    kinds = set(workspace.pending())
    if not kinds & set(ANNEX_INPUTS) and outdated_annexes(workspace):
        kinds.add("timetable")
    if unanswered_orders(workspace):
        kinds.add("path_requests")
    return kinds


def _refuse_taken_names(served: list[Served]) -> None:
    """On a shared server, one workspace must not take over another's deployments."""
    ours = served[0].deployment
    with suppress(ObjectNotFound), get_client(sync_client=True) as client:
        theirs = client.read_deployment_by_name(f"{ours.flow_name}/{ours.name}")
        folder = theirs.parameters.get("workspace_dir")
        if folder != ours.parameters["workspace_dir"]:
            raise Refusal(
                f"on this server the name {ours.name} belongs to the workspace {folder}. Set "
                "operations.name in railreserve.toml to another or, if the workspace has moved, "
                "delete its deployments in the UI"
            )
