"""One simulated day: each train meets its own mishaps and waits for the trains in its way."""

import heapq
from collections.abc import Mapping, Sequence
from math import inf

import numpy as np

from railreserve.demo.plan import CROSSING_MIN, HEADWAY_MIN, TURNAROUND_MIN, DemoLeg, Path

# Chance of a mishap on a leg, and its mean minutes.
ORDINARY_MISHAP = (0.015, 4.0)
HOT_SPOTS = {
    ("AB1", "AB2"): (0.45, 3.0),
    ("AB2", "AB1"): (0.25, 2.5),
    ("C", "CE1"): (0.35, 3.0),
    ("F", "EF2"): (0.45, 3.0),
    ("H", "DH2"): (0.35, 2.5),
    ("CD1", "CD2"): (0.30, 2.5),
    ("G", "BG2"): (0.35, 2.5),
}
LATE_START = {"passenger": (0.15, 5.0), "suburban": (0.10, 3.0), "freight": (0.35, 12.0)}
DRIVING_SPREAD_MIN = 0.12
EARLIEST_AT_STOP_MIN = 3.0
EARLIEST_PASSING_MIN = 1.0
SHORTEST_DWELL_MIN = 1.0
FREIGHT_YIELDS_FROM_MIN = 3.0


def primary_delays(
    paths: Sequence[Path], severity: float, rng: np.random.Generator
) -> list[list[float]]:
    """For each path, its own minutes lost at the start and then on each leg.

    `severity` scales the chance of a mishap; it is 1 on an ordinary day.
    """
    odds = []
    for path in paths:
        odds.append(LATE_START[path.train_class])
        odds += [HOT_SPOTS.get(leg.link[:2], ORDINARY_MISHAP) for leg in path.legs]
    chance, mean_min = np.array(odds).T
    lost_min = (rng.random(len(odds)) < chance * severity) * rng.exponential(mean_min)
    lost_min += rng.exponential(DRIVING_SPREAD_MIN, len(odds))
    draws = iter(lost_min.tolist())
    return [[next(draws) for _ in range(len(path.legs) + 1)] for path in paths]


def run_day(
    paths: Sequence[Path], lost_min: Sequence[Sequence[float]], forms: Mapping[str, str]
) -> list[list[tuple[float, float]]]:
    """Each path's actual departure and arrival on each leg, in minutes after midnight.

    A link goes to the train that is ready first, except that late or unscheduled freight lets an
    approaching train of another class by. `forms` gives the train that each unit works next.
    """
    position = {path.train: index for index, path in enumerate(paths)}
    follows = {position[a]: position[b] for a, b in forms.items() if {a, b} <= position.keys()}
    start_min = [p.legs[0].departure_min + lost[0] for p, lost in zip(paths, lost_min, strict=True)]
    queue = [(ready, run) for run, ready in enumerate(start_min) if run not in follows.values()]
    heapq.heapify(queue)
    times: list[list[tuple[float, float]]] = [[] for _ in paths]
    last_use: dict[tuple[str, str], tuple[float, float]] = {}
    claimed_min: dict[tuple[str, str], float] = {}
    while queue:
        ready_min, run = heapq.heappop(queue)
        path, step = paths[run], len(times[run])
        leg = path.legs[step]
        ends = leg.link[:2]
        free_min = _free_from_min(leg, last_use)
        freight = path.train_class == "freight"
        off_path = not path.scheduled or ready_min > leg.departure_min + FREIGHT_YIELDS_FROM_MIN
        if freight and off_path:
            free_min = max(free_min, claimed_min.get(ends, -inf) + HEADWAY_MIN)
        if free_min > ready_min:
            heapq.heappush(queue, (free_min, run))
            continue
        arrival_min = max(
            ready_min + leg.minimum_min + lost_min[run][step + 1],
            leg.arrival_min - (EARLIEST_AT_STOP_MIN if leg.stops else EARLIEST_PASSING_MIN),
            last_use.get(ends, (-inf, -inf))[1] + HEADWAY_MIN,
        )
        last_use[ends] = (ready_min, arrival_min)
        times[run].append(last_use[ends])
        if step + 1 < len(path.legs):
            onward = path.legs[step + 1]
            if leg.stops:
                arrival_min = max(arrival_min + SHORTEST_DWELL_MIN, onward.departure_min)
            if not freight:
                claimed_min[onward.link[:2]] = arrival_min
            heapq.heappush(queue, (arrival_min, run))
        elif run in follows:
            formed = follows[run]
            heapq.heappush(queue, (max(start_min[formed], arrival_min + TURNAROUND_MIN), formed))
    return times


def _free_from_min(leg: DemoLeg, last_use: Mapping[tuple[str, str], tuple[float, float]]) -> float:
    start, end = leg.link[:2]
    free_min = last_use.get((start, end), (-inf, -inf))[0] + HEADWAY_MIN
    if leg.link.single:
        free_min = max(free_min, last_use.get((end, start), (-inf, -inf))[1] + CROSSING_MIN)
    return free_min
