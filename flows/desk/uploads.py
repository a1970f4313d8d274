"""Files on their way into the inbox, and out of it."""

import secrets
import shutil
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath

from data_lake import inbox
from data_lake.atomic import whole
from data_lake.schemas import SCHEMAS
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal

MOST_WAITING = 5  # our choice: older uploads that were never put in the inbox are forgotten
MOST_NAME_BYTES = 200  # file systems take 255, and drafts and quarantine sheets add to a name
TAKEN_OUT = ".taken-out"


@dataclass
class Upload:
    """A file that waits outside the inbox, with what `check` says of it."""

    token: str
    kind: str
    path: Path
    lines: list[str] = field(default_factory=list)
    usable: bool = False
    sound: bool = False


class Uploads:
    """Keeps uploads in a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.waiting: dict[str, Upload] = {}

    async def receive(
        self, kind: str, name: str, chunks: AsyncIterator[bytes], most_mb: float
    ) -> Upload | None:
        """None, with nothing kept, as soon as the file passes the limit."""
        _check_place(kind, name)
        token = secrets.token_hex(12)
        upload = Upload(token, kind, self._folder / token / name)
        upload.path.parent.mkdir()
        try:
            with upload.path.open("wb") as file:
                async for chunk in chunks:
                    if file.tell() + len(chunk) > most_mb * 2**20:
                        return None
                    file.write(chunk)
            self.waiting[token] = upload
        finally:
            if token not in self.waiting:
                shutil.rmtree(upload.path.parent)
        for old in list(self.waiting)[:-MOST_WAITING]:
            self.forget(old)
        return upload

    def forget(self, token: str) -> None:
        if upload := self.waiting.pop(token, None):
            shutil.rmtree(upload.path.parent)


def put_in(workspace: Workspace, kind: str, source: Path) -> None:
    """The file appears whole. One of the same name, which it corrects, is kept aside."""
    target = workspace.inbox(kind) / source.name
    with whole(target) as draft:
        shutil.copyfile(source, draft)
        if target.is_file():
            shutil.copyfile(target, _aside(workspace, kind, source.name))


def take_out(workspace: Workspace, place: str) -> None:
    """Moves a file of the inbox to where no run looks."""
    for file in inbox.list_files(workspace.inbox()):
        if file.place == place:
            shutil.move(file.path, _aside(workspace, file.kind, file.path.name))


def _aside(workspace: Workspace, kind: str, name: str) -> Path:
    folder = workspace.inbox(TAKEN_OUT) / f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}" / kind
    folder.mkdir(parents=True)
    return folder / name


def _check_place(kind: str, name: str) -> None:
    if kind not in SCHEMAS:
        raise Refusal("the inbox has no folder {kind!r}.", kind=kind)
    plain = name.isprintable() and PureWindowsPath(name).name == name != ""
    if not plain or inbox.ignored(name) or len(name.encode()) > MOST_NAME_BYTES:
        raise Refusal("the inbox takes no file named {name!r}. Rename it.", name=name)
