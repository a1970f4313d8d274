"""A workspace: one railway's settings, inbox, lake and published versions."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

import pandas as pd
from filelock import FileLock, Timeout

from data_lake import inbox
from data_lake.atomic import write_text
from data_lake.catalogue import Catalogue, Format
from data_lake.schemas import SCHEMAS
from data_lake.store import Store
from pipeline_config.errors import Refusal
from pipeline_config.loading import load_settings
from pipeline_config.settings import Settings
from pipeline_config.template import settings_text

log = logging.getLogger("railreserve")


@dataclass(frozen=True, init=False)
class Workspace:
    """A folder made by `railreserve init`."""

    root: Path

    def __init__(self, root: Path | str) -> None:
        object.__setattr__(self, "root", Path(root).resolve())

    @classmethod
    def create(cls, root: Path | str, settings: Settings) -> Self:
        """Makes an empty workspace. Refuses a folder that already is one."""
        workspace = cls(root)
        if workspace.settings_path.exists():
            raise Refusal(
                "{root} is already a workspace. Edit its railreserve.toml instead.", root=root
            )
        if workspace.root.is_file():
            raise Refusal("{root} is a file. Name a folder for the workspace.", root=root)
        for folder in (*map(workspace.inbox, SCHEMAS), workspace.published):
            folder.mkdir(parents=True, exist_ok=True)
        if not workspace._format_path.exists():
            Format().save(workspace._format_path)
        write_text(workspace.settings_path, settings_text(settings))
        return workspace

    @classmethod
    def open(cls, root: Path | str) -> Self:
        """Refuses a folder that is no workspace, or whose lake a newer release wrote."""
        workspace = cls(root)
        if not workspace.settings_path.is_file():
            raise Refusal(
                "{root} is not a workspace: it has no railreserve.toml. "
                "Name one with -w, or make one with `railreserve init DIR`.",
                root=workspace.root,
            )
        if not workspace._format_path.exists():
            Format().save(workspace._format_path)
        Format.load(workspace._format_path)
        return workspace

    @property
    def settings_path(self) -> Path:
        return self.root / "railreserve.toml"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def store(self) -> Store:
        return Store(self.root / "lake")

    @property
    def _format_path(self) -> Path:
        return self.store.folder / "format.json"

    def inbox(self, kind: str = "") -> Path:
        """The folder for files of one table, or the whole inbox."""
        return self.root / "inbox" / kind

    def settings(self) -> Settings:
        return load_settings(self.settings_path)

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Waits until no other process is writing. The threads of one process share the lock.

        The operating system releases it when the process ends, however it ends.
        """
        lock = FileLock(self.store.folder / "lock", thread_local=False, is_singleton=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.warning("Waiting for another run in %s to end", self.root)
            lock.acquire()
        try:
            # A lake of an earlier format is read as it is. Once we write, its release must stop.
            if self._format_path.exists() and Format.load(self._format_path) != Format():
                Format().save(self._format_path)
            yield
        finally:
            lock.release()

    def table(self, kind: str) -> pd.DataFrame:
        """One of the lake's tables as it now stands, empty if no file has given it."""
        return self.store.table(self.store.catalogue(), kind)

    def delays(
        self,
        first_day: date | None = None,
        last_day: date | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """The delays of these service dates, both included. Other days are not read."""
        days = self.store.catalogue().between(first_day, last_day)
        return self.store.table(days, "delays", columns)

    def service_dates(self) -> list[date]:
        """The days that the lake holds delays for, in order."""
        return self.store.catalogue().service_dates()

    def pending(self) -> dict[str, list[Path]]:
        """Settled inbox files that are new or changed, and removed ones whose rows will go."""
        catalogue = self.store.catalogue()
        before = {place: seen.sha256 for place, seen in catalogue.inbox.items()}
        now = self._contents(catalogue)
        found: dict[str, list[Path]] = {}
        for place in sorted(before | now):
            if before.get(place) != now.get(place):
                found.setdefault(place.partition("/")[0], []).append(self.inbox() / place)
        return found

    def _contents(self, catalogue: Catalogue) -> dict[str, str]:
        """The hash at each place, as ingest would leave it."""
        files = inbox.list_files(self.inbox())
        present = {file.place for file in files}
        contents = {
            place: seen.sha256
            for place, seen in catalogue.inbox.items()
            if place in present
            or (kind := place.partition("/")[0]) == "delays"
            or not self.inbox(kind).is_dir()
        }
        fresh = [file for file in files if not file.known(catalogue.inbox)]
        if not fresh:
            return contents
        settings = self.settings()
        ready = inbox.settled(fresh, settings.quality.settle_s, wait=False)
        return contents | {f.place: f.sha256({}, settings.reading.max_file_mb) for f in ready}
