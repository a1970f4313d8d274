"""Where the stations and trains of a time–distance diagram lie, whatever draws them.

Time runs across and stations down, so trains in the route's own direction run downwards.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pandas as pd

from railreserve.errors import InputError

DAY_MIN = 1440
CLASS_COLOURS = {"passenger": "#d7191c", "suburban": "#1a9641", "freight": "#000000"}
OTHER_COLOURS = ("#2166ac", "#7b3294", "#e08214", "#01665e", "#8c510a")


@dataclass(frozen=True)
class Polyline:
    """The part of a run that lies on the route within one day, from minute 0 to 1440."""

    run: int
    train: str
    train_class: str
    time_min: tuple[float, ...]
    position: tuple[float, ...]


def class_colours(classes: Iterable[str]) -> dict[str, str]:
    """Passenger trains red, suburban green and freight black; other classes take other colours."""
    others = cycle(OTHER_COLOURS)
    return {name: CLASS_COLOURS.get(name) or next(others) for name in dict.fromkeys(classes)}


def route_stations(
    calls: pd.DataFrame, first: str | None = None, last: str | None = None
) -> list[str]:
    """The stations from `first` to `last`, by the train that lists most of them, either way.

    Without ends, it is the main line: the train's route on which all trains spend most running
    time, a leg's counted once for each of its trains, so that a busy line beats a slow branch.
    It is turned so that this train runs downwards if its number is odd.
    """
    if first is None and last is None:
        return _main_line(calls)
    best: list[str] = []
    for _, rows in calls.groupby("run", sort=False):
        stations = list(dict.fromkeys(rows["station"]))
        if first in stations and last in stations:
            if stations.index(first) > stations.index(last):
                stations.reverse()
            best = max(best, stations[stations.index(first) : stations.index(last) + 1], key=len)
    if len(best) < 2:
        raise InputError(
            "no train runs between {first} and {last}; name two stations that one train serves",
            first=first,
            last=last,
        )
    return best


def _main_line(calls: pd.DataFrame) -> list[str]:
    from scipy import sparse

    (run, _), (station, stations) = (calls[key].factorize() for key in ("run", "station"))
    ends = np.flatnonzero((np.diff(run) == 0) & (np.diff(station) != 0)) + 1
    if not len(ends):
        raise InputError("no train has two timing points")
    arrival, departure = (
        calls[f"planned_{key}_min"].to_numpy() for key in ("arrival", "departure")
    )
    minutes = np.fmax(arrival[ends] - departure[ends - 1], 0.1)
    pairs, shape = np.sort([station[ends - 1], station[ends]], axis=0), (len(stations),) * 2
    time, trains = (sparse.csr_array((each, tuple(pairs)), shape) for each in (minutes, minutes**0))
    traffic = time.multiply(trains)
    serves = sparse.csr_array((np.ones(len(run)), (run, station))).sign()
    carried = (serves @ traffic).multiply(serves).sum(axis=1)
    rows = calls[run == np.lexsort((-serves.sum(axis=1), -carried.round(6)))[0]]
    even = "train" in rows and str(rows["train"].iloc[0]).endswith(tuple("02468"))
    return list(dict.fromkeys(rows["station"]))[:: -1 if even else 1]


def least_running_min(calls: pd.DataFrame, route: Sequence[str]) -> pd.DataFrame:
    """A row for each leg of the route, and a column for each class and whether it runs down.

    It is the least `minimum_min` of the class's trains there or, with none, their least time.
    """
    place = calls["station"].map({name: i for i, name in enumerate(route)}).astype(float)
    minutes = calls["planned_arrival_min"] - calls["planned_departure_min"].shift()
    if "minimum_min" in calls:
        minutes = calls["minimum_min"].fillna(minutes)
    legs = calls[["train_class"]].assign(
        leg=np.minimum(place, place.shift()), down=place.diff() > 0, minutes=minutes
    )[(place.diff().abs() == 1) & (calls["run"].diff() == 0)]
    least = legs.pivot_table("minutes", "leg", ["train_class", "down"], "min")
    columns = pd.MultiIndex.from_product([legs["train_class"].value_counts().index, [True, False]])
    return least.reindex(index=range(len(route) - 1), columns=columns)


def station_positions(
    calls: pd.DataFrame, route: Sequence[str], km: pd.Series | None = None
) -> pd.Series:
    """Each station's distance down the diagram, indexed by station, from 0 at the first.

    It is in kilometres if `km` (indexed by station) has them all in order, and otherwise in
    minutes of typical running time. The series is named `km` or `min` to tell which.
    """
    if km is not None:
        steps = np.diff(km.reindex(route).to_numpy(float))
        if (steps > 0).all() or (steps < 0).all():
            return pd.Series(np.append(0, np.abs(steps).cumsum()), index=route, name="km")
    place = calls["station"].map({name: i for i, name in enumerate(route)}).astype(float)
    neighbours = (place.diff().abs() == 1) & (calls["run"].diff() == 0)
    running_min = calls["planned_arrival_min"] - calls["planned_departure_min"].shift()
    leg = np.minimum(place, place.shift())[neighbours]
    typical = running_min[neighbours].groupby(leg).median().reindex(range(len(route) - 1))
    steps = typical.fillna(typical.median()).fillna(1).clip(lower=0.5).to_numpy()
    return pd.Series(np.append(0, steps.cumsum()), index=route, name="min")


def polylines(calls: pd.DataFrame, positions: pd.Series) -> list[Polyline]:
    """The trains of a calls frame as lines, cut at midnight and where they leave the route."""
    position = calls["station"].map(positions).astype(float)
    piece = (position.shift().isna() | (calls["run"].diff() != 0)).cumsum()
    on_route = calls.assign(position=position)[position.notna()]
    lines = []
    for _, rows in on_route.groupby(piece, sort=False):
        if len(rows) < 2:
            continue
        first = rows.iloc[0]
        name = int(first["run"]), str(first.get("train", first["run"])), first["train_class"]
        time_min = rows[["planned_arrival_min", "planned_departure_min"]].to_numpy(float).ravel()
        for times, places in _by_day(time_min, rows["position"].to_numpy().repeat(2)):
            lines.append(Polyline(*name, tuple(times.tolist()), tuple(places.tolist())))
    return lines


def _by_day(time_min: np.ndarray, position: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """A line cut at each midnight, every part moved into minutes 0 to 1440."""
    time_min = np.maximum.accumulate(time_min)
    parts = []
    for day in range(int(time_min[0] // DAY_MIN), int(np.ceil(time_min[-1] / DAY_MIN))):
        start, end = day * DAY_MIN, (day + 1) * DAY_MIN
        inside = (time_min >= start) & (time_min <= end)
        before = [start] * bool(time_min[0] < start)
        after = [end] * bool(time_min[-1] > end)
        at_before, at_after = (np.interp(edge, time_min, position) for edge in (before, after))
        points = np.column_stack(
            [np.r_[before, time_min[inside], after], np.r_[at_before, position[inside], at_after]]
        )
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        parts.append((points[:, 0] - start, points[:, 1]))
    return parts
