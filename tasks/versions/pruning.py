"""Frees the space of old versions that were never approved.

A version goes in one step, when its manifest is renamed. Its files go after that, and its folder
stays, so that its number is never given again. Whatever a killed prune leaves, the next removes.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from filelock import FileLock

from data_lake.approvals import approvals
from data_lake.atomic import remove
from data_lake.versions import ANNEX_CYCLES, MANIFEST, Manifest, list_versions
from data_lake.workspace import Workspace

PRUNED = "manifest.pruned.json"


@dataclass(frozen=True)
class Pruned:
    """What went, or would go."""

    versions: list[str]
    results_only: list[str]
    """Ordered paths that later ones rest on. Their files stay; a rebuild restores their results."""
    kept: int
    freed_bytes: int
    """Of versions and results. Tables that only they needed go too, and are not counted."""


def prune(workspace: Workspace, now: datetime, keep_days: int, dry_run: bool = False) -> Pruned:
    store = workspace.store
    with workspace.lock(), FileLock(store.folder / "approvals.lock"):
        versions = {version.id: version for version in list_versions(workspace)}
        manifests = {name: version.manifest() for name, version in versions.items()}
        approved = {approval.version for approval in approvals(workspace)} & versions.keys()
        local = now.astimezone(ZoneInfo(workspace.settings().timezone))
        kept, with_results = _kept(manifests, approved, local, keep_days)
        going = [name for name in versions if name not in kept]
        gone = {path.parent: Manifest.load(path) for path in _pruned_before(workspace)}
        gone |= {versions[name].folder: manifests[name] for name in going}
        results = {path.name: path for path in store.results.glob("*")}
        thinned = [
            n for n in versions if n in kept - with_results and manifests[n].results in results
        ]
        spare = {m.results for m in (*gone.values(), *map(manifests.__getitem__, thinned))}
        spare -= {manifests[name].results for name in with_results}
        paths = [p for folder in gone for p in folder.iterdir() if p.name not in (MANIFEST, PRUNED)]
        paths += [results[name] for name in sorted(spare & results.keys())]
        outcome = Pruned(going, thinned, len(kept), sum(map(_size, paths)))
        if not dry_run:
            for name in reversed(going):  # so that none outlasts one that it rests on
                (versions[name].folder / MANIFEST).replace(versions[name].folder / PRUNED)
            for path in paths:
                remove(path)
            store.sweep()
    return outcome


def _kept(
    manifests: dict[str, Manifest], approved: set[str], now: datetime, keep_days: int
) -> tuple[set[str], set[str]]:
    """The versions that stay, and those of them whose results stay. `manifests` is oldest first.

    Beside the approved and the recent, the newest of each cycle stays, which the next run reads,
    and the newest annex for each period that is not over, which may yet be approved.
    """
    newest_of_cycle = {m.cycle: name for name, m in manifests.items()}
    awaited = {
        (m.cycle, m.period): name
        for name, m in manifests.items()
        if m.cycle in ANNEX_CYCLES and m.last_day >= now.date()
    }
    recent = {n for n, m in manifests.items() if m.published_at > now - timedelta(days=keep_days)}
    wanted = approved | recent | {*newest_of_cycle.values(), *awaited.values()}
    rests_on = _supports(manifests)

    def with_previous(name: str) -> set[str]:
        return rests_on[name] | ({manifests[name].previous or ""} & manifests.keys())

    near = wanted.union(*map(with_previous, wanted))
    kept = _closure(near | _closure(approved, with_previous), rests_on.__getitem__)
    return kept, near | {name for name in kept if manifests[name].cycle in ANNEX_CYCLES}


def _supports(manifests: dict[str, Manifest]) -> dict[str, set[str]]:
    """What each version's rebuild reads, beside the approved ones.

    Manifests of format 1 do not say. Ordered paths there rest on each product's newest before them.
    """
    supports, newest_paths = {}, dict[str, str]()
    for name, manifest in manifests.items():
        supports[name] = set(manifest.rests_on) & manifests.keys()
        if manifest.cycle not in ANNEX_CYCLES:
            supports[name].update(newest_paths.values())
            newest_paths[manifest.cycle] = name
    return supports


def _closure(names: set[str], needs: Callable[[str], set[str]]) -> set[str]:
    found, fresh = set[str](), names
    while fresh:
        found |= fresh
        fresh = set().union(*map(needs, fresh)) - found
    return found


def _pruned_before(workspace: Workspace) -> Iterable[Path]:
    """Not those that somebody has restored."""
    marks = workspace.published.glob(f"*/*/v*/{PRUNED}")
    return [mark for mark in marks if not mark.with_name(MANIFEST).exists()]


def _size(path: Path) -> int:
    return sum(each.stat().st_size for each in (path, *path.rglob("*")) if each.is_file())
