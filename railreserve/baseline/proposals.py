"""An earlier version's times, as a later cycle needs them."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from railreserve.calendar import Period
from railreserve.timetable.calls import TIMES, run_sums, shifted

OWN_TIMES = ["own_arrival_min", "own_departure_min"]
CONDITION = ["train", "season", "day_kind"]
SPAN = [*CONDITION, "valid_from", "valid_to"]
VARIANT = [*SPAN, "row", "offset_min", "loss_min", "more_loss"]
LEAST_LOSS_MIN = 0.05  # losses are kept to 0.01 min on each section, so less is rounding


@dataclass(frozen=True)
class Proposal:
    """A version's proposed timetable.

    `calls` also has the `OWN_TIMES` that the railway had then, `spent_min` since the reference,
    and the `allowance_min` made for `allowed_loss_min`. `variants` has a row for each call of
    each path that differs on some days: the `SPAN`, `row`, `offset_min` from `calls`, the
    path's `loss_min` to restrictions then, and `more_loss`, true if that is more than usual.
    """

    version: str
    calls: pd.DataFrame
    approved: bool = False
    this_year: bool = False
    """It is for the timetable year that is being planned, so its minutes count against the cap."""
    variants: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=VARIANT))

    def during(self, period: Period, loss_min: np.ndarray) -> "Proposal":
        """With the times for works that last all through a period, and cost `loss_min` a leg."""
        variants = self.variants
        begun = variants["valid_from"] <= pd.Timestamp(period.first_day)
        lasts = begun & (variants["valid_to"] >= pd.Timestamp(period.last_day))
        works = variants[lasts & variants["more_loss"].astype(bool)]
        if works.empty:
            return self
        usual = works.sort_values("day_kind", ascending=False, kind="stable").drop_duplicates("row")
        offset, rows = np.zeros(len(self.calls)), usual["row"].to_numpy(int)
        offset[rows] = usual["offset_min"]
        allowed = self.calls["allowed_loss_min"].to_numpy(copy=True)
        allowed[rows] = loss_min[rows]
        calls = self._moved(offset).assign(allowed_loss_min=allowed)
        return replace(
            self, calls=calls, variants=variants[~variants["train"].isin(works["train"])]
        )

    def without_ended_allowances(self, loss_min: np.ndarray) -> "Proposal":
        """For a later period: without dated works, or the allowance of a path that loses less."""
        ended = allowance_ended(self.calls, loss_min)
        calls = self._moved(-self.calls["allowance_min"].to_numpy() * ended)
        usual = self.variants[~self.variants["more_loss"].astype(bool)]
        usual = usual[~ended[usual["row"].to_numpy(int)]]
        return replace(
            self,
            calls=calls.assign(allowed_loss_min=calls["allowed_loss_min"] * ~ended),
            variants=usual.drop_duplicates([*CONDITION, "row"]).assign(
                valid_from=pd.NaT, valid_to=pd.NaT
            ),
        )

    def _moved(self, allowance_min: np.ndarray) -> pd.DataFrame:
        calls = self.calls
        return shifted(calls, allowance_min).assign(
            allowance_min=calls["allowance_min"] + allowance_min,
            spent_min=calls["spent_min"] + allowance_min,
        )


def allowance_ended(calls: pd.DataFrame, loss_min: np.ndarray) -> np.ndarray:
    """For each row, whether its path now loses less on some leg than its times allow for."""
    lifted = calls["allowed_loss_min"].to_numpy() - loss_min > LEAST_LOSS_MIN
    return (run_sums(calls, lifted) > 0)[calls["run"]]


def proposal_calls(proposed: pd.DataFrame) -> pd.DataFrame:
    """A proposed timetable with what `Proposal.calls` needs, also where it lacks the columns."""
    calls = proposed.reset_index(drop=True)
    shift = calls["shift_min"]
    for own, planned in zip(OWN_TIMES, TIMES, strict=True):
        before = calls[planned] - shift
        calls[own] = calls[own].fillna(before) if own in calls else before
    return calls.assign(spent_min=calls.get("spent_min", 0.0) + shift)


def variant_offsets(
    proposed: pd.DataFrame, variants: pd.DataFrame, annex: pd.DataFrame
) -> pd.DataFrame:
    """`Proposal.variants`, from a version's tables of those names."""
    calls = proposed[["train", "sequence", TIMES[0]]].assign(row=np.arange(len(proposed)))
    rows = variants.merge(calls, on=["train", "sequence"], suffixes=("", "_usual"))
    rows["offset_min"] = rows[TIMES[0]] - rows[f"{TIMES[0]}_usual"]
    varied = annex[annex["train"].isin(rows["train"])]
    losses = varied.groupby(SPAN, as_index=False)["restriction_loss_min"].sum()
    standing = losses["train"].map(proposed.groupby("train")["restriction_loss_min"].sum())
    losses = losses.rename(columns={"restriction_loss_min": "loss_min"})
    losses["more_loss"] = losses["loss_min"] > standing + LEAST_LOSS_MIN
    return rows.merge(losses, on=SPAN)[VARIANT]
