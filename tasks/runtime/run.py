"""One run of a cycle: its pinned view of the lake, and the folder that its stages write to."""

import json
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import pandas as pd
from pydantic import ValidationError

from data_lake import results
from data_lake.approvals import Approval, approvals
from data_lake.atomic import UNFINISHED, remove, whole, write_json
from data_lake.catalogue import Catalogue
from data_lake.quality import faults_table, lake_notes, quality_table, refuse_bad_files
from data_lake.results.declaration import Document, Result, Table
from data_lake.store import SNAPSHOT
from data_lake.versions import Manifest, Version, find_version, list_versions
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from railreserve.calendar import Period

T = TypeVar("T")
MOST_NAMED = 10
KEPT_UNPUBLISHED_RUNS = 5  # our choice: enough to look into the last failures


@dataclass(frozen=True)
class Run:
    """What a stage is given. Tables pass from stage to stage through its folder."""

    workspace: Workspace
    settings: Settings
    cycle: str
    as_of: date
    period: Period
    max_extra_time_pct: float
    folder: Path
    snapshot: Path
    """The lake's catalogue as it was when the run opened, cut to the run's days."""
    rebuilds: Path | None = None
    """The manifest of the version that this run makes again, if it does."""
    approvals_seen: int | None = None
    """How many approvals there were when it first ran. Format 1 kept no count."""
    published_at: datetime | None = None
    """When its version was published, if it was."""
    _shared: SimpleNamespace = field(
        default_factory=SimpleNamespace, init=False, repr=False, compare=False
    )

    def shared(self, name: str, make: Callable[[], T]) -> T:
        """What is dear to make and several stages need. It lasts as long as this object."""
        if not hasattr(self._shared, name):
            setattr(self._shared, name, make())
        return getattr(self._shared, name)

    def approvals(self) -> tuple[Approval, ...]:
        """The approvals as the run first saw them, oldest first."""
        register, then = approvals(self.workspace), self.published_at
        if self.approvals_seen is None and then:
            return tuple(approval for approval in register if approval.at <= then)
        return register[: self.approvals_seen]

    def published(self, cycles: tuple[str, ...] = ()) -> list[Version]:
        """The versions of these cycles, or of all, that were published before this run's."""
        versions, then = list_versions(self.workspace, cycles), self.published_at
        return [each for each in versions if not then or each.manifest().published_at < then]

    def input(self, kind: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """A table of the lake, empty if absent. Files that arrive later do not change it."""
        return self.workspace.store.table(Catalogue.load(self.snapshot), kind, columns)

    def has(self, result: Result) -> bool:
        return self._path(result).exists()

    def read(self, name: Table | str) -> pd.DataFrame:
        """A result table, by its declaration in `data_lake.results` or by its name."""
        table = results.table_named(name) if isinstance(name, str) else name
        return table.completed(pd.read_parquet(self._path(table)))

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        """Keeps a result table, which must have the declared columns. Its index is not kept."""
        table.check(frame.columns)
        with whole(self._path(table)) as draft:
            frame.to_parquet(draft, index=False)

    def read_json(self, document: Document) -> Any:
        return json.loads(self._path(document).read_text(encoding="utf-8"))

    def write_json(self, document: Document, value: Any) -> None:
        document.check(value)
        write_json(self._path(document), value)

    def _path(self, result: Result) -> Path:
        return self.folder / f"{result.name}.{'parquet' if isinstance(result, Table) else 'json'}"

    def note(self, code: str, /, **values: Any) -> None:
        """Records what was inferred or could not be computed. The same note counts once."""
        self.write_json(results.NOTES, [*self.notes(), {"code": code, "values": values}])

    def notes(self) -> list[dict[str, Any]]:
        notes = self.read_json(results.NOTES) if self.has(results.NOTES) else []
        return list({json.dumps(note, sort_keys=True): note for note in notes}.values())


def named(trains: Sequence[str]) -> str:
    """The first few of a list, for a note."""
    return ", ".join([*trains[:MOST_NAMED], *["…"][: len(trains) > MOST_NAMED]])


def open_run(
    workspace_dir: Path | str,
    cycle: str,
    as_of: date,
    period: Period,
    max_extra_time_pct: float | None = None,
) -> Run:
    """Starts a run on the lake as it now stands."""
    workspace = Workspace.open(workspace_dir)
    settings = workspace.settings()
    if max_extra_time_pct is None:
        cycles = settings.cycles
        defaults = {
            "annual": cycles.annual_max_extra_time_pct,
            "monthly": cycles.monthly_max_extra_time_pct,
        }
        max_extra_time_pct = defaults.get(cycle, 0)
    if not 0 <= max_extra_time_pct <= 100:
        raise Refusal(
            "the extra time must be from 0 to 100 per cent, not {pct}", pct=max_extra_time_pct
        )
    with workspace.lock():
        _forget_old_runs(workspace)
        folder = new_results_folder(workspace, cycle)
        cap_pct = float(max_extra_time_pct)
        run = Run(
            workspace,
            settings,
            cycle,
            as_of,
            period,
            cap_pct,
            folder,
            folder / SNAPSHOT,
            approvals_seen=len(approvals(workspace)),
        )
        pin(run, workspace.store.catalogue())
    return run


def published_run(workspace_dir: Path | str, version: str | None = None) -> Run:
    """The run behind a published version; by default, the newest annual or monthly one."""
    workspace = Workspace.open(workspace_dir)
    manifest = find_version(workspace, version).manifest()
    run = run_of(manifest, workspace, workspace.store.results / manifest.results)
    if not run.snapshot.exists():
        raise Refusal(
            "the results behind {version} are gone from {folder}. "
            "`railreserve versions rebuild {version}` makes them again.",
            version=manifest.version,
            folder=run.folder,
        )
    return run


def run_of(manifest: Manifest, workspace: Workspace, folder: Path) -> Run:
    """A run with the settings and dates that a manifest records."""
    try:
        settings = Settings.model_validate(manifest.settings)
    except ValidationError as error:
        raise Refusal(
            "this release cannot use the settings of {version}, which release "
            "{release} published: {cause}",
            version=manifest.version,
            release=manifest.code_version,
            cause=error.errors()[0]["msg"],
        ) from None
    period = Period(manifest.period, manifest.first_day, manifest.last_day)
    return Run(
        workspace,
        settings,
        manifest.cycle,
        manifest.as_of,
        period,
        manifest.max_extra_time_pct,
        folder,
        folder / SNAPSHOT,
        approvals_seen=manifest.approvals_seen,
        published_at=manifest.published_at,
    )


def new_results_folder(workspace: Workspace, cycle: str) -> Path:
    name = f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{cycle}-{secrets.token_hex(2)}"
    return workspace.store.results / name


def pin(run: Run, catalogue: Catalogue) -> None:
    """Fixes the run's inputs, and records their quality."""
    refuse_bad_files(catalogue)
    days = _history(run, catalogue) or [run.as_of]
    catalogue.between(days[0], days[-1]).but(inbox={}).save(run.snapshot)
    store = run.workspace.store
    run.write(results.QUALITY, quality_table(store, catalogue))
    run.write(results.FAULTS, faults_table(store, catalogue))
    run.write_json(results.NOTES, lake_notes(store, catalogue))


def _history(run: Run, catalogue: Catalogue) -> list[date]:
    """The last days of data before `as_of`, as many as the cycle learns from.

    A timetable with no log at all will do, as for a new line, but a log that failed is refused.
    """
    held = catalogue.service_dates()
    if not held:
        unread = [s.message for s in catalogue.sources if s.kind == "delays" and s.message]
        if catalogue.accepted("timetable") and not unread:
            return []
        raise Refusal(
            "the lake has no usable delay rows. Put a delay log into {inbox}.{causes}",
            inbox=run.workspace.inbox("delays"),
            causes="".join(f"\n{cause}" for cause in unread),
        )
    if held[0] >= run.as_of:
        raise Refusal(
            "the lake has no delays before {as_of}: they run from {first} to {last}. "
            "Give a later --as-of, such as {later}.",
            as_of=run.as_of,
            first=held[0],
            last=held[-1],
            later=held[-1] + timedelta(days=1),
        )
    cycles = run.settings.cycles
    count = cycles.monthly_history_days if run.cycle == "monthly" else cycles.annual_history_days
    return [day for day in held if day < run.as_of][-count:]


def _forget_old_runs(workspace: Workspace) -> None:
    """Deletes results that no version refers to, but for the newest, and killed runs' drafts."""
    published = {version.manifest().results for version in list_versions(workspace)}
    spare = sorted(p for p in workspace.store.results.glob("*") if p.name not in published)
    drafts = list(workspace.published.glob(f"*/*/{UNFINISHED}*"))
    for folder in (*spare[:-KEPT_UNPUBLISHED_RUNS], *drafts):
        remove(folder)
