"""The server's own process: `python -m flows.server.process FOLDER HOST PORT`.

It says where it listens before it imports Prefect, so that its user can load meanwhile.
"""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import threading
import time
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from flows.server.home import Home, has_own_database, is_loopback
from railreserve.caches import cache_folder

POLL_S = 0.2
EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def main(folder: str, host: str, port: str) -> None:
    home = Home(Path(folder))
    with home.lock("server"):
        try:
            family = socket.AF_INET6 if ":" in host else socket.AF_INET
            listener = socket.create_server((host, int(port)), family=family)
        except OSError as error:
            print(
                os.strerror(error.errno) if error.errno and error.errno > 0 else error, flush=True
            )
            return
        host = EVERY_ADDRESS.get(host, host)
        origin = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        os.environ["PREFECT_API_URL"] = f"{origin}/api"
        os.environ.setdefault("PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS", origin)
        home.address_file.write_text(f"{origin}/api")
        print("listening", flush=True)
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        _serve(home, listener)


def _serve(home: Home, listener: socket.socket) -> None:
    own_database = has_own_database()
    if own_database:  # by a relative path, as the folder's name may hold what a URL cannot
        os.environ["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = "sqlite+aiosqlite:///prefect.db"
    gc.disable()  # collecting takes a third of Prefect's import, and frees next to nothing
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    settings = get_current_settings().server
    if own_database:
        _create_database(home.folder / "prefect.db")
    app = own_pages_only(create_app(final=True), has_credential=bool(settings.api.auth_string))
    gc.freeze()
    gc.enable()
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=3))

    def leave_with_last_user() -> None:
        # An error here means that the workspace was removed, which is also a reason to leave.
        with suppress(OSError):
            while home.folder.exists():
                with home.door():
                    if not home.has_users():
                        home.address_file.unlink()
                        break
                time.sleep(POLL_S)
        server.should_exit = True

    threading.Thread(target=leave_with_last_user, daemon=True).start()
    server.run([listener])


def _create_database(database: Path) -> None:
    """Prefect's migrations take some ten seconds, so their empty result is kept for next time."""
    from prefect.server.database import provide_database_interface

    unfinished = database.with_name("unfinished")
    if database.exists() and not unfinished.exists():
        return
    unfinished.touch()
    for part in database.parent.glob(f"{database.name}*"):
        part.unlink()
    empty = cache_folder() / f"empty-prefect-{version('prefect')}.db"
    try:
        shutil.copyfile(empty, database)
    except OSError:
        asyncio.run(provide_database_interface().create_db())
        with suppress(OSError, sqlite3.Error):
            draft = empty.with_suffix(f".{os.getpid()}")
            with closing(sqlite3.connect(database)) as connection:
                connection.execute("VACUUM INTO ?", (str(draft),))
            draft.replace(empty)
    unfinished.unlink()


def own_pages_only(app: Any, has_credential: bool) -> Any:
    """Without a credential, keeps other sites' pages in the operator's browser from the API."""

    async def guarded(scope: dict[str, Any], receive: Any, send: Any) -> None:
        headers = {name: value.decode("latin-1") for name, value in scope.get("headers", [])}
        addresses = (f"//{headers.get(b'host', 'localhost')}", headers.get(b"origin", "//[::1]"))
        if all(is_loopback(urlsplit(address).hostname or "") for address in addresses):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            advice = b"Set PREFECT_SERVER_API_AUTH_STRING to use this server under another name."
            await send({"type": "http.response.start", "status": 403})
            await send({"type": "http.response.body", "body": advice})

    return app if has_credential else guarded


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # the database is closed, and unloading Prefect would take seconds
