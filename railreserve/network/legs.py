"""Runs as arrays of station numbers, and the way that each of their legs takes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railreserve.network.search import Costs, way
from railreserve.timetable.calls import is_first

SWAPPED_AT_END_MIN = 1.0
"""A run's first or last leg against its direction is a swap up to this time, else a reversal."""


@dataclass(frozen=True)
class Runs:
    """The columns of a calls frame. `ends` has the position of each call that ends a leg.

    `weight` is the number of runs that each call stands for, 1 unless the frame has that column.
    """

    names: pd.Index
    station: np.ndarray
    stops: np.ndarray
    arrival_min: np.ndarray
    departure_min: np.ndarray
    first: np.ndarray
    ends: np.ndarray
    weight: np.ndarray

    @property
    def leg_min(self) -> np.ndarray:
        return self.arrival_min[self.ends] - self.departure_min[self.ends - 1]

    @property
    def leg_key(self) -> np.ndarray:
        return self.station[self.ends - 1] * len(self.names) + self.station[self.ends]

    @property
    def last(self) -> np.ndarray:
        return np.roll(self.first, -1)


@dataclass(frozen=True)
class Routes:
    """The distinct ways, and which of them each leg takes."""

    ways: list[list[int]]
    of_leg: np.ndarray


def as_runs(calls: pd.DataFrame, other_stations: list[str]) -> Runs:
    """Number the stations in the order of their names, and put each run in order of time."""
    codes, called = pd.factorize(calls["station"])
    names = pd.Index(sorted({*called.tolist(), *other_stations}), dtype="str")
    first = is_first(calls)
    arrival_min = calls["planned_arrival_min"].to_numpy(float)
    order = _time_order(first, arrival_min)
    return Runs(
        names,
        names.get_indexer(called).astype(np.int64)[codes][order],
        calls["stops"].to_numpy(bool)[order],
        arrival_min[order],
        calls["planned_departure_min"].to_numpy(float)[order],
        first,
        np.flatnonzero(~first),
        calls["weight"].to_numpy(float) if "weight" in calls else np.ones(len(first)),
    )


def leg_medians(runs: Runs, key: np.ndarray, values: np.ndarray) -> dict[int, float]:
    """For each key, the median of a value over the legs that have it, by their weights."""
    order = np.lexsort((values, key))
    keys, starts = np.unique(key[order], return_index=True)
    weight = runs.weight[runs.ends][order]
    upto = np.cumsum(weight)
    half = (upto - weight)[starts] + np.add.reduceat(weight, starts) / 2
    low, high = (values[order][np.searchsorted(upto, half + step)] for step in (-1e-5, 1e-5))
    return dict(zip(keys.tolist(), ((low + high) / 2).tolist(), strict=True))


def _time_order(first: np.ndarray, arrival_min: np.ndarray) -> np.ndarray:
    order = np.arange(len(first))
    run = np.cumsum(first)
    backwards = ~first & (arrival_min < np.roll(arrival_min, 1))
    rows = np.flatnonzero(np.isin(run, run[backwards]))
    order[rows] = rows[np.lexsort((arrival_min[rows], run[rows]))]
    return order


def route_legs(runs: Runs, costs: Costs, known: dict[int, list[int]]) -> tuple[Runs, Routes]:
    """Route every leg, after changing back neighbouring timing points that are swapped.

    `known` has the ways found so far, by `Runs.leg_key`, and gains the new ones.
    """

    def routes_of(runs: Runs) -> Routes:
        of_leg, keys = pd.factorize(runs.leg_key)
        for key in set(keys.tolist()) - known.keys():
            known[key] = way(costs, *divmod(key, len(runs.names)))
        return Routes([known[key] for key in keys.tolist()], of_leg)

    routes = routes_of(runs)
    swapped = _swapped(runs, routes)
    if not len(swapped):
        return runs, routes
    station = runs.station.copy()
    station[swapped - 1], station[swapped] = station[swapped], station[swapped - 1]
    runs = replace(runs, station=station)
    return runs, routes_of(runs)


def _swapped(runs: Runs, routes: Routes) -> np.ndarray:
    """The ends of legs such as C-B in A, C, B, D, which would make the train zigzag."""
    second = np.array([w[1] if len(w) > 2 else -1 for w in routes.ways], int)[routes.of_leg]
    last_but_one = np.array([w[-2] if len(w) > 2 else -1 for w in routes.ways], int)[routes.of_leg]
    opens, closes = runs.first[runs.ends - 1], runs.last[runs.ends]
    overshot = ~opens & (np.roll(last_but_one, 1) == runs.station[runs.ends])
    comes_back = ~closes & (np.roll(second, -1) == runs.station[runs.ends - 1])
    at_end = (overshot & closes) | (comes_back & opens)
    swapped = runs.ends[(overshot & comes_back) | (at_end & (runs.leg_min <= SWAPPED_AT_END_MIN))]
    return swapped[np.diff(swapped, prepend=-2) > 1]
