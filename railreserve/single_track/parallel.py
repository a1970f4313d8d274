"""The parallel timetable: like trains in pairs, laid outwards from the limiting leg.

On either side of that leg an *outbound* train runs away from it and an *inbound* train towards
it. The *slack* at a station is the time from the outbound train reaching it to the inbound train
leaving it, were neither to slow down. The way in which they meet must fit into that slack, and
decides how much is left for the next station.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from railreserve.errors import InputError
from railreserve.single_track.line import (
    DAY_S,
    Line,
    Service,
    crossing_stations,
    line_capacity,
    seconds,
)
from railreserve.single_track.train_paths import (
    Call,
    TrainPath,
    daily_path,
    free_min,
    numbered,
    over_the_day,
)


class Meeting(NamedTuple):
    """What the two trains do at a station. They cross there, or run one after the other."""

    station: int
    crosses: bool
    outbound_stops: bool
    inbound_stops: bool
    outbound_first: bool = False


@dataclass(frozen=True)
class Pattern:
    """The meetings on both sides of the leg that ends at `anchor`, each side going outwards."""

    period_s: int
    anchor: int
    slack_before_s: int
    before: tuple[Meeting, ...]
    after: tuple[Meeting, ...]


def parallel_period_min(line: Line, service: Service) -> float:
    """The shortest period at which the whole line can be laid.

    It is the limiting leg's, unless a neighbour is nearly as long (the scheme that is cheapest
    for one leg is the dearest for the next), or trains must stop at its ends, or keep a headway.
    """
    return _shortest_pattern(line, service).period_s / 60


def parallel_timetable(
    line: Line,
    service: Service,
    first_departure_min: float = 10,
    pairs: int | None = None,
    window_min: float = 0,
) -> list[TrainPath]:
    """Pairs of like trains, the first even one entering the limiting leg as given.

    `pairs` are spread evenly over the closed day, or as many as it holds follow at
    `parallel_period_min`. What is left of the day goes before the first pair, and is at least
    `window_min`. Of two trains that cross, one runs through unless both must stop.
    """
    shortest = _shortest_pattern(line, service)

    def laid_within(span_s: int) -> list[TrainPath]:
        most = span_s // shortest.period_s
        count = most if pairs is None else min(pairs, most)
        if count < 1:
            return []
        pattern, even_s = shortest, np.arange(count) * shortest.period_s
        step_s = 60 if span_s // count // 60 * 60 >= shortest.period_s else 1
        period_s = span_s // count // step_s * step_s
        if pairs is not None and (wider := _pattern(line, service, shortest.anchor, period_s)):
            pattern, even_s = wider, np.arange(count) * span_s // count // step_s * step_s
        return _laid(line, service, pattern, even_s, seconds(first_departure_min))

    paths = laid_within(line.day_s)
    if window_min and free_min(line, paths) < window_min:
        paths = laid_within(line.day_s - seconds(window_min))
    return numbered(over_the_day(line, paths))


def _laid(
    line: Line, service: Service, pattern: Pattern, even_s: np.ndarray, first_departure_s: int
) -> list[TrainPath]:
    """A pair for each entry of an even train to the limiting leg, a period or more apart."""
    anchor, leg = pattern.anchor, pattern.anchor - 1
    even_out_s = even_s + line.running_s(service, odd=False)[leg]
    odd_s = even_out_s + pattern.slack_before_s
    odd_out_s = odd_s + line.running_s(service, odd=True)[leg]
    even_end, odd_start = _lay_side(line, service, pattern.before, even_out_s, odd_s, lead=0)
    odd_end, even_start = _lay_side(line, service, pattern.after, odd_out_s, even_s, lead=1)

    shift_s = first_departure_s - next(
        call.departure_s for call in even_start[0] if call.station == anchor
    )
    halves = zip(odd_start + even_start, odd_end + even_end, strict=True)
    return [daily_path(service, start[::-1] + end, shift_s, line.day_s) for start, end in halves]


def _shortest_pattern(line: Line, service: Service) -> Pattern:
    capacity = line_capacity(line, service)
    anchor = crossing_stations(line, service)[(capacity.limiting_leg or 0) + 1]
    route = line.route(service)
    longest_interval_s = max(max(line.arrival_s(at), line.crossing_s(at)) for at in route)
    least_s = max(
        seconds(capacity.period_min), seconds(line.rules.headway_min), 2 * longest_interval_s
    )
    periods = range(least_s, DAY_S + 1)
    found = bisect_left(periods, True, key=lambda s: bool(_pattern(line, service, anchor, s)))
    pattern = _pattern(line, service, anchor, periods[found]) if found < len(periods) else None
    if pattern is None:
        raise InputError("a pair of trains holds the limiting leg for more than a day")
    return pattern


def _pattern(line: Line, service: Service, anchor: int, period_s: int) -> Pattern | None:
    """Meetings that repeat at this period, if there are any."""
    route = line.route(service)
    odd_s, even_s = line.running_s(service, odd=True), line.running_s(service, odd=False)

    @cache
    def outwards(station: int, step: int, slack_s: int) -> tuple[Meeting, ...] | None:
        is_last = station + step not in route
        for meeting in _meetings(line, service, station, is_last):
            times = _meet(line, service, meeting, np.array(0), np.array(slack_s))
            if not _keeps_intervals(line, meeting, times, is_last):
                continue
            if is_last:
                return (meeting,)
            leg = min(station, station + step)
            onward_s, oncoming_s = _beyond(line, service, meeting, times)
            left_s = int(oncoming_s - onward_s) + meeting.crosses * period_s
            rest = outwards(station + step, step, left_s - odd_s[leg] - even_s[leg])
            if rest:
                return (meeting, *rest)
        return None

    spare_s = period_s - odd_s[anchor - 1] - even_s[anchor - 1]
    slack_s = bisect_left(range(spare_s + 1), True, key=lambda s: bool(outwards(anchor - 1, -1, s)))
    before, after = outwards(anchor - 1, -1, slack_s), outwards(anchor, 1, spare_s - slack_s)
    return Pattern(period_s, anchor, slack_s, before, after) if before and after else None


def _meetings(line: Line, service: Service, station: int, is_last: bool) -> Iterator[Meeting]:
    """The ways to meet at a station, best first."""
    must_stop = line.dwell_s(service, station) is not None
    if is_last:
        yield Meeting(station, True, True, True)
    else:
        yield Meeting(station, False, must_stop, must_stop)
    if not (is_last or line.can_wait(station, service)):
        return
    if not must_stop:
        yield Meeting(station, True, True, False, outbound_first=True)
        yield Meeting(station, True, False, True)
    elif not is_last:
        yield Meeting(station, True, True, True, outbound_first=True)
        yield Meeting(station, True, True, True)


class _Times(NamedTuple):
    outbound_arrival_s: np.ndarray
    outbound_departure_s: np.ndarray
    inbound_arrival_s: np.ndarray
    inbound_departure_s: np.ndarray


def _meet(
    line: Line, service: Service, meeting: Meeting, reach_s: np.ndarray, leave_s: np.ndarray
) -> _Times:
    """Both trains' times, from when they would reach and leave the station at full speed."""
    station = meeting.station
    dwell_s = line.dwell_s(service, station) or 0
    arrival_s = reach_s + line.start_stop_s(service, False, meeting.outbound_stops)
    departure_s = leave_s - line.start_stop_s(service, meeting.inbound_stops, False)
    onward_s, oncoming_s = arrival_s + dwell_s, departure_s - dwell_s
    if meeting.crosses and meeting.outbound_first:
        onward_s = np.maximum(onward_s, oncoming_s + line.crossing_s(station))
    elif meeting.crosses:
        apart_s = max(line.arrival_s(station), line.crossing_s(station) - dwell_s)
        oncoming_s = np.minimum(oncoming_s, arrival_s - apart_s)
    return _Times(arrival_s, onward_s, oncoming_s, departure_s)


