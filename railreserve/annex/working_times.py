"""Each train's working timetables: its different sets of times, and the days of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.annex.half_minutes import adding_up, halves
from railreserve.annex.side_by_side import group_ids, natural_rank

WHEN = ["train", "season", "day_kind", "valid_from", "valid_to"]
EVENTS = ("arrival", "departure")
PLANNED = [f"planned_{event}_min" for event in EVENTS]
MOVED_MIN = 0.005  # the annex's own precision


@dataclass(frozen=True)
class WorkingTimes:
    """A *timing* is one set of a train's times. They are numbered in the order of their trains."""

    timings: pd.DataFrame
    """By timing: `train`; `base`, for that of the proposed timetable, which comes first; `used`,
    if it holds on some day; `changed`; `old`, equal for timings that replace the same times;
    `reserve_min`, its total in the annex; and `start` and `end`, its rows of `calls`."""
    days: pd.DataFrame
    """`WHEN`, and the `timing` that holds then."""
    calls: pd.DataFrame
    """`timing`, `train`, `sequence`, `station`, `stops`, `old_` and `new_` `arrival_min` and
    `departure_min`, and `shift_min`; for the leg that ends there, `change_min`, `make_up_min` and
    the base's `reason`. An origin has no arrival and no leg, a destination no departure."""

    def in_halves(self) -> pd.DataFrame:
        """`calls` as printed. A timing's minutes to make up add up to its total in the annex."""
        calls, timing = self.calls, self.calls["timing"].to_numpy()
        origin = calls["make_up_min"].isna().to_numpy()
        times = {name: halves(calls[name]) for name in calls.filter(regex="^(old|new)_")}
        arriving, leaving = (times[f"new_{e}_min"] - times[f"old_{e}_min"] for e in EVENTS)
        shift, totals = np.where(origin, leaving, arriving), self.timings["reserve_min"].to_numpy()
        make_up = adding_up(timing, calls["make_up_min"].fillna(0), totals[timing])
        return calls.assign(
            **times,
            shift_min=shift,
            change_min=np.where(origin, np.nan, shift - np.roll(shift, 1)),
            make_up_min=np.where(origin, np.nan, make_up),
        )


def working_times(
    proposed: pd.DataFrame,
    variants: pd.DataFrame,
    annex: pd.DataFrame,
    losses: pd.DataFrame | None = None,
) -> WorkingTimes:
    """From the tables of those names.

    With `losses`, by leg and span of dates, days that differ only in their restrictions have
    their own timings. Without, the minutes to make up allow only for standing restrictions.
    """
    days = annex.groupby(WHEN, sort=False, dropna=False)["reserve_recommended_min"].sum()
    days = days.round(2).rename("reserve_min").reset_index()
    legs = ["train", "sequence", "station", "stops", "minimum_min", "reason"]
    base = proposed[[*legs, *PLANNED, "shift_min", "restriction_loss_min"]].reset_index(drop=True)
    base["case"], trains = pd.factorize(base["train"])
    others = _on_other_days(base, days, variants, losses)
    calls = pd.concat([base, others.assign(case=others["case"] + len(trains))], ignore_index=True)

    old = calls[PLANNED].sub(calls["shift_min"], axis=0)
    cases = calls.drop_duplicates("case").set_index("case")[["train"]]
    cases["old"] = _marks(calls, old)
    cases["new"] = _marks(calls, calls[["shift_min", "restriction_loss_min"]])
    cases["changed"] = (calls["shift_min"].abs() > MOVED_MIN).groupby(calls["case"]).any()
    cases = cases.iloc[np.argsort(natural_rank(cases["train"]), kind="stable")]
    cases["timing"] = group_ids(cases, "train", "old", "new")
    own = cases["timing"].reindex(days.index + len(trains)).to_numpy(float)
    usual = cases["timing"].reindex(trains.get_indexer(days["train"])).to_numpy(float)
    days["timing"] = np.where(np.isnan(own), usual, own).astype(int)

    timings = cases.drop_duplicates("timing")
    calls["timing"] = calls["case"].map(timings["timing"])
    calls = calls.dropna(subset="timing").astype({"timing": int})
    calls = calls.sort_values("timing", kind="stable", ignore_index=True)
    timings = timings.assign(base=timings.index < len(trains)).set_index("timing")
    timings = timings.drop(columns="new").assign(
        used=timings.index.isin(days["timing"]) | ~timings["train"].isin(days["train"]),
        reserve_min=days.groupby("timing")["reserve_min"].first(),
        start=calls["timing"].searchsorted(timings.index),
        end=calls["timing"].searchsorted(timings.index, "right"),
    )
    return WorkingTimes(timings, days.drop(columns="reserve_min"), _old_and_new(calls))


def _on_other_days(
    base: pd.DataFrame, days: pd.DataFrame, variants: pd.DataFrame, losses: pd.DataFrame | None
) -> pd.DataFrame:
    """The calls on each row of `days`, its `case`, for the trains whose days may differ."""
    differ = days["train"].isin(variants["train"].unique())
    if losses is not None:
        differ |= days["train"].isin(losses["train"].unique())
    calls = days.loc[differ, WHEN].reset_index(names="case").merge(base.drop(columns="case"))
    times = [*PLANNED, "shift_min"]
    if len(variants):
        key = [*WHEN, "sequence"]
        own = calls[key].merge(variants[[*key, *times]], "left", key)
        calls[times] = own[times].astype(float).fillna(calls[times])
    if losses is not None and len(losses):
        key = ["train", "valid_from", "sequence"]
        lost = calls[key].merge(losses[[*key, "loss_min"]], "left", key)["loss_min"]
        calls["restriction_loss_min"] = lost.fillna(0)
    return calls[list(base)].assign(reason="")


def _marks(calls: pd.DataFrame, minutes: pd.DataFrame) -> pd.Series:
    """By case, a number that is equal for cases with the same minutes at each call."""
    hundredths = (minutes.astype(float) * 100 + 0.1).round().assign(sequence=calls["sequence"])
    return pd.util.hash_pandas_object(hundredths + 0.0, index=False).groupby(calls["case"]).sum()


def _old_and_new(calls: pd.DataFrame) -> pd.DataFrame:
    origin = calls["timing"].diff() != 0
    arrival, departure = (calls[name].astype(float) for name in PLANNED)
    new = {"arrival": arrival.mask(origin), "departure": departure.mask(np.roll(origin, -1))}
    shift, least = calls["shift_min"], calls["minimum_min"] + calls["restriction_loss_min"]
    return calls[["timing", "train", "sequence", "station", "stops", "shift_min", "reason"]].assign(
        **{f"old_{event}_min": new[event] - shift for event in EVENTS},
        **{f"new_{event}_min": new[event] for event in EVENTS},
        change_min=shift.diff().mask(origin).round(4) + 0.0,
        make_up_min=(new["arrival"] - departure.shift() - least).round(4) + 0.0,
    )
