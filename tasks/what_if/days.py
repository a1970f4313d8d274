"""One date of a timetable, run with given or random delays."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd

from pipeline_config.errors import Refusal
from railreserve.planning.plan import Planning
from railreserve.replay import Disturbances, PlannedDay
from railreserve.strategies import Choice
from railreserve.timetable.calls import (
    DAY_MIN,
    is_first,
    is_last,
    leg_min,
    renumbered,
    run_sums,
    shifted,
)
from railreserve.timetable.running_days import runs_on_dates
from tasks.what_if.times import Times

LATE_MIN = 0.005  # less prints as 0.00


def late_departures(
    plan: Planning,
    station: str,
    trains: Sequence[str],
    train_class: str | None,
    hours: tuple[float, float] | None,
) -> np.ndarray:
    """For each row of the timetable, whether it is one of the departures to delay."""
    timetable = plan.timetable
    for choice in (*(Choice(0, train) for train in trains), Choice(0, None, train_class)):
        choice.check(plan.pieces)
    rows = (timetable["station"] == station) & ~is_last(timetable)
    if absent := sorted(set(trains) - set(timetable.loc[rows, "train"])):
        raise Refusal(
            "train {train} does not leave {station}; name a station on its way",
            train=absent[0],
            station=station,
        )
    if trains:
        rows &= timetable["train"].isin(trains)
    if train_class:
        rows &= timetable["train_class"] == train_class
    if hours:
        begins, length = 60 * hours[0], 60 * (hours[1] - hours[0]) % DAY_MIN or DAY_MIN
        rows &= (timetable["planned_departure_min"] - begins) % DAY_MIN <= length
    if not rows.any():
        raise Refusal(
            "no such train leaves {station}; widen the hours or drop the class", station=station
        )
    return rows.to_numpy()


@dataclass(frozen=True)
class Day:
    """The rows of the timetable whose trains run on one date."""

    plan: Planning
    day: date
    rows: np.ndarray

    @classmethod
    def of(cls, plan: Planning, day: date | None, wanted: np.ndarray | None = None) -> Self:
        """By default, the period's first date with most of the wanted rows, then most trains."""
        period, run = plan.period, plan.timetable["run"].to_numpy()
        days = pd.date_range(day or period.first_day, day or period.last_day, unit="ms")
        runs = runs_on_dates(plan.timetable, days)
        picked = np.zeros(len(runs), dtype=bool)
        if wanted is not None:
            picked = run_sums(plan.timetable, wanted) > 0
        best = int(np.argmax(runs[picked].sum(axis=0) * (len(runs) + 1) + runs.sum(axis=0)))
        running = runs[:, best].copy()
        if picked.any() and not running[picked].any():
            if day:
                raise Refusal(
                    "none of those trains runs on {day}; give another day, or none", day=day
                )
            running |= picked  # occasional trains have no calendar
        if not running.any():
            if day:
                raise Refusal("no train runs on {day}; give another day, or none", day=day)
            running[:] = True
        return cls(plan, days[best].date(), running[run])

    def delayed(self, times: Times, late_min: np.ndarray) -> pd.DataFrame:
        """A row for each train that is held, or arrives somewhere late."""
        calls, planned = self._planned(times)
        found, late_min = planned.inject(late_min[self.rows]), late_min[self.rows]
        at_stops = found.mul(calls["stops"], axis=0).groupby(calls["run"]).sum()
        table = pd.DataFrame(
            {
                "day": self.day,
                "train": calls.loc[is_first(calls), "train"].to_numpy(),
                "held": run_sums(calls, late_min) > 0,
                "primary_min": at_stops["primary_min"],
                "knock_on_min": at_stops["knock_on_min"],
                "destination_delay_min": found["arrival_delay_min"].to_numpy()[is_last(calls)],
            }
        )
        return table[table["held"] | (at_stops["arrival_delay_min"] >= LATE_MIN)].round(2)

    def disturbed(self, times: Times, days: int, chance: float, mean_min: float) -> dict[str, Any]:
        """The mean delays over random days."""
        calls, planned = self._planned(times)
        means, by_day = planned.monte_carlo(
            Disturbances(chance, mean_min), days, self.plan.options.learning.seed, self.plan.mapper
        )
        mean, margin = by_day.mean(), 1.96 * by_day.std(ddof=1) / np.sqrt(days)
        return {
            "day": self.day,
            "mean_delay_min": mean,
            "low": mean - margin,
            "high": mean + margin,
            "knock_on_min": means.loc[calls["stops"] & ~is_first(calls), "knock_on_min"].mean(),
            "destination_delay_min": means.loc[is_last(calls), "arrival_delay_min"].mean(),
        }

    def _planned(self, times: Times) -> tuple[pd.DataFrame, PlannedDay]:
        timetable = shifted(self.plan.timetable, times.shift_min)
        timetable["minimum_min"] = leg_min(timetable) - times.reserve_min
        calls = renumbered(timetable[self.rows])
        return calls, PlannedDay(calls, self.plan.network, self.plan.rules)
