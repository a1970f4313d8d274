"""Points Prefect at the right server: the one that it is set to, or the workspace's own."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from flows.server.home import Home
from flows.server.local import POLL_S, Server, credential, wait_until_ready, workspace_server
from pipeline_config.errors import Refusal
from pipeline_config.messages import ENGLISH, Words

RECORD_LIMIT_S = 30  # our choice; the server needs about one


def configured_api_url() -> str | None:
    """The API that any Prefect tool would use here: by variable, project file or active profile.

    An empty PREFECT_API_URL overrides the others, and so asks for the workspace's own server.
    """
    if "PREFECT_API_URL" in os.environ:
        return os.environ["PREFECT_API_URL"] or None
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    profiles = os.path.expanduser(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml")
    sources = (profiles, ".env", "prefect.toml", "pyproject.toml")
    if "prefect" not in sys.modules and not any(map(os.path.exists, sources)):
        return None  # without Prefect's import, which would hold up the server's start
    from prefect.settings import get_current_settings

    return get_current_settings().api.url or None


def chosen_server(
    workspace_dir: str | Path, listen: tuple[str, int] | None = None, words: Words = ENGLISH
) -> AbstractContextManager[Server]:
    if api_url := configured_api_url():
        return nullcontext(Server(api_url))
    return workspace_server(workspace_dir, listen, words)


@contextmanager
def connected(server: Server, workspace_dir: str | Path) -> Iterator[None]:
    """Within the block, flows and clients use `server` and keep their files in the workspace."""
    from prefect.settings import temporary_settings

    from flows.server.under_way import close_abandoned_runs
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
        close_abandoned_runs(workspace_dir)
        try:
            yield
        finally:
            _finish_recording(server, task_runs)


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
                "the Prefect server at {url} wants its credential. "
                "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY",
                url=server.ui_url,
            ) from None
        raise Refusal(
            "no Prefect API answers at {url} ({cause}). Start it, or mend PREFECT_API_URL (it ends "
            "in /api) in the environment or the active Prefect profile. An empty PREFECT_API_URL "
            "in the environment chooses the workspace's own server",
            url=server.ui_url,
            cause=status or type(error).__name__,
        ) from None


def _finish_recording(server: Server, task_runs: list[Any]) -> None:
    """Logs and task runs travel in the background, and would be lost with the server.

    Prefect has no public call that sends them and lets go of the server: `drain_all` is inherited
    from an internal class, which is why pyproject.toml bounds Prefect's version.
    """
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
            time.sleep(POLL_S / 2)
