"""Notices changes in the inbox and in the annex in force, and says so once they are over."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from data_lake import inbox
from data_lake.approvals import Approval, approvals
from data_lake.versions import ANNEX_CYCLES, list_versions
from data_lake.workspace import Workspace
from flows.recalculation import outdated_annexes, unanswered_orders
from tasks.runtime.dates import today
from tasks.versions.staleness import ANNEX_INPUTS, ORDER_INPUTS, contents

APPROVALS = "approvals"
"""In events, it stands where an inbox folder does."""

Listing = frozenset[inbox.InboxFile]


@dataclass
class Watcher:
    """Watches a group of inbox folders, whose changes in a burst count as one."""

    workspace: Workspace
    kinds: tuple[str, ...]
    quiet_s: float
    owed: set[str] = field(default_factory=set)
    """Kinds whose change has not been announced yet."""

    def __post_init__(self) -> None:
        self._listing = self._list()
        self._still_since_s: float | None = None

    def due(self, now_s: float) -> list[str]:
        """The kinds that changed, once all the folders have been still and no copy is open."""
        listing = self._list()
        if listing != self._listing or self._still_since_s is None:
            self.owed |= {file.kind for file in listing ^ self._listing}
            self._listing, self._still_since_s = listing, now_s
        if not self.owed or now_s - self._still_since_s < self.quiet_s:
            return []
        files = [file for file in listing if file.kind in self.owed]
        if len(inbox.settled(files, 0, wait=False)) < len(files):
            return []
        return sorted(self.owed)

    def announced(self, kinds: Iterable[str]) -> None:
        self.owed.difference_update(kinds)

    def _list(self) -> Listing:
        return frozenset(
            f for f in inbox.list_files(self.workspace.inbox()) if f.kind in self.kinds
        )


@dataclass
class ApprovalWatcher:
    """Watches the approvals of annexes, among which are the rollbacks."""

    workspace: Workspace

    def __post_init__(self) -> None:
        self.owed = False
        self._count = len(_annex_approvals(self.workspace))

    def due(self, now_s: float) -> list[str]:
        count = len(_annex_approvals(self.workspace))
        self.owed, self._count = self.owed or count != self._count, count
        return [APPROVALS] if self.owed else []

    def announced(self, kinds: Iterable[str]) -> None:
        self.owed = False


def watchers_of(workspace: Workspace) -> list[Watcher | ApprovalWatcher]:
    """They start by owing the changes that came while nobody watched."""
    settings = workspace.settings()
    quiet_s = max(settings.operations.quiet_seconds, settings.quality.settle_s)
    watchers = [Watcher(workspace, kinds, quiet_s) for kinds in (ANNEX_INPUTS, ORDER_INPUTS)]
    of_approvals = ApprovalWatcher(workspace)
    kinds = set(workspace.pending())
    if not kinds & set(ANNEX_INPUTS):
        if outdated_annexes(workspace):
            kinds.add("timetable")
        elif unanswered_orders(workspace) or _paths_unchecked(workspace):
            kinds.add("path_requests")
    for watcher in watchers:
        watcher.owed |= kinds & set(watcher.kinds)
    return [*watchers, of_approvals]


def _paths_unchecked(workspace: Workspace) -> bool:
    """Whether the railway, or an annex to come, has changed since a product's newest version."""
    inputs = contents(workspace.store.catalogue().sources, ANNEX_INPUTS).keys()
    day = today(workspace.settings())
    approved = [each.at for each in _annex_approvals(workspace) if each.last_day >= day]
    newest = {v.cycle: v for v in list_versions(workspace) if v.cycle not in ANNEX_CYCLES}
    return any(
        contents(manifest.inputs, ANNEX_INPUTS).keys() != inputs
        or any(at >= manifest.published_at.replace(microsecond=0) for at in approved)
        for manifest in (version.manifest() for version in newest.values())
    )


def _annex_approvals(workspace: Workspace) -> list[Approval]:
    return [each for each in approvals(workspace) if each.cycle in ANNEX_CYCLES]
