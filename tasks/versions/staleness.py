"""What has changed since a version was made."""

from collections.abc import Iterable

from data_lake.approvals import approvals
from data_lake.catalogue import Source
from data_lake.versions import ANNEX_CYCLES, Manifest, Version, list_versions
from data_lake.workspace import Workspace
from pipeline_config.messages import Words
from pipeline_config.reserves import Reserves
from railreserve.calendar import Period
from tasks.runtime.in_force import starting_annex

ANNEX_INPUTS = ("timetable", "restrictions", "stations", "sections", "trains")
ORDER_INPUTS = ("path_requests",)


def contents(sources: Iterable[Source], kinds: tuple[str, ...]) -> dict[tuple[str, str], str]:
    """The accepted files of these kinds: the place in the inbox of each kind and content."""
    return {
        (s.kind, s.sha256): s.place for s in sources if s.kind in kinds and s.status == "accepted"
    }


def changed_baseline(
    workspace: Workspace, manifest: Manifest
) -> tuple[str | None, str | None] | None:
    """The annex that a version started from and the one that it would now, if they differ.

    Its own approval, and all after it, build on it and so do not put it out of date.
    """
    register = approvals(workspace)
    own = [at for at, approval in enumerate(register) if approval.version == manifest.version]
    period = Period(manifest.period, manifest.first_day, manifest.last_day)
    now, _ = starting_annex(register[: own[0] if own else None], period, manifest.as_of)
    was = (manifest.baseline or {}).get("version")
    return (was, now) if manifest.cycle in ANNEX_CYCLES and was != now else None


def why_out_of_date(
    workspace: Workspace, version: Version, words: Words | None = None
) -> list[str]:
    """A sentence for each reason; none if it is up to date. New days of the log are no reason."""
    words, manifest = words or Words(workspace.settings().language), version.manifest()
    kinds = ANNEX_INPUTS if version.cycle in ANNEX_CYCLES else ANNEX_INPUTS + ORDER_INPUTS
    was, now = (
        contents(each, kinds) for each in (manifest.inputs, workspace.store.catalogue().sources)
    )
    files = {(was | now)[key] for key in was.keys() ^ now.keys()}
    for kind, paths in workspace.pending().items():
        if kind in kinds:
            files |= {path.relative_to(workspace.inbox()).as_posix() for path in paths}
    reasons = [words("stale.inputs", files=", ".join(sorted(files)))] if files else []
    if baselines := changed_baseline(workspace, manifest):
        old, new = (name or words("stale.own") for name in baselines)
        reasons.append(words("stale.baseline", was=old, now=new))
    chosen = workspace.settings().reserves.model_dump(mode="json")
    earlier = Reserves.model_validate(manifest.settings["reserves"]).model_dump(mode="json")
    if version.cycle in ANNEX_CYCLES and (keys := [k for k in chosen if chosen[k] != earlier[k]]):
        reasons.append(words("stale.settings", keys=", ".join(f"reserves.{key}" for key in keys)))
    newest = [v for v in list_versions(workspace, (version.cycle,)) if v.period == version.period][
        -1
    ]
    if newest.number > version.number:
        reasons.append(words("stale.newer", version=newest.id))
    return reasons
