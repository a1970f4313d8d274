"""A workspace's .prefect folder, through which processes share one server.

The server and each of its users hold a file lock, which the system frees however they end. So
nothing here goes stale: the server is up while its lock is held, and it leaves with its last user.
"""

import os
import re
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path

from filelock import FileLock, Timeout

FOLDER_NAME = ".prefect"
DATABASE_VARIABLES = "PREFECT_(API|SERVER)_DATABASE_(CONNECTION_URL|DRIVER)"


@dataclass(frozen=True)
class Home:
    folder: Path

    @classmethod
    def of(cls, workspace_dir: str | Path) -> "Home":
        folder = Path(workspace_dir).resolve() / FOLDER_NAME
        folder.mkdir(mode=0o700, exist_ok=True)
        for name in ("users", "runs", "lifelines"):
            (folder / name).mkdir(exist_ok=True)
        return cls(folder)

    @property
    def address_file(self) -> Path:
        """Holds the API's URL for as long as the server takes new users."""
        return self.folder / "address"

    @property
    def log_file(self) -> Path:
        return self.folder / "server.log"

    @property
    def served_until_file(self) -> Path:
        return self.folder / "served-until"

    def lock(self, name: str) -> FileLock:
        return FileLock(self.folder / f"{name}.lock", thread_local=False)

    def door(self) -> FileLock:
        """Held to come, to go or to look at the other locks, so that no two of these cross."""
        return self.lock("door")

    def is_held(self, name: str) -> bool:
        try:
            with self.lock(name).acquire(timeout=0):
                return False
        except Timeout:
            return True

    def holders(self, folder: str) -> tuple[list[str], list[str]]:
        """The locks in a folder that are held, and those that were left, which it clears.

        Call it with the door held.
        """
        names = [path.stem for path in (self.folder / folder).glob("*.lock")]
        left = [name for name in names if not self.is_held(f"{folder}/{name}")]
        for name in left:
            (self.folder / folder / f"{name}.lock").unlink(missing_ok=True)
        return [name for name in names if name not in left], left

    def has_users(self) -> bool:
        """Call it with the door held."""
        return bool(self.holders("users")[0])

    def api_url(self) -> str | None:
        """The running server's URL, if there is one to join. Call it with the door held."""
        if self.is_held("server") and self.address_file.exists():
            return self.address_file.read_text() or None
        return None


def has_own_database() -> bool:
    """Whether the workspace's server keeps its history in the folder, where nobody else's is."""
    return not any(re.match(DATABASE_VARIABLES, name) for name in os.environ)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
