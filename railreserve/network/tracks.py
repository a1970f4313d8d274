"""Tells the legs that join neighbouring stations from those that skip some.

The thresholds are our assumptions.
"""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from railreserve.network.laying import LEAST_LINK_MIN
from railreserve.network.legs import Runs
from railreserve.network.search import Costs, Pair, pair, way_round
from railreserve.network.survey import Survey

STOP_LOSS_MIN = 1.0
"""Lost in starting, and again in braking."""
ROUNDING_MIN = 1.0
OTHER_CLASS_SHARE = 0.7
"""A class may need only this share of the time of the classes that are timed over a leg."""
SKIP_SHARES = (0.8, 0.72, 0.66, 0.6)
"""Least share of the stopping trains' time that a train needs if it skips 1, 2, 3 or more."""
SURVEYED_SKIP_SHARE = 0.3
"""The same, where the stations or sections table puts the skipped stations on the way."""

ClassTimes = dict[Pair, dict[int, float]]


def find_tracks(runs: Runs, train_class: np.ndarray, survey: Survey) -> Costs:
    """The graph of neighbouring stations, with the minutes of the fastest class between them.

    From the longest leg to the shortest, a leg is dropped if the remaining ones offer a way
    round that its trains could have taken in their time.
    """
    times = _class_times(runs, train_class)
    outside = _stations_outside(runs)
    tracks: Costs = defaultdict(dict)
    for (a, b), by_class in times.items():
        tracks[a][b] = tracks[b][a] = min(by_class.values())
    for a, b in sorted(times, key=lambda leg: (-tracks[leg[0]][leg[1]], leg)):
        limit_min = (tracks[a][b] + ROUNDING_MIN) / SURVEYED_SKIP_SHARE
        way = way_round(tracks, a, b, outside[a, b], limit_min)
        if way and _is_skip(way, times, survey):
            del tracks[a][b], tracks[b][a]
    return dict(tracks)


def _class_times(runs: Runs, train_class: np.ndarray) -> ClassTimes:
    """Each class's median time between two stations, less what stopping at them costs."""
    a, b = runs.station[runs.ends - 1], runs.station[runs.ends]
    stops = runs.stops[runs.ends - 1].astype(float) + runs.stops[runs.ends]
    leg_min = runs.leg_min
    pure_min = np.maximum(leg_min - STOP_LOSS_MIN * stops, leg_min / 2).clip(LEAST_LINK_MIN)
    shape = (len(runs.names), len(runs.names), train_class.max(initial=0) + 1)
    key = (np.minimum(a, b) * shape[1] + np.maximum(a, b)) * shape[2] + train_class[runs.ends]
    times: ClassTimes = defaultdict(dict)
    for code, minutes in pd.Series(pure_min).groupby(key).median().items():
        leg, of_class = divmod(code, int(shape[2]))
        low, high = divmod(leg, shape[1])
        if low != high:
            times[low, high][of_class] = minutes
    return dict(times)


def _stations_outside(runs: Runs) -> dict[Pair, set[int]]:
    """For each leg, the stations that runs have just before or after it more than within it."""
    size = len(runs.names)
    middle = np.flatnonzero(~runs.first & ~runs.last)
    key = (runs.station[middle - 1] * size + runs.station[middle]) * size + runs.station[middle + 1]
    votes: Counter[tuple[Pair, int]] = Counter()
    for code, count in pd.Series(key).value_counts(sort=False).items():
        before, rest = divmod(code, size * size)
        at, after = divmod(rest, size)
        if before != after:
            votes[pair(before, at), after] += count
            votes[pair(at, after), before] += count
            votes[pair(before, after), at] -= count
    outside = defaultdict(set)
    for (leg, station), balance in votes.items():
        if balance > 0 and station not in leg:
            outside[leg].add(station)
    return outside


def _is_skip(way: list[int], times: ClassTimes, survey: Survey) -> bool:
    ends = pair(way[0], way[-1])
    if survey.is_own_track(way) or survey.off_line(way):
        return False
    if survey.in_line(way) or survey.given_along(way):
        return True
    share = SKIP_SHARES[min(len(way) - 3, len(SKIP_SHARES) - 1)]
    steps = [times[pair(a, b)] for a, b in pairwise(way)]

    def round_min(of_class: int) -> float:
        return sum(step.get(of_class, OTHER_CLASS_SHARE * min(step.values())) for step in steps)

    fastest = min(times[ends], key=times[ends].__getitem__)
    return times[ends][fastest] + ROUNDING_MIN >= share * round_min(fastest)
