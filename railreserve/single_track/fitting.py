"""Timetables laid train by train: the non-parallel one, and the variant around a window."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, groupby

from railreserve.errors import InputError
from railreserve.single_track.line import Line, Service, Window, seconds
from railreserve.single_track.parallel import parallel_period_min
from railreserve.single_track.search import earliest_path
from railreserve.single_track.traffic import Traffic
from railreserve.single_track.train_paths import (
    Call,
    TrainPath,
    daily_path,
    longest_gaps,
    numbered,
    over_the_day,
)

LONGEST_WAIT_MIN = 60


def non_parallel_timetable(
    line: Line,
    fast: Sequence[Service],
    freight: Service,
    pairs: int | None = None,
    longest_wait_min: float = LONGEST_WAIT_MIN,
    window_min: float = 0,
) -> list[TrainPath]:
    """The fast services in their order, then pairs of freight trains between them.

    A fast train leaves at its own time or, if that is taken, as soon after as it can. Freight
    is spread over the closed day: `pairs` of them or as many as fit, which may be fewer than
    asked. It leaves each leg `window_min` free, in the longest gap between the fast trains.
    A train's wait at a station for others is at most `longest_wait_min`.
    """
    wait_s = seconds(longest_wait_min)
    laid: list[list[TrainPath]] = []
    for service in fast:
        laid.append(_fast_paths(line, list(chain(*laid)), service, wait_s))
    first = list(chain(*laid))
    traffic = Traffic(line, first, _windows(line, first, window_min) if window_min else ())
    if pairs is None:
        pairs = int(line.day_s / 60 / parallel_period_min(line, freight))
    paths: list[TrainPath] = []
    for own in (*laid, _freight_pairs(traffic, freight, pairs, wait_s)):
        paths += numbered(over_the_day(line, own), paths)
    return paths


def _windows(line: Line, paths: Sequence[TrainPath], length_min: float) -> list[Window]:
    windows = []
    for gap in longest_gaps(line, paths):
        spare_min = gap.end_min - gap.start_min - length_min
        if spare_min < 0:
            raise InputError(
                "the fast trains leave no window of {minutes:g} min from {start} to {end}; move "
                "them, or lower window_min",
                minutes=length_min,
                start=gap.from_station,
                end=gap.to_station,
            )
        start_min = gap.start_min + spare_min // 2
        windows.append(replace(gap, start_min=start_min, end_min=start_min + length_min))
    return windows


def around_window(
    line: Line,
    paths: Sequence[TrainPath],
    windows: Iterable[Window],
    longest_wait_min: float = LONGEST_WAIT_MIN,
) -> list[TrainPath]:
    """The variant of a timetable that keeps off the closed legs.

    Services keep the priority that they have in `paths`. A train keeps its path unless a window
    or a moved train of higher priority is in its way. It then leaves later under the same
    number or, if it has a departure time of its own to keep, is held on the way where it can be.
    It is left out if the day has no room for it.
    """
    traffic = Traffic(replace(line, day_h=24), windows=windows)
    variant: dict[str, TrainPath] = {}
    for service, trains in groupby(paths, key=lambda path: path.service):
        displaced = []
        for path in trains:
            if traffic.admits(path):
                traffic.add(path)
                variant[path.train] = path
            else:
                displaced.append(path)
        published = service.odd_departures_min or service.even_departures_min
        lay = _punctual_path if published else _next_path
        for old in displaced:
            if new := lay(traffic, service, old.odd, old.departure_s, seconds(longest_wait_min)):
                traffic.add(new)
                variant[old.train] = replace(new, train=old.train)
    return [variant[path.train] for path in paths if path.train in variant]


def _fast_paths(
    line: Line, laid: Sequence[TrainPath], service: Service, wait_s: int
) -> list[TrainPath]:
    """A service's trains by departure. Each tries to leave the first legs of the rest free."""
    asked = [*service.odd_departures_min, *service.even_departures_min]
    if line.day_h < 24 and max(asked, default=0) >= 60 * line.day_h:
        raise InputError(
            "{kind} trains must leave within the closed day of {hours} hours, which then repeats",
            kind=service.train_class,
            hours=line.day_h,
        )
    starts = [_first_leg(line, service, True, time) for time in service.odd_departures_min]
    starts += [_first_leg(line, service, False, time) for time in service.even_departures_min]
    starts.sort(key=lambda start: start.departure_s)
    paths: list[TrainPath] = []
    for at, start in enumerate(starts):
        leave_s = start.departure_s
        with_the_rest = Traffic(line, [*laid, *paths, *starts[at + 1 :]])
        path = earliest_path(with_the_rest, service, start.odd, (leave_s, leave_s), wait_s)
        path = path or _punctual_path(
            Traffic(line, [*laid, *paths]), service, start.odd, leave_s, wait_s
        )
        if path is None:
            raise InputError(
                "the line has no room for all {trains} {kind} trains; ask for fewer, or give the "
                "stations more tracks",
                trains=len(starts),
                kind=service.train_class,
            )
        paths.append(path)
    return paths


def _first_leg(line: Line, service: Service, odd: bool, departure_min: float) -> TrainPath:
    """A train's path as far as the next station, if nothing hinders it."""
    start, end, *beyond = line.route(service)[:: 1 if odd else -1]
    stops = not beyond or line.dwell_s(service, end) is not None
    reach_s = line.running_s(service, odd)[min(start, end)] + line.start_stop_s(
        service, True, stops
    )
    calls = Call(start, 0, 0, True), Call(end, reach_s, reach_s, stops)
    return daily_path(service, calls, seconds(departure_min))


def _punctual_path(
    traffic: Traffic, service: Service, odd: bool, leave_s: int, wait_s: int
) -> TrainPath | None:
    """A path that leaves on time or, failing that, the first one after."""
    return earliest_path(traffic, service, odd, (leave_s, leave_s), wait_s) or _next_path(
        traffic, service, odd, leave_s, wait_s
    )


def _next_path(
    traffic: Traffic, service: Service, odd: bool, leave_s: int, wait_s: int
) -> TrainPath | None:
    return earliest_path(traffic, service, odd, (leave_s, leave_s + traffic.line.day_s - 1), wait_s)


def _freight_pairs(traffic: Traffic, freight: Service, pairs: int, wait_s: int) -> list[TrainPath]:
    """Pairs aimed at even gaps, until the day has no room for both trains of another."""
    paths: list[TrainPath] = []
    for pair in range(pairs):
        leave_s = round(pair * traffic.line.day_s / pairs / 60) * 60
        odd = _next_path(traffic, freight, True, leave_s, wait_s)
        if odd is None:
            break
        traffic.add(odd)
        even = _next_path(traffic, freight, False, leave_s, wait_s)
        if even is None:
            break
        traffic.add(even)
        paths += [odd, even]
    return paths
