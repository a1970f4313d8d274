"""Listens, and serves the desk until it is told to stop."""

import signal
import socket
from contextlib import suppress
from pathlib import Path

import uvicorn

from data_lake.workspace import Workspace
from flows.desk.app import desk_app
from flows.desk.guards import Access
from flows.server.home import is_loopback
from flows.server.local import credential
from flows.server.process import EVERY_ADDRESS
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words


def serve_desk(workspace_dir: Path, host: str, port: int | None, words: Words) -> None:
    """The first line that it prints holds its address."""
    workspace = Workspace.open(workspace_dir)
    operations = workspace.settings().operations
    if not is_loopback(host) and not credential():
        raise Refusal(
            "on {host} anyone who reaches this machine could approve an annex. Set "
            "PREFECT_SERVER_API_AUTH_STRING to user:password, or leave out --host.",
            host=host,
        )
    port = operations.desk_port if port is None else port
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise Refusal(
            "the desk cannot listen on {host}, port {port}: {cause}. Choose another with --port.",
            host=host,
            port=port,
            cause=error.strerror,
        ) from None
    app = desk_app(workspace, Access(host, operations.desk_url, credential()), words.language)
    name = EVERY_ADDRESS.get(host, host)
    url = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"
    print(words("desk.at", url=url), flush=True)
    config = uvicorn.Config(app, log_level="warning", ws="none", timeout_graceful_shutdown=3)
    # Having stopped, uvicorn raises the signal again.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
