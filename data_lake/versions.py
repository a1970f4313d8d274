"""Published versions: finding them, checking them and comparing their annexes."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_lake.atomic import file_sha256
from data_lake.catalogue import Format, Source
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.messages import ENGLISH, Words

ANNEX_CYCLES = ("annual", "monthly")
MANIFEST = "manifest.json"


class Manifest(Format):
    """All that a version was made from, and the hash of each file in it."""

    version: str
    published_at: datetime
    cycle: str
    period: str
    first_day: date
    last_day: date
    as_of: date
    max_extra_time_pct: float
    seed: int
    code_version: str
    code_sha256: str
    previous: str | None
    """The version that its changes are counted from."""
    baseline: dict[str, Any] | None = None
    """Of an annex: the result of that name, which says what timetable it started from."""
    approvals_seen: int | None = None
    """How many approvals there were when it was made. A rebuild sees only those."""
    rests_on: tuple[str, ...] = ()
    """The versions that a rebuild reads, beside those that were approved."""
    results: str
    """Its folder under lake/results."""
    identity: str
    """Equal for runs with the same code, inputs, settings and results."""
    inputs: tuple[Source, ...]
    settings: dict[str, Any]
    outputs: dict[str, str]

    def differences_from(self, old: "Manifest", words: Words = ENGLISH) -> list[str]:
        """What went into this version otherwise than into the old one, a line each."""
        files = [
            {s.place: s.sha256 for s in m.inputs if s.status == "accepted"} for m in (old, self)
        ]
        states = {(True, True): "changed", (False, True): "new", (True, False): "gone"}
        lines = [
            words(f"versions.input_{states[place in files[0], place in files[1]]}", file=place)
            for place in sorted(files[0] | files[1])
            if files[0].get(place) != files[1].get(place)
        ]
        own = {"as_of", "max_extra_time_pct", "code_version"}
        was, now = (_flat(m.settings | m.model_dump(include=own)) for m in (old, self))
        names = [name for name in was | now if was.get(name) != now.get(name)]
        return lines + [f"{name}: {was.get(name)} → {now.get(name)}" for name in names]


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


@dataclass(frozen=True)
class Version:
    """The folder published/<cycle>/<period>/v<number>."""

    cycle: str
    period: str
    number: int
    folder: Path

    @property
    def id(self) -> str:
        return f"{self.cycle}/{self.period}/v{self.number}"

    def manifest(self) -> Manifest:
        return Manifest.load(self.folder / MANIFEST)

    def damage(self, words: Words = ENGLISH) -> list[str]:
        """The files that are no longer as they were published."""
        return [
            words("versions.file_changed" if path.is_file() else "versions.file_missing", file=name)
            for name, sha256 in self.manifest().outputs.items()
            if not (path := self.folder / name).is_file() or file_sha256(path) != sha256
        ]


def list_versions(workspace: Workspace, cycles: tuple[str, ...] = ()) -> list[Version]:
    """The versions of these cycles, or of all, in the order in which they were published."""
    versions = [
        Version(folder.parent.parent.name, folder.parent.name, int(folder.name[1:]), folder)
        for folder in (path.parent for path in workspace.published.glob(f"*/*/v*/{MANIFEST}"))
        if re.fullmatch(r"v[0-9]+", folder.name)
    ]
    wanted = [version for version in versions if not cycles or version.cycle in cycles]
    return sorted(wanted, key=lambda version: (version.manifest().published_at, version.number))


def find_version(workspace: Workspace, name: str | None = None) -> Version:
    """A version by its id, its folder or an end of its id that only one has, such as v3.

    A cycle, or a cycle and period, names its newest version; no name, the newest annex.
    """
    versions = list_versions(workspace, () if name else ANNEX_CYCLES)
    if not versions:
        raise Refusal(
            "{folder} has no published annex yet. Run `railreserve run annual`.",
            folder=workspace.root,
        )
    if not name:
        return versions[-1]
    text = name.replace("\\", "/").strip("/")
    if within := [version for version in versions if version.id.startswith(f"{text}/")]:
        return within[-1]
    found = [
        version
        for version in versions
        if f"/{version.id}".endswith(f"/{text}")
        or version.folder in (Path(name).resolve(), workspace.root / text)
    ]
    if len(found) != 1:
        choices = ", ".join(version.id for version in (found or versions)[-8:])
        if found:
            raise Refusal(
                "more than one version is named {name}. Name one like: {choices}",
                name=name,
                choices=choices,
            )
        raise Refusal(
            "no version is named {name}. Name one like: {choices}", name=name, choices=choices
        )
    return found[0]


def compare_annexes(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The recommended reserves, in minutes, that differ between two `annex` tables.

    Spans of dates are compared where they overlap, so a restriction shows only on its own days.
    A span that the old annex does not reach is compared with how that annex ended. So is a
    season that it lacks, and a season that the new annex lacks is not a change.
    """
    if len(old) and len(new):
        seasons, old_seasons = new["season"].unique(), set(old["season"].unique())
        old = pd.concat(
            (old[old["season"] == season] if season in old_seasons else old).assign(season=season)
            for season in seasons
        )
    key = ["train", "section", "season", "day_kind", "visit"]
    old, new = _spans(old, key), _spans(new, key)
    pairs = new.merge(old, on=key, suffixes=("", "_old"))
    starts = pairs[["valid_from", "valid_from_old"]].max(axis=1)
    ends = pairs[["valid_to", "valid_to_old"]].min(axis=1)
    overlaps = ~(starts > ends)
    overlapping = pairs[overlaps].assign(valid_from=starts[overlaps], valid_to=ends[overlaps])
    carried = pairs[~pairs["order"].isin(overlapping["order"])]
    carried = carried.sort_values("valid_from_old", kind="stable")
    both = pd.concat([overlapping, carried.drop_duplicates("order", keep="last")])
    both = both.rename(columns={"minutes": "new_min", "minutes_old": "old_min"})
    added = new[~new["order"].isin(pairs["order"])].rename(columns={"minutes": "new_min"})
    removed = old[~old["order"].isin(pairs["order_old"])].rename(columns={"minutes": "old_min"})
    changes = pd.concat(
        [
            both[(both["new_min"] - both["old_min"]).abs() > 0.005].assign(what="changed"),
            added.assign(what="added"),
            removed.assign(what="removed"),
        ]
    )
    changes["change_min"] = (changes["new_min"].fillna(0) - changes["old_min"].fillna(0)).round(2)
    columns = [*key[:-1], "valid_from", "valid_to", "old_min", "new_min", "change_min", "what"]
    order = ["train", "season", "day_kind", "valid_from", "order"]
    return changes.sort_values(order, kind="stable")[columns].reset_index(drop=True)


