"""Registers a workspace's deployments, runs what falls due and watches for changes."""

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
from prefect.runner import Runner

from data_lake.workspace import Workspace
from flows.catch_up import cancel_strays, catch_up, note_served
from flows.deployments import as_left_on
from flows.names import resource_id
from flows.server.home import has_own_database
from flows.server.local import Server
from flows.server.under_way import close_abandoned_runs
from flows.watcher import ApprovalWatcher, Watcher, watchers_of
from pipeline_config.errors import Refusal
from pipeline_config.messages import ENGLISH, Words

POLL_S = 2  # our choices: each look is one cheap request or one listing of the inbox
WATCH_S = 1
NOTE_S = 60

log = logging.getLogger("railreserve")


def run_deployments(root: Path, server: Server, words: Words = ENGLISH) -> None:
    """Until SIGINT or SIGTERM. Runs go one at a time, as each holds the workspace anyway."""
    workspace = Workspace.open(root)
    zone = workspace.settings().timezone
    log.setLevel(logging.INFO)
    logging.getLogger("prefect.runner").addFilter(lambda record: "capacity" not in str(record.msg))
    # Were it to pause them on stopping, the next start could not tell that from a person's pause.
    runner = Runner(
        "railreserve", query_seconds=POLL_S, prefetch_seconds=0, limit=1, pause_on_shutdown=False
    )
    with get_client(sync_client=True) as client:
        served = as_left_on(client, workspace, shared=not (server.home and has_own_database()))
        ids: list[Any] = [
            each.apply() if each.work_pool_name else runner.add_deployment(each)
            for each in (one.deployment for one in served)
        ]
        close_abandoned_runs(root, ids)
        now = datetime.now(UTC)
        for deployment_id, one in zip(ids, served, strict=True):
            deployment, name = client.read_deployment(deployment_id), one.deployment.full_name
            cancel_strays(client, deployment, now)
            if catch_up(client, deployment, one.cron, zone, now):
                print(words("serve.catching_up", name=name))
            if deployment.paused or not all(each.active for each in deployment.schedules):
                print(words("serve.paused", name=name))
    for pool in {one.deployment.work_pool_name for one in served} - {None}:
        print(words("serve.left_to_pool", pool=pool))
    note_served(workspace, now)
    watchers = watchers_of(workspace)
    print(words("serve.serving", count=len(served), folder=root, zone=zone), flush=True)
    asyncio.run(_serve(runner, server, workspace, watchers, words))


async def _serve(
    runner: Runner,
    server: Server,
    workspace: Workspace,
    watchers: list[Watcher | ApprovalWatcher],
    words: Words,
) -> None:
    signal.signal(signal.SIGINT, runner.handle_sigterm)
    resource, noted_s = resource_id(workspace), time.monotonic()
    running = asyncio.create_task(runner.start())
    while not (await asyncio.wait([running], timeout=WATCH_S))[0]:
        server.check_alive()
        try:
            for watcher in watchers:
                if kinds := await asyncio.to_thread(watcher.due, time.monotonic()):
                    await _announce(kinds, resource)
                    watcher.announced(kinds)
                    log.info("%s", words("serve.changed", kinds=", ".join(kinds)))
            if time.monotonic() - noted_s > NOTE_S:
                note_served(workspace, datetime.now(UTC))
                noted_s = time.monotonic()
        except (OSError, Refusal, httpx.HTTPError) as error:
            log.warning("%s", words("serve.could_not_look", error=words.error(error)))
    with suppress(asyncio.CancelledError):
        running.result()
    note_served(workspace, datetime.now(UTC))


async def _announce(kinds: list[str], resource: str) -> None:
    """One event for a burst. It is posted, not queued, so that a failure is seen and retried."""
    event = Event.model_validate(
        {
            "event": f"railreserve.{kinds[-1]}.changed",
            "resource": {"prefect.resource.id": resource},
            "payload": {"changed": kinds},
        }
    )
    async with get_client() as client:
        await client.request("POST", "/events", json=[event.model_dump(mode="json")])