def _keeps_intervals(line: Line, meeting: Meeting, times: _Times, is_last: bool) -> bool:
    station = meeting.station
    clear_s = times.inbound_departure_s - times.outbound_arrival_s
    apart_s = abs(times.inbound_arrival_s - times.outbound_arrival_s)
    in_order = times.inbound_arrival_s >= times.outbound_arrival_s or not meeting.outbound_first
    starts_here = is_last and meeting.inbound_stops
    arrives_apart = starts_here or (in_order and apart_s >= line.arrival_s(station))
    return bool(clear_s >= line.crossing_s(station) and arrives_apart)


def _beyond(
    line: Line, service: Service, meeting: Meeting, times: _Times
) -> tuple[np.ndarray, np.ndarray]:
    """When the trains would leave and reach the station at full speed, on its outer side."""
    return (
        times.outbound_departure_s + line.start_stop_s(service, meeting.outbound_stops, False),
        times.inbound_arrival_s - line.start_stop_s(service, False, meeting.inbound_stops),
    )


def _lay_side(
    line: Line,
    service: Service,
    meetings: tuple[Meeting, ...],
    reach_s: np.ndarray,
    leave_s: np.ndarray,
    lead: int,
) -> tuple[list[list[Call]], list[list[Call]]]:
    """The calls of each outbound and each inbound train, listed outwards.

    Outbound train k is followed by inbound train k + `lead`, one more after every crossing.
    """
    outbound_is_odd = bool(lead)
    out_s = line.running_s(service, outbound_is_odd)
    in_s = line.running_s(service, not outbound_is_odd)
    outbound: list[list[Call]] = [[] for _ in reach_s]
    inbound: list[list[Call]] = [[] for _ in reach_s]
    for meeting in meetings:
        station = meeting.station
        times = _meet(line, service, meeting, reach_s, _later(leave_s, lead, line.day_s))
        arrival_s, onward_s, oncoming_s, departure_s = times
        if meeting is meetings[-1]:
            onward_s, oncoming_s = arrival_s, departure_s
        oncoming_s, departure_s = (
            _later(oncoming_s, -lead, line.day_s),
            _later(departure_s, -lead, line.day_s),
        )
        for k in range(len(reach_s)):
            outbound[k].append(Call(station, arrival_s[k], onward_s[k], meeting.outbound_stops))
            inbound[k].append(Call(station, oncoming_s[k], departure_s[k], meeting.inbound_stops))
        if meeting is not meetings[-1]:
            leg = station if outbound_is_odd else station - 1
            reach_s, leave_s = _beyond(line, service, meeting, times)
            reach_s, leave_s = reach_s + out_s[leg], _later(leave_s, -lead, line.day_s) - in_s[leg]
            lead += meeting.crosses
    return outbound, inbound


def _later(times_s: np.ndarray, trains: int, day_s: int) -> np.ndarray:
    """For each train of the day, the time of the one that many trains after it."""
    days, index = np.divmod(np.arange(len(times_s)) + trains, len(times_s))
    return times_s[index] + days * day_s
