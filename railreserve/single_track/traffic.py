"""The trains already laid on a line, and the times that they leave free for one more."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from railreserve.errors import InputError
from railreserve.single_track.line import DAY_S, Line, Window, seconds
from railreserve.single_track.train_paths import TrainPath

Spans = list[tuple[int, int]]
"""Closed ranges of seconds, in order and apart."""


def without(spans: Spans, blocked: Iterable[tuple[int, int]], day_s: int = DAY_S) -> Spans:
    """What is left of the spans outside open ranges that recur every day."""
    if not spans:
        return []
    low, high = spans[0][0], spans[-1][1]
    copies = sorted(
        (start + day * day_s, end + day * day_s)
        for start, end in blocked
        for day in range((low - end) // day_s + 1, (high - start) // day_s + 1)
    )
    free = []
    for start, end in copies:
        if start >= low and end > start:
            free.append((low, start))
        if end > start:
            low = max(low, end)
    return common(spans, [*free, (low, high)])


def common(first: Spans, second: Spans) -> Spans:
    """The times that lie in both."""
    both, i, j = [], 0, 0
    while i < len(first) and j < len(second):
        start, end = max(first[i][0], second[j][0]), min(first[i][1], second[j][1])
        if start <= end:
            both.append((start, end))
        if first[i][1] < second[j][1]:
            i += 1
        else:
            j += 1
    return both


def merged(ranges: Iterable[tuple[int, int]]) -> Spans:
    """The times that lie in any of the closed ranges."""
    spans: Spans = []
    for start, end in sorted(ranges):
        if spans and start <= spans[-1][1]:
            spans[-1] = (spans[-1][0], max(end, spans[-1][1]))
        elif start <= end:
            spans.append((start, end))
    return spans


class Traffic:
    """Paths that repeat daily. Each method narrows spans to the times that break no rule."""

    def __init__(
        self, line: Line, paths: Iterable[TrainPath] = (), windows: Iterable[Window] = ()
    ) -> None:
        self.line = line
        self._on_leg: dict[tuple[int, int], Spans] = defaultdict(list)
        self._arrivals: dict[tuple[int, bool], list[int]] = defaultdict(list)
        self._stays: dict[int, Spans] = defaultdict(list)
        self._closed: dict[int, Spans] = defaultdict(list)
        for window in windows:
            first, last = sorted((line.index(window.from_station), line.index(window.to_station)))
            start_s = seconds(window.start_min)
            length_s = (seconds(window.end_min) - start_s) % DAY_S
            if first == last or not length_s:
                raise InputError("a window needs two different stations and two different times")
            for leg in range(first, last):
                self._closed[leg].append((start_s, start_s + length_s))
        for path in paths:
            self.add(path)

    def add(self, path: TrainPath) -> None:
        for start, end in pairwise(path.calls):
            self._on_leg[start.station, end.station].append((start.departure_s, end.arrival_s))
        for call in path.calls:
            self._stays[call.station].append((call.arrival_s, call.departure_s))
        for call in path.calls[path.calls[0].stops :]:
            self._arrivals[call.station, path.odd].append(call.arrival_s)

    def may_enter(self, spans: Spans, start: int, end: int, running_s: int) -> Spans:
        """Departures from `start` that meet no opposing train or window, and keep the headway."""
        before_s, after_s = running_s + self.line.crossing_s(end), self.line.crossing_s(start)
        headway_s = seconds(self.line.rules.headway_min)
        blocked = [(on - before_s, off + after_s) for on, off in self._on_leg[end, start]]
        blocked += [
            (min(on, off - running_s) - headway_s, max(on, off - running_s) + headway_s)
            for on, off in self._on_leg[start, end]
        ]
        blocked += [(on - running_s, off) for on, off in self._closed[min(start, end)]]
        return without(spans, blocked, self.line.day_s)

    def may_arrive(self, spans: Spans, station: int, odd: bool) -> Spans:
        """Arrivals, or passing times, that keep the interval from opposing arrivals."""
        apart_s = self.line.arrival_s(station)
        opposing = self._arrivals[station, not odd]
        return without(
            spans, [(time_s - apart_s, time_s + apart_s) for time_s in opposing], self.line.day_s
        )

    def may_stay(self, spans: Spans, station: int) -> Spans:
        """Times at which the station has a track free. A passing train needs one too."""
        if self.line.is_end(station):
            return spans
        changes, present, day_s = [], 0, self.line.day_s
        for arrival_s, departure_s in self._stays[station]:
            present += (departure_s + 1) // day_s - arrival_s // day_s
            changes += [(arrival_s % day_s, 1), ((departure_s + 1) % day_s, -1)]
        full = []
        for (start_s, change), (end_s, _) in pairwise([(0, 0), *sorted(changes), (day_s, 0)]):
            present += change
            if present >= self.line.stations[station].tracks and end_s > start_s:
                full.append((start_s - 1, end_s))
        return without(spans, full, day_s)

    def admits(self, path: TrainPath) -> bool:
        """Whether the path can be added as it is."""
        legs = all(
            self.may_enter(
                [(start.departure_s, start.departure_s)],
                start.station,
                end.station,
                end.arrival_s - start.departure_s,
            )
            and self.may_arrive([(end.arrival_s, end.arrival_s)], end.station, path.odd)
            for start, end in pairwise(path.calls)
        )
        origin = path.calls[0]
        enters = origin.stops or self.may_arrive([origin[1:3]], origin.station, path.odd)
        tracks = all(self.may_stay([c[1:3]], c.station) == [c[1:3]] for c in path.calls)
        return legs and bool(enters) and tracks
