"""Lays the annex in force over the railway's own timetable, path by path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.baseline.pairing import PAIR, compared, paired_calls
from railreserve.baseline.proposals import OWN_TIMES, VARIANT, Proposal
from railreserve.timetable.calls import TIMES, is_first, run_sums
from railreserve.timetable.matching import timetable_rows

SAME_MIN = 0.02  # files keep times to the second
ROUNDED_MIN = 0.5 + SAME_MIN  # a railway that plans in whole minutes rounds our half minutes
CARRIED = ["spent_min", "allowance_min", "allowed_loss_min"]


@dataclass(frozen=True)
class Baseline:
    """The `calls` with their `OWN_TIMES` and the `CARRIED` columns, and how they came about."""

    calls: pd.DataFrame
    variants: pd.DataFrame
    """As `Proposal.variants`, for the rows of these calls."""
    retimed_by_railway: list[str]
    adopted: list[str]
    """The versions whose times the railway's own timetable has taken over."""

    @property
    def laid(self) -> np.ndarray:
        """For each path, whether its times are other than the railway's own."""
        gap = np.abs(self.calls[TIMES].to_numpy() - self.calls[OWN_TIMES].to_numpy()).max(axis=1)
        return run_sums(self.calls, gap > SAME_MIN) > 0


def settle_baseline(
    own: pd.DataFrame, proposals: Sequence[Proposal], in_force: Proposal | None = None
) -> Baseline:
    """The baseline, from the railway's own calls and earlier proposals, oldest first.

    A path takes the times of the annex `in_force`, unless the railway has retimed it since.
    Times that only adopt a proposal are no retiming, and what they add this year is spent, whether
    or not the proposal was approved. A draft newer than the annex in force, once adopted, stands.
    """
    calls = own.assign(**dict(zip(OWN_TIMES, (own[name] for name in TIMES), strict=True)))
    calls = calls.assign(**dict.fromkeys(CARRIED, 0.0))
    ours = np.zeros(int(own["run"].max()) + 1, dtype=bool)
    newer_draft, adopted, newer = ours.copy(), [], False
    for proposal in proposals:
        shared = paired_calls(own, proposal.calls)
        taken = _adoptions(compared(own, proposal.calls, shared))
        if len(taken):
            adopted.append(proposal.version)
            calls = _carried(calls, proposal, shared.merge(taken[PAIR]), CARRIED)
            whole = taken.loc[taken["from_proposed"] <= ROUNDED_MIN, "run"]
            ours[whole] = True
            newer_draft[whole] |= newer and not proposal.approved
        newer |= in_force is not None and proposal.version == in_force.version
    if in_force is None:
        return Baseline(calls, Proposal("", own).variants, [], adopted)

    shared = paired_calls(own, in_force.calls)
    pairs = compared(own, in_force.calls, shared)
    names = [each.loc[is_first(each), "train"].to_numpy() for each in (own, in_force.calls)]
    pairs["gap"] = pairs[["from_own", "from_proposed"]].min(axis=1)
    pairs["renamed"] = names[0][pairs["run"]] != names[1][pairs["other_run"]]
    pairs["retimed"] = pairs["gap"] > SAME_MIN
    pairs = pairs.sort_values(["retimed", "renamed", "gap"], kind="stable").drop_duplicates("run")
    stands = ~pairs["retimed"] | ours[pairs["run"]]
    pairs = pairs[stands & ~(newer_draft[pairs["run"]] & (pairs["from_proposed"] > SAME_MIN))]
    shared = shared.merge(pairs[PAIR])
    calls = _carried(calls, in_force, shared, [*TIMES, *CARRIED])
    return Baseline(
        calls, _variants(calls, in_force, shared), _retimed(own, in_force, pairs), adopted
    )


def not_adopted(baseline: Baseline, log: pd.DataFrame) -> list[str]:
    """The paths whose latest run in this log was still planned to the railway's older times."""
    calls = baseline.calls
    rows = timetable_rows(log, calls)
    seen = log.loc[rows >= 0, ["service_date", *TIMES]]
    rows = rows[rows >= 0]
    path = calls["run"].to_numpy()[rows]
    latest = seen["service_date"] == seen["service_date"].groupby(path).transform("max")
    off = {
        name: pd.Series(np.abs(seen[TIMES].to_numpy() - calls[times].to_numpy()[rows]).max(axis=1))[
            latest.to_numpy()
        ]
        .groupby(path[latest.to_numpy()])
        .max()
        for name, times in (("own", OWN_TIMES), ("baseline", TIMES))
    }
    older = off["own"].index[(off["own"] <= SAME_MIN) & (off["baseline"] > ROUNDED_MIN)]
    return calls.loc[is_first(calls), "train"].iloc[older].tolist()


def _adoptions(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs in which the railway's running times have become those that we proposed.

    A journey that has taken just the proposed minutes counts too, however they are placed.
    """
    moved = (pairs["changed"] > SAME_MIN) & (pairs["running_from_own"] > SAME_MIN)
    journey = (pairs["journey_from_proposed"] <= SAME_MIN) & (pairs["journey_from_own"] > SAME_MIN)
    taken = pairs[moved & (journey | (pairs["running_from_proposed"] <= ROUNDED_MIN))]
    return taken.sort_values("from_proposed", kind="stable").drop_duplicates("run")


def _carried(
    calls: pd.DataFrame, proposal: Proposal, shared: pd.DataFrame, columns: list[str]
) -> pd.DataFrame:
    """With the proposal's values at the shared calls. A call that it lacks moves with the last."""
    calls, run = calls.copy(), calls["run"].to_numpy()
    for name in columns:
        values = proposal.calls[name].to_numpy()[shared["other_row"]]
        counts = proposal.this_year or name != "spent_min"
        change = np.full(len(calls), np.nan)
        change[shared["row"]] = values * counts - calls[name].to_numpy()[shared["row"]]
        if name != "allowed_loss_min":
            change = pd.Series(change).groupby(run).ffill().to_numpy()
        calls[name] = (calls[name] + np.nan_to_num(change)).round(6)
    return calls


def _variants(calls: pd.DataFrame, in_force: Proposal, shared: pd.DataFrame) -> pd.DataFrame:
    theirs = in_force.variants.rename(columns={"row": "other_row"}).drop(columns="train")
    placed = shared.merge(theirs.astype({"other_row": int}), on="other_row")
    placed["train"] = calls["train"].to_numpy()[placed["row"]]
    return placed[VARIANT]


def _retimed(own: pd.DataFrame, in_force: Proposal, laid: pd.DataFrame) -> list[str]:
    """The paths that the annex changed, and whose number the railway now runs otherwise."""
    theirs = in_force.calls
    moved = np.abs(theirs[TIMES[0]] - theirs[OWN_TIMES[0]]).to_numpy() > SAME_MIN
    paths = theirs.loc[is_first(theirs), ["run", "train", "number"]]
    unlaid = own.loc[~own["run"].isin(laid["run"]), "number"]
    lost = (run_sums(theirs, moved) > 0) & ~paths["run"].isin(laid["other_run"])
    return paths.loc[lost & paths["number"].isin(unlaid), "train"].tolist()