def changes_from_baseline(annex: pd.DataFrame, in_force: pd.DataFrame | None) -> pd.DataFrame:
    """The reserves that an annex changes, and the rows that it has or lacks beside one in force.

    Reserves are set against the baseline's own, not those printed in the annex in force: a
    minimum that is estimated anew moves the printed reserve, and no time.
    """
    changed = annex[annex["change_min"].abs() > 0.005].assign(what="changed")
    changed = changed.rename(
        columns={"reserve_now_min": "old_min", "reserve_recommended_min": "new_min"}
    )
    others = compare_annexes(*((annex[:0], annex[:0]) if in_force is None else (in_force, annex)))
    changes = pd.concat([changed[others.columns], others[others["what"] != "changed"]])
    order = ["train", "season", "day_kind", "valid_from"]
    return changes.sort_values(order, kind="stable", ignore_index=True)


def _spans(annex: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The rows of an annex, with `visit` counting a train's passes over the same section."""
    annex = annex.reset_index(drop=True)
    spans = annex[key[:-1]].astype("str")
    for column in ("valid_from", "valid_to"):
        spans[column] = pd.to_datetime(annex[column]).astype("datetime64[ms]")
    spans["visit"] = spans.groupby([*key[:-1], "valid_from"], dropna=False, sort=False).cumcount()
    minutes = annex["reserve_recommended_min"].astype(float)
    return spans.assign(minutes=minutes, order=np.arange(len(spans)))
