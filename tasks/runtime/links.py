"""Addresses of the desk's pages, for artifacts and alerts."""

from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal

CALENDAR = ""
FILES = "files"


def version_page(version: str) -> str:
    return f"versions/{quote(version)}"


def served_desk_file(workspace_dir: str | Path) -> Path:
    """Holds the desk's address while `serve` runs it, as its port may not be the one set."""
    return Path(workspace_dir, ".prefect", "desk")


def desk_link(workspace_dir: str | Path, page: str) -> str | None:
    """None if the desk's address cannot be known."""
    try:
        operations = Workspace(workspace_dir).settings().operations
    except (Refusal, OSError):
        return None
    address = f"http://127.0.0.1:{operations.desk_port}" if operations.desk_port else ""
    with suppress(OSError):
        address = served_desk_file(workspace_dir).read_text()
    address = operations.desk_url or address
    return f"{address.rstrip('/')}/{page}" if address else None
