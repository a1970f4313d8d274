"""How much of each section's day a timetable takes."""

import numpy as np
import pandas as pd

from railreserve.capacity.period import (
    DAY_MIN,
    DOUBLE_TRACK_WINDOW_MIN,
    SINGLE_TRACK_WINDOW_MIN,
    CapacityRules,
    daily_pairs,
    scheme_periods_min,
)
from railreserve.capacity.weekdays import runs_on
from railreserve.network import Network
from railreserve.timetable.calls import TIMES


def section_capacity(
    calls: pd.DataFrame,
    passages: pd.DataFrame,
    network: Network,
    rules: CapacityRules,
    stations: pd.DataFrame | None = None,
    today: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each directed section, on the busiest weekday of each of its legs.

    `passages` is `lay_on_links(calls, network)`, and `stations` may give each station's own
    intervals. The limiting leg has the longest period; `occupancy_pct` is the share of the day
    for which trains hold the fullest leg. A section without trains has no period and is 0% full.

    A section's own `capacity_pairs` replaces the formula. To have reserves spend that capacity
    too, pass as `today` this function's result for the timetable that it was stated for: the
    stated pairs then shrink as `formula_period_min`, the last column, grows.
    """
    return Loading(calls, passages, network, rules, stations).table(today=today)


class Loading:
    """A timetable on a network, for `section_capacity` under many shifts of its rows."""

    def __init__(
        self,
        calls: pd.DataFrame,
        passages: pd.DataFrame,
        network: Network,
        rules: CapacityRules,
        stations: pd.DataFrame | None,
    ) -> None:
        links, sections = network.links, network.sections
        self._rules, self._sections = rules, sections[["section", "track_type"]]
        self._names = (links["from_station"] + " – " + links["to_station"]).array
        self._section = pd.Index(sections["section"]).get_indexer(links["section"])
        double = (sections["track_type"] == "double").to_numpy()
        self._window_min = np.where(double, DOUBLE_TRACK_WINDOW_MIN, SINGLE_TRACK_WINDOW_MIN)
        stated = sections["capacity_pairs"].astype(float)
        usable_min = (DAY_MIN - self._window_min) * rules.reliability
        self._stated_min = usable_min / stated.where(stated > 0).to_numpy()

        self._reverse, self._single = links["reverse"].to_numpy(int), links["single"].to_numpy(bool)
        self._headway_min = links["headway_min"].fillna(rules.headway_min).to_numpy(float)
        self._intervals = [
            _at_both_ends(links, stations, name, getattr(rules, name))
            for name in ("crossing_interval_min", "arrival_interval_min")
        ]

        self._row = row = passages["row"].to_numpy(int)
        self._link, stops = passages["link"].to_numpy(int), calls["stops"].to_numpy(bool)
        self._times = [calls[name].to_numpy(float) for name in TIMES]
        self._lost_min = rules.acceleration_min * stops[row - 1] + rules.braking_min * stops[row]
        self._enter_share = passages["enter_share"].to_numpy(float)
        self._share = passages["leave_share"].to_numpy(float) - self._enter_share
        self._runs = runs_on(calls)[row]

    def table(
        self, shift_min: np.ndarray | float = 0, today: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """`section_capacity` with both times of each row moved."""
        trains, pairs, link_min = self._link_loads(shift_min)
        used, count = np.flatnonzero(pairs > 0), len(self._sections)
        longest = used[np.argsort(-link_min[used], kind="stable")]
        loaded, first = np.unique(self._section[longest], return_index=True)
        limiting = np.full(count, -1)
        limiting[loaded] = longest[first]

        def most(values: np.ndarray) -> np.ndarray:
            found = np.zeros(count)
            np.fmax.at(found, self._section[used], values[used])
            return found

        formula_min, stated_min = np.append(link_min, np.nan)[limiting], self._stated_min
        if today is not None:
            growth = pd.Series(formula_min) / today["formula_period_min"].to_numpy()
            stated_min = stated_min * growth.fillna(1).to_numpy()
        by_formula = np.isnan(stated_min)
        period_min = np.where(
            by_formula, np.where(formula_min > 0, formula_min, np.nan), stated_min
        )
        held_min = np.where(by_formula, most(pairs * link_min), most(pairs) * stated_min)
        return pd.DataFrame(
            {
                **{name: column.array for name, column in self._sections.items()},
                "trains_per_day": most(trains).astype("int64"),
                "limiting_leg": self._names.take(limiting, allow_fill=True),
                "period_min": period_min,
                "pairs_per_day": daily_pairs(period_min, self._rules.reliability, self._window_min),
                "occupancy_pct": 100 * held_min / DAY_MIN,
                "formula_period_min": formula_min,
            }
        )

    def _link_loads(self, shift_min: np.ndarray | float) -> tuple[np.ndarray, ...]:
        """Each link's trains, pairs and period."""
        reverse, single, rules = self._reverse, self._single, self._rules
        count, opposed = len(reverse), single & (reverse >= 0)
        day = _busiest_day(self._passage_times(shift_min), reverse, opposed)
        trains = np.bincount(day["link"], minlength=count)
        pure_min = np.bincount(day["link"], day["pure_min"], count)
        against = np.where(opposed, trains[reverse], 0)
        against_min = np.where(opposed, pure_min[reverse], 0)

        pairs = np.where(single, (trains + against) / 2, trains)
        with np.errstate(invalid="ignore", divide="ignore"):
            pair_min = (pure_min + against_min) / pairs
            following_min = self._headway_min + _catching_up_min(day, count) / trains
        start_stop_min = rules.acceleration_min, rules.braking_min
        crossing_min = scheme_periods_min(pair_min, start_stop_min, *self._intervals).min(axis=1)
        return trains, pairs, np.where(single, crossing_min, following_min)

    def _passage_times(self, shift_min: np.ndarray | float) -> dict[str, np.ndarray]:
        """Each passage's entry, running time and the days on which it runs.

        The pure time leaves out starting and stopping, which the passing schemes add again. It is
        never less than half of the scheduled time, as short legs never reach full speed.
        """
        arrival, departure = (time + shift_min for time in self._times)
        start_min, runs = departure[self._row - 1], self._runs.copy()
        leg_min = np.maximum(arrival[self._row] - start_min, 0)
        days_later, enter_min = np.divmod(start_min + self._enter_share * leg_min, DAY_MIN)
        for days in np.unique(days_later[days_later != 0]):
            runs[days_later == days] = np.roll(runs[days_later == days], int(days), axis=2)
        return {
            "link": self._link,
            "enter_min": enter_min,
            "running_min": self._share * leg_min,
            "pure_min": self._share * np.maximum(leg_min - self._lost_min, leg_min / 2),
            "runs": runs.reshape(len(runs), 7 * runs.shape[1]),
        }


def _busiest_day(
    times: dict[str, np.ndarray], reverse: np.ndarray, opposed: np.ndarray
) -> dict[str, np.ndarray]:
    """The passages of each link's busiest day, by link and then by time of day."""
    link, runs = times["link"], times["runs"]
    trains = np.stack([np.bincount(link, on_day, len(reverse)) for on_day in runs.T], axis=1)
    busiest = (trains + np.where(opposed[:, None], trains[reverse], 0)).argmax(axis=1)
    kept = np.flatnonzero(runs[np.arange(len(link)), busiest[link]])
    kept = kept[np.argsort(link[kept] * float(DAY_MIN) + times["enter_min"][kept], kind="stable")]
    return {name: values[kept] for name, values in times.items()}


def _catching_up_min(day: dict[str, np.ndarray], links: int) -> np.ndarray:
    """Minutes beyond the headway that faster trains must keep behind slower ones, by link."""
    link, running_min = day["link"], day["running_min"]
    follower = np.arange(1, len(link) + 1)
    last = link != np.append(link[1:], -1)
    follower[last] = np.searchsorted(link, link[last])  # tomorrow's first train
    return np.bincount(link, np.maximum(running_min - running_min[follower], 0), links)


def _at_both_ends(
    links: pd.DataFrame, stations: pd.DataFrame | None, column: str, default_min: float
) -> tuple[np.ndarray, np.ndarray]:
    """A station interval at the start and at the end of each link."""
    own = pd.Series(dtype=float)
    if stations is not None and column in stations:
        own = stations.set_index("station")[column].dropna()
    start, end = (
        own.reindex(links[name]).fillna(default_min).to_numpy(float)
        for name in ("from_station", "to_station")
    )
    return start, end
