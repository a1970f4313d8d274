"""Tells the legs that join neighbouring stations from those that skip some.

The thresholds are our assumptions.
"""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd

from railreserve.network.laying import LEAST_LINK_MIN, ODD_LINK_FACTOR
from railreserve.network.legs import Runs, leg_medians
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

ODD_RUNS, BUSY_RUNS = 3, 8
"""A leg of under 3 runs is odd, and has no say in where a leg of over 8 lies."""
ODD_LEG_REACH_MIN = 60.0
"""However quick, an odd leg is no new track if busy ones go round within so much more time."""

ClassTimes = dict[Pair, dict[int, float]]


def find_tracks(runs: Runs, train_class: np.ndarray, planned: np.ndarray, survey: Survey) -> Costs:
    """The graph of neighbouring stations, with the minutes of the fastest class between them.

    From the longest leg to the shortest, a leg is dropped if the remaining ones offer a way
    round that its trains could have taken in their time. `planned` marks the calls of the
    timetable, whose legs are never odd. An odd track costs more, so that expresses keep off it.
    """
    times, outside = _class_times(runs, train_class), _stations_outside(runs)
    ends = np.sort([runs.station[runs.ends - 1], runs.station[runs.ends]], axis=0)
    weight = np.where(planned, ODD_RUNS, runs.weight)[runs.ends]
    used = pd.Series(weight).groupby([*ends]).sum().to_dict()
    tracks: Costs = defaultdict(dict)
    usual: Costs = defaultdict(dict)
    for (a, b), by_class in times.items():
        tracks[a][b] = tracks[b][a] = min(by_class.values())
        if used[a, b] >= ODD_RUNS or survey.distance_km(a, b) > 0:
            usual[a][b] = usual[b][a] = tracks[a][b]
    for a, b in sorted(times, key=lambda leg: (-tracks[leg[0]][leg[1]], leg)):
        limit_min = (tracks[a][b] + ROUNDING_MIN) / SURVEYED_SKIP_SHARE
        among = usual if used[a, b] > BUSY_RUNS else tracks
        way = way_round(among, a, b, outside[a, b], limit_min)
        dropped = bool(way) and _is_skip(way, times, survey)
        if not dropped and b not in usual[a] and pair(a, b) not in survey.sections:
            way = way_round(usual, a, b, (), limit_min + ODD_LEG_REACH_MIN)
            dropped = bool(way) and all(used[pair(*hop)] > BUSY_RUNS for hop in pairwise(way))
        if dropped:
            for graph in (tracks, usual):
                graph[a].pop(b, None)
                graph[b].pop(a, None)
    return {
        a: {b: cost * (1 if b in usual[a] else ODD_LINK_FACTOR) for b, cost in costs.items()}
        for a, costs in tracks.items()
    }


def _class_times(runs: Runs, train_class: np.ndarray) -> ClassTimes:
    """Each class's median time between two stations, less what stopping at them costs."""
    a, b = runs.station[runs.ends - 1], runs.station[runs.ends]
    stops = runs.stops[runs.ends - 1].astype(float) + runs.stops[runs.ends]
    leg_min = runs.leg_min
    pure_min = np.maximum(leg_min - STOP_LOSS_MIN * stops, leg_min / 2).clip(LEAST_LINK_MIN)
    shape = (len(runs.names), len(runs.names), train_class.max(initial=0) + 1)
    key = (np.minimum(a, b) * shape[1] + np.maximum(a, b)) * shape[2] + train_class[runs.ends]
    times: ClassTimes = defaultdict(dict)
    for code, minutes in leg_medians(runs, key, pure_min).items():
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
    for code, count in pd.Series(runs.weight[middle]).groupby(key).sum().items():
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
