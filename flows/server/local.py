"""Starts the workspace's own Prefect server, or joins it if it is up. Imports no Prefect."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

from flows.server.home import Home, is_loopback
from pipeline_config.errors import Refusal
from pipeline_config.messages import ENGLISH, Words
from tasks.runtime.faults import SystemFault

START_LIMIT_S = 300  # our limits, some twenty times what an idle machine needs
STOP_LIMIT_S = 60
POLL_S = 0.1
CREDENTIAL_VARIABLES = ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING")
# These change runs, workers and history, which in a shared database are other people's too.
ACTING_SERVICES = (
    *("SCHEDULER", "LATE_RUNS", "TRIGGERS", "CANCELLATION_CLEANUP", "PAUSE_EXPIRATIONS"),
    *("FOREMAN", "REPOSSESSOR", "CLEANUP_RECONCILER", "DB_VACUUM"),
)
HISTORY_ONLY = {
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    "PREFECT_SERVER_UI_ENABLED": "false",
    **{f"PREFECT_SERVER_SERVICES_{name}_ENABLED": "false" for name in ACTING_SERVICES},
}


@dataclass(frozen=True)
class Server:
    """A Prefect API. `home` is None for one that somebody else runs."""

    api_url: str
    home: Home | None = None
    is_new: bool = False
    """Whether we started it."""

    @property
    def ui_url(self) -> str:
        """Fit to show: without a user or password that the address may hold."""
        parts = urlsplit(self.api_url.rstrip("/").removesuffix("/api"))
        return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()

    def check_alive(self) -> None:
        if self.home and not self.home.is_held("server"):
            raise SystemFault(
                "the Prefect server has ended; {log} says why. If its database is damaged, remove "
                "{folder}, which holds only the history of runs",
                log=self.home.log_file,
                folder=self.home.folder,
            )


def credential() -> str | None:
    return next(filter(None, map(os.environ.get, CREDENTIAL_VARIABLES)), None)


@contextmanager
def running_server(workspace_dir: str | Path, ui: bool = False) -> Iterator[str]:
    """A real server on a free loopback port, with its database in the folder; yields its API URL.

    Put the URL in PREFECT_API_URL, and `run_cycle` and the commands use this server.
    """
    with workspace_server(workspace_dir, ("127.0.0.1", 0) if ui else None) as server:
        wait_until_ready(server)
        yield server.api_url


@contextmanager
def workspace_server(
    workspace_dir: str | Path, listen: tuple[str, int] | None = None, words: Words = ENGLISH
) -> Iterator[Server]:
    """Keeps the workspace's server up for the block. It may still be starting: wait for it.

    With `listen`, it has the UI, schedules and triggers, at that host and port. Without, any
    server of the workspace will do, and a new one only records runs.
    """
    if listen and not is_loopback(listen[0]) and not credential():
        raise Refusal(
            "will not listen on {host} without a credential, as whoever reaches the server "
            "can run code here. Set PREFECT_SERVER_API_AUTH_STRING to user:password, or use "
            "127.0.0.1",
            host=listen[0],
        )
    _keep_loopback_from_proxies()
    home = Home.of(workspace_dir)
    user = home.lock(f"users/{uuid4().hex}")
    server, told = None, False
    try:
        while server is None:
            with home.door():
                if not home.is_held("server"):
                    user.acquire()
                    server = _start(home, listen)
                elif not listen and (api_url := home.api_url()):
                    user.acquire()
                    server = Server(api_url, home)
                elif listen and not told:
                    print(words("serve.waiting"), file=sys.stderr)
                    told = True
            time.sleep(0 if server else POLL_S)
        yield server
    finally:
        user.release()
        _see_off(home)


def wait_until_ready(server: Server) -> None:
    """Returns when the workspace's server answers."""
    import httpx

    deadline = time.monotonic() + START_LIMIT_S
    with httpx.Client(timeout=2, trust_env=False) as client:
        while time.monotonic() < deadline:
            server.check_alive()
            try:
                client.get(f"{server.api_url}/health").raise_for_status()
                return
            except httpx.HTTPError:
                time.sleep(POLL_S)
    raise SystemFault("the Prefect server did not answer within {seconds} s", seconds=START_LIMIT_S)


def _start(home: Home, listen: tuple[str, int] | None) -> Server:
    host, port = listen or ("127.0.0.1", 0)
    environment = {
        "PREFECT_SERVER_UI_API_URL": "/api",
        **{k: v for k, v in os.environ.items() if k not in CREDENTIAL_VARIABLES},
        **({} if listen else HISTORY_ONLY),
        **({CREDENTIAL_VARIABLES[0]: secret} if (secret := credential()) else {}),
        "PREFECT_HOME": str(home.folder),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home.folder / "ui"),
    }
    with home.log_file.open("w") as log:
        process = subprocess.Popen(
            [sys.executable, "-m", "flows.server.process", str(home.folder), host, str(port)],
            cwd=home.folder,
            env=with_our_packages(environment),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,  # Ctrl-C is for its users, who need it in order to stop
        )
    assert process.stdout is not None
    with process.stdout:
        answer = process.stdout.readline().strip()
    threading.Thread(target=process.wait, daemon=True).start()
    if not answer:
        raise SystemFault("the Prefect server did not start; {log} says why", log=home.log_file)
    if answer != "listening":
        raise Refusal(
            "cannot listen on {host} port {port}: {cause}. Choose another with --host or "
            "--port, or set PREFECT_API_URL to join a Prefect server that is there",
            host=host,
            port=port,
            cause=answer,
        )
    return Server(home.address_file.read_text(), home, is_new=True)


def with_our_packages(environment: dict[str, str]) -> dict[str, str]:
    """Lets a child in another folder import this very code, also from a bare checkout."""
    root = str(Path(__file__).parents[2])
    if Path(root).name.endswith("-packages"):
        return environment
    paths = filter(None, [root, environment.get("PYTHONPATH")])
    return {**environment, "PYTHONPATH": os.pathsep.join(paths)}


def _see_off(home: Home) -> None:
    """The last user waits for the server to close its database."""
    deadline = time.monotonic() + STOP_LIMIT_S
    while time.monotonic() < deadline:
        with home.door():
            if home.has_users() or not home.is_held("server"):
                return
        time.sleep(POLL_S)


def _keep_loopback_from_proxies() -> None:
    if any(name.lower() in ("http_proxy", "https_proxy", "all_proxy") for name in os.environ):
        listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
        if listed != "*" and "127.0.0.1" not in listed:
            os.environ["no_proxy"] = f"{listed},127.0.0.1,localhost".lstrip(",")
