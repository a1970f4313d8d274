"""What `railreserve serve` and `deploy` do, from the first check to a clean stop."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

from filelock import Timeout

from flows import lifeline
from flows.launch import checked_workspace
from flows.served_desk import served_desk
from flows.server.connection import chosen_server, configured_api_url, connected
from flows.server.home import Home
from flows.server.local import Server, with_our_packages
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words


def serve_workspace(
    workspace_dir: str | Path,
    host: str | None = None,
    port: int | None = None,
    ui_only: bool = False,
    language: str | None = None,
) -> None:
    """Serves until SIGINT or SIGTERM. It takes over the process's signals and working folder."""
    root, settings = checked_workspace(workspace_dir)
    operations, words = settings.operations, Words(language or settings.language)
    host = host or operations.host
    listen = (host, operations.port if port is None else port)
    home = Home.of(root)
    try:
        only_one = home.lock("serve").acquire(timeout=0)
    except Timeout:
        raise Refusal(
            "{folder} is being served already. Stop that one first", folder=root
        ) from None
    if configured_api_url():  # perhaps by a file in the folder that we are about to leave
        from prefect.settings import get_current_settings

        os.environ.update(get_current_settings().to_environment_variables(exclude_unset=True))
    # Prefect imports flows from its working folder first, and this one has no flows/ of its own.
    os.chdir(home.folder)
    os.environ.update(with_our_packages(dict(os.environ)))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with only_one, suppress(KeyboardInterrupt), chosen_server(root, listen, words) as server:
        print(words("serve.starting"), file=sys.stderr)
        from flows.runner import run_deployments  # overlaps the server's start

        with connected(server, root):
            print(words("serve.prefect_at", url=server.ui_url), flush=True)
            if ui_only:
                _wait_while_up(server)
            else:
                with lifeline.held(home), served_desk(root, host, operations.desk_port, words):
                    run_deployments(root, server, words)
    print(words("serve.stopped"), file=sys.stderr)


def deploy_workspace(workspace_dir: str | Path, pool: str) -> list[str]:
    """Deploys every cycle to a work pool of the configured server. Returns their names."""
    root, _ = checked_workspace(workspace_dir)
    if not (api_url := configured_api_url()):
        raise Refusal(
            "no Prefect server is set to deploy to. Choose a profile with `prefect profile use`, "
            "or set PREFECT_API_URL"
        )
    from prefect.client.orchestration import get_client

    from data_lake.workspace import Workspace
    from flows.deployments import deploy_to_pool

    with connected(Server(api_url), root), get_client(sync_client=True) as client:
        return deploy_to_pool(client, Workspace.open(root), pool)


def _wait_while_up(server: Server) -> None:
    while server.home:
        server.check_alive()
        time.sleep(1)
