"""Which set works which trip, day after day, with the fewest sets."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railreserve.errors import InputError

DAY_MIN = 1440
TRAIN = ["route", "train"]


@dataclass(frozen=True)
class Turnarounds:
    """The least time from a set's arrival to its next departure. The default is our assumption."""

    usual_min: float = 30
    own_min: Mapping[str, float] = field(default_factory=dict)

    def at(self, stations: pd.Series) -> np.ndarray:
        return np.array([self.own_min.get(station, self.usual_min) for station in stations], float)


def trips_of(calls: pd.DataFrame) -> pd.DataFrame:
    """A row for each train of a plan's calls, moved by whole days to leave within the first."""
    trips = calls.groupby(TRAIN, sort=False, as_index=False).agg(
        from_station=("station", "first"),
        departure_min=("departure_min", "first"),
        to_station=("station", "last"),
        arrival_min=("arrival_min", "last"),
    )
    times = ["departure_min", "arrival_min"]
    trips[times] = trips[times].sub(trips["departure_min"] // DAY_MIN * DAY_MIN, axis=0)
    return trips


def unbalanced(trips: pd.DataFrame) -> list[str]:
    """The stations at which as many trips don't end as begin, so that sets would pile up."""
    surplus = (
        trips["to_station"].value_counts().sub(trips["from_station"].value_counts(), fill_value=0)
    )
    return sorted(surplus.index[surplus != 0])


def connections(
    ends: tuple[np.ndarray, np.ndarray], departure_min: np.ndarray, ready_min: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each trip, the next one of its set, and how long the set is idle once it is ready.

    At each station the set that is ready first leaves first, and no more sets stay overnight than
    the morning needs. No other order leaves less idle time, and so none needs fewer sets.
    """
    following, idle_min = np.zeros(len(ready_min), int), np.zeros(len(ready_min))
    leave, ready = departure_min.round(6) % DAY_MIN, ready_min.round(6) % DAY_MIN
    for station in np.unique(ends[0]):
        leaving, arriving = (np.flatnonzero(end == station) for end in ends)
        leaving = leaving[np.argsort(leave[leaving], kind="stable")]
        arriving = arriving[np.argsort(ready[arriving], kind="stable")]
        turn = np.arange(len(arriving))
        gone = np.searchsorted(leave[leaving], ready[arriving] - 1e-6)
        days, place = np.divmod(turn + (gone - turn).max(), len(turn))
        following[arriving] = leaving[place]
        idle_min[arriving] = leave[leaving[place]] + days * DAY_MIN - ready[arriving]
    return following, idle_min


def circulate(trips: pd.DataFrame, turnarounds: Turnarounds) -> pd.DataFrame:
    """The trips in the order of the sets' days, with who works each and what follows it.

    `set` counts from 1, and is the one that starts the trip today. Tomorrow it works the day of
    `next_day_set`. `turnaround_min` is its stand before `next_route` and `next_train`. A day of
    a set may have no departure, so the count of sets is `sets_in` the result.
    """
    if stations := unbalanced(trips):
        raise InputError(
            "sets can't circulate, as more trips begin than end, or fewer, at {stations}; give "
            "each route as many departures back as out",
            stations=", ".join(stations),
        )
    leave, arrive = trips["departure_min"].to_numpy(), trips["arrival_min"].to_numpy()
    least_min = turnarounds.at(trips["to_station"])
    ends = trips["from_station"].to_numpy(str), trips["to_station"].to_numpy(str)
    following, idle_min = connections(ends, leave, arrive + least_min)
    later = np.rint((arrive + least_min + idle_min - leave[following]) / DAY_MIN).astype(int)
    own, tomorrow, sets = np.zeros(len(trips), int), np.zeros(len(trips), int), 0
    for first in np.argsort(leave, kind="stable"):
        if own[first]:
            continue
        cycle = [first]
        while following[cycle[-1]] != first:
            cycle.append(following[cycle[-1]])
        day, days = later[cycle].cumsum() - later[cycle], later[cycle].sum()
        own[cycle], tomorrow[cycle] = sets + 1 + day % days, sets + 1 + (day + 1) % days
        sets += days
    duties = trips.assign(
        turnaround_min=(least_min + idle_min).round(4),
        next_route=trips["route"].array[following],
        next_train=trips["train"].array[following],
        next_day_set=tomorrow,
    )
    duties.insert(0, "set", own)
    return duties.sort_values(["set", "departure_min"], ignore_index=True)


def sets_in(duties: pd.DataFrame) -> int:
    """Every minute of a set's day is spent on a trip or between two."""
    spent_min = duties["arrival_min"] - duties["departure_min"] + duties["turnaround_min"]
    return round(spent_min.sum() / DAY_MIN)
