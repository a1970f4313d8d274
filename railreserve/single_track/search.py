"""The earliest path for one train among those already laid.

Going forward, the search keeps every time at which the train can reach and leave each station,
as spans, both for running through and for stopping. It then traces back from the earliest arrival.
"""

from itertools import pairwise

from railreserve.single_track.line import Service
from railreserve.single_track.traffic import Spans, Traffic, merged
from railreserve.single_track.train_paths import Call, TrainPath, daily_path

SHORTEST_STOP_S = 30


def earliest_path(
    traffic: Traffic, service: Service, odd: bool, leave_s: tuple[int, int], longest_wait_s: int
) -> TrainPath | None:
    """The path from a stand to a stand that leaves within `leave_s` and arrives first.

    Of such paths it takes one that leaves late and runs through where it can. No stop is more
    than `longest_wait_s` longer than the service needs.
    """
    line = traffic.line
    route = line.route(service)[:: 1 if odd else -1]
    running_s = line.running_s(service, odd)
    arrivals: dict[tuple[int, bool], Spans] = {}
    entries: dict[tuple[int, bool, bool], Spans] = {}
    departures = {True: traffic.may_stay([leave_s], route[0])}

    def leg_s(start: int, end: int, starts: bool, stops: bool) -> int:
        return running_s[min(start, end)] + line.start_stop_s(service, starts, stops)

    def dwell_s(station: int) -> int:
        least_s = line.dwell_s(service, station)
        return SHORTEST_STOP_S if least_s is None else least_s

    for start, end in pairwise(route):
        must_stop = end == route[-1] or line.dwell_s(service, end) is not None
        can_wait = line.can_wait(end, service)
        onward = {}
        for stops in [True] if must_stop else [False, True][: 1 + can_wait]:
            reached: Spans = []
            for starts, spans in departures.items():
                time_s = leg_s(start, end, starts, stops)
                entries[start, starts, stops] = traffic.may_enter(spans, start, end, time_s)
                reached += [(a + time_s, b + time_s) for a, b in entries[start, starts, stops]]
            reached = traffic.may_arrive(merged(reached), end, odd)
            arrivals[end, stops] = onward[stops] = traffic.may_stay(reached, end)
        if True in onward:
            stay_s = dwell_s(end), dwell_s(end) + longest_wait_s * can_wait
            onward[True] = _after_a_stop(traffic, end, onward[True], stay_s)
        departures = onward
    if not arrivals[route[-1], True]:
        return None

    arrival_s = arrivals[route[-1], True][0][0]
    calls = [Call(route[-1], arrival_s, arrival_s, True)]
    for end, start in pairwise(reversed(route)):
        _, reach_s, _, stops = calls[-1]
        for starts in (False, True):
            departure_s = reach_s - leg_s(start, end, starts, stops)
            if any(a <= departure_s <= b for a, b in entries.get((start, starts, stops), [])):
                break
        arrival_s = departure_s
        if starts and start != route[0]:
            latest_s = departure_s - dwell_s(start)
            arrival_s = max(min(b, latest_s) for a, b in arrivals[start, True] if a <= latest_s)
        calls.append(Call(start, arrival_s, departure_s, starts))
    return daily_path(service, calls[::-1], day_s=line.day_s)


def _after_a_stop(
    traffic: Traffic, station: int, arrivals: Spans, stay_s: tuple[int, int]
) -> Spans:
    """The departures that can follow these arrivals, with a track free for all of the stay."""
    if not arrivals:
        return []
    least_s, most_s = stay_s
    free = traffic.may_stay([(arrivals[0][0], arrivals[-1][1] + most_s)], station)
    return merged(
        (first + least_s, min(last + most_s, free_until))
        for first, last in arrivals
        for free_from, free_until in free
        if free_from <= first <= free_until
    )
