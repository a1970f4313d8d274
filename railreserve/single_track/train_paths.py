"""Trains' paths over a line, in whole seconds so that an interval just met is met exactly."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from railreserve.errors import InputError
from railreserve.single_track.line import DAY_S, Line, Service, Window


class Call(NamedTuple):
    """A train at a station. At its origin and destination the two times are the same."""

    station: int
    arrival_s: int
    departure_s: int
    stops: bool


@dataclass(frozen=True)
class TrainPath:
    """A train's calls in running order. It leaves within the day and runs every day."""

    service: Service
    calls: tuple[Call, ...]
    train: str = ""

    @property
    def odd(self) -> bool:
        return self.calls[0].station < self.calls[1].station

    @property
    def departure_s(self) -> int:
        return self.calls[0].departure_s


def daily_path(
    service: Service, calls: Sequence[Call], shift_s: int = 0, day_s: int = DAY_S
) -> TrainPath:
    """The calls, `shift_s` later and then moved by whole days to leave within the first."""
    shift_s -= (calls[0].departure_s + shift_s) // day_s * day_s
    moved = (Call(at, int(a + shift_s), int(d + shift_s), stops) for at, a, d, stops in calls)
    return TrainPath(service, tuple(moved))


def over_the_day(line: Line, paths: Sequence[TrainPath]) -> list[TrainPath]:
    """The paths of a line's closed day, repeated over the 24 hours."""
    shifts_s = range(0, DAY_S, line.day_s)
    return [daily_path(path.service, path.calls, shift) for shift in shifts_s for path in paths]


def numbered(paths: Iterable[TrainPath], taken: Iterable[TrainPath] = ()) -> list[TrainPath]:
    """One service's paths by departure, each with the next free odd or even number."""
    used = {path.train for path in taken}
    named = []
    for path in sorted(paths, key=lambda path: path.departure_s):
        number = (path.service.first_number | 1) + (not path.odd)
        while str(number) in used:
            number += 2
        used.add(str(number))
        named.append(replace(path, train=str(number)))
    return named


def longest_gaps(line: Line, paths: Sequence[TrainPath]) -> list[Window]:
    """For each leg, the longest time for which no train holds it. It may end past midnight."""
    held: list[list[tuple[int, int]]] = [[] for _ in line.stations[1:]]
    for start, end in (leg for path in paths for leg in pairwise(path.calls)):
        on_s = start.departure_s % line.day_s
        held[min(start.station, end.station)].append(
            (on_s, on_s + end.arrival_s - start.departure_s)
        )
    gaps = []
    for ends, times in zip(pairwise(line.names), map(sorted, held), strict=True):
        times += [(on_s + line.day_s, off_s) for on_s, off_s in times[:1]]
        free = [(off_s, on_s) for (_, off_s), (on_s, _) in pairwise(times)]
        first_s, last_s = max(free, key=lambda gap: gap[1] - gap[0], default=(0, line.day_s))
        gaps.append(Window(*ends, first_s / 60, last_s / 60))
    return gaps


def free_min(line: Line, paths: Sequence[TrainPath]) -> float:
    """The longest window that every leg has, though not all at the same time."""
    return round(min(gap.end_min - gap.start_min for gap in longest_gaps(line, paths)), 6)


def timetable_calls(line: Line, paths: Iterable[TrainPath]) -> pd.DataFrame:
    """The paths as a calls frame in minutes. `minimum_min` is the leg's time less its reserve."""
    rows = []
    for run, path in enumerate(paths):
        pure_s = line.running_s(path.service, path.odd, reserve=False)
        minimum_s = [0] + [
            pure_s[min(start.station, end.station)]
            + line.start_stop_s(path.service, start.stops, end.stops)
            for start, end in pairwise(path.calls)
        ]
        rows += [
            {
                "run": run,
                "train": path.train,
                "train_class": path.service.train_class,
                "sequence": sequence,
                "station": line.stations[call.station].name,
                "stops": call.stops,
                "planned_arrival_min": call.arrival_s / 60,
                "planned_departure_min": call.departure_s / 60,
                "minimum_min": minimum_s[sequence] / 60,
            }
            for sequence, call in enumerate(path.calls)
        ]
    if not rows:
        raise InputError("no train fits on the line; shorten the window or the running times")
    return pd.DataFrame(rows)
