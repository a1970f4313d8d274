"""What delay logs and timetables share: rows of planned times that make up runs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from data_lake.reading.cells import Cells
from data_lake.reading.columns import PLANNED
from data_lake.reading.fields import Fields, listed
from data_lake.reading.ordering import (
    BACKWARD_S,
    LONG_LEG_S,
    RunRows,
    after,
    either,
    nearest,
    unwrap,
)
from data_lake.reading.stand_ins import zeros_for_none
from data_lake.reading.times import DAY_S, MAX_CLOCK_HOURS
from pipeline_config.messages.sentences import say

EVENTS = ("arrival", "departure")


class Moments(NamedTuple):
    """The parts of `times.Moment`, each with a row an arrival and a departure."""

    day: np.ndarray
    seconds: np.ndarray
    east: np.ndarray

    def plain(self) -> np.ndarray:
        """Marks clock times under 24:00, which don't say what day they are on."""
        return np.isnan(self.day) & (self.seconds < DAY_S)

    def since(self, day: np.ndarray) -> np.ndarray:
        """Seconds from the midnight that starts `day`; a clock time is taken as it stands."""
        return np.where(np.isnan(self.day), 0, self.day - day[:, None]) * DAY_S + self.seconds


class TimeCells(NamedTuple):
    """For each row's arrival and departure, where in `moments` its time is. 0 is no time."""

    codes: np.ndarray
    moments: np.ndarray

    def take(self, rows: np.ndarray) -> Moments:
        codes = self.codes.take(rows, axis=0).astype(np.intp)
        return Moments(*(part.take(codes) for part in self.moments))

    def seconds(self) -> np.ndarray:
        return self.moments[1].take(self.codes)

    def drop_zeros(self, fields: Fields, beside: Callable[[], np.ndarray], prefix: str) -> None:
        """Empties each 00:00 that stands for no time, going by the times `beside` them."""
        is_midnight = np.isnan(self.moments[0]) & (self.moments[1] == 0)
        if is_midnight.any():
            zeros = zeros_for_none(self.seconds(), beside()) & is_midnight.take(self.codes)
            self.codes[zeros] = 0
            said = (
                say("Actual times of 00:00, hours from the time beside them, were taken as empty")
                if prefix == "actual"
                else say(
                    "Planned times of 00:00, hours from the time beside them, were taken as empty"
                )
            )
            note_rows(fields, said, np.flatnonzero(either(zeros)))


def first_of(pairs: np.ndarray) -> np.ndarray:
    """The arrival, or else the departure."""
    return np.where(np.isnan(pairs[:, 0]), pairs[:, 1], pairs[:, 0])


def read_times(fields: Fields, prefix: str) -> TimeCells:
    """The planned or actual times. A column with one time a stop gives both of its events."""
    codes, parts = np.zeros((fields.size, 2), np.int32), [np.full((1, 3), np.nan)]

    def add(own_codes: np.ndarray, moments: np.ndarray) -> np.ndarray:
        places = sum(map(len, parts)) + np.arange(len(moments))
        parts.append(moments)
        return np.where(np.isnan(moments[:, 1]), 0, places).astype(np.int32).take(own_codes)

    for at, event in enumerate(EVENTS):
        if fields.has(name := f"{prefix}_{event}"):
            cells, moments = fields.moments(name)
            codes[:, at] = add(cells.codes, moments)
        elif fields.has(f"{name}_min"):
            seconds = np.round(fields.number(f"{name}_min", -1440, MAX_CLOCK_HOURS * 60) * 60)
            codes[:, at] = add(np.arange(fields.size), seconds[:, None] * [np.nan, 1, np.nan])
    if fields.has(prefix):
        cells, moments = fields.moments(prefix)
        neither = ~codes.any(axis=1)
        codes[neither] = add(cells.codes, moments)[neither, None]
    return TimeCells(codes, np.concatenate(parts).T.copy())


def read_planned(fields: Fields, unscheduled: np.ndarray | bool = False) -> TimeCells:
    planned = read_times(fields, "planned")
    missing = ~(fields.any_known(PLANNED) | unscheduled)
    fields.faults.add(missing, "missing_value", say("there is no planned time: fill one in"))
    if planned.codes.all():  # not even an origin's arrival is empty
        planned.drop_zeros(fields, lambda: planned.seconds()[:, ::-1], "planned")
    return planned


def group_rows(run: np.ndarray, rows: np.ndarray, sequence: np.ndarray) -> tuple[np.ndarray, ...]:
    """`rows` with each run together, and whether a row's run has a sequence that orders it."""
    rows = rows[np.argsort(run[rows], kind="stable")]
    if np.isnan(sequence).all():
        return rows, np.zeros(len(rows), bool)
    runs = RunRows(run[rows])
    order = runs.order(np.nan_to_num(sequence[rows]))
    places = sequence[rows[order]]
    in_order = ~runs.any(np.isnan(places) | ((runs.steps(places) == 0) & ~runs.opens))
    return np.where(in_order, rows[order], rows), in_order


def same_call_twice(run: np.ndarray, station: Cells, rows: np.ndarray) -> np.ndarray:
    """Those of `rows` whose run has their station more than once: where repeats can be."""
    width = len(station.values) + 1
    visit = run[rows] * width + station.ids()[rows]
    small = visit.max(initial=0) <= np.iinfo(np.int32).max  # which sorts in half the time
    rising = np.sort(visit.astype(np.int32) if small else visit)
    twice = rising[1:][np.diff(rising) == 0]
    own = np.flatnonzero(marked(twice // width, run.max(initial=0) + 1)[run[rows]])
    return rows[own[np.isin(visit[own], twice)]]


def marked(positions: np.ndarray, size: int) -> np.ndarray:
    marks = np.zeros(size, bool)
    marks[positions] = True
    return marks


def place_on_days(
    runs: RunRows,
    seconds: np.ndarray,
    plain: np.ndarray,
    in_order: np.ndarray,
    near: np.ndarray | None = None,
) -> np.ndarray:
    """Planned times with their days counted in.

    `plain` marks clock times under 24:00. Where a run has any other kind, its plain times are on
    the service date, unless they would then be before its origin. A row from a quarantine sheet
    goes on the day that is closest to `near`.
    """
    if not plain.any():
        return seconds
    arrival, departure = seconds.T
    first = first_of(seconds)
    first_is_plain = np.where(np.isnan(arrival), plain[:, 1], plain[:, 0])
    explicit = runs.any(either(~plain & ~np.isnan(seconds)))
    origin = np.where(in_order, runs.opens, runs.only(np.isnan(arrival)))
    start = runs.max(np.where(origin, first, np.nan))
    placed = np.where(first < start - DAY_S / 2, after(start, first), first)
    placed = np.where(explicit, placed, unwrap(runs, arrival, departure, in_order))
    if near is not None:
        placed = np.where(np.isnan(near), placed, nearest(near, first))
    first = np.where(first_is_plain, placed, first)
    departure = np.where(plain[:, 1], after(first - BACKWARD_S, departure), departure)
    return np.column_stack([np.where(np.isnan(arrival), np.nan, first), departure])


def running_order(runs: RunRows, planned: np.ndarray, in_order: np.ndarray) -> np.ndarray:
    """Positions that put each run in order of sequence, or else of planned time."""
    arrival, departure = planned.T
    first = np.where(in_order, np.arange(len(planned)), first_of(planned))
    return runs.order(first, ~np.isnan(arrival), np.nan_to_num(departure, nan=np.inf))


def oddities(runs: RunRows, order: np.ndarray, planned_s: np.ndarray) -> dict[str, np.ndarray]:
    """Rows that are valid but worth a look. `planned_s` is already in running order."""
    waits = np.fmax(runs.steps(first_of(planned_s)), planned_s[:, 1] - planned_s[:, 0])
    return {
        say("Rows were moved into order of planned time, which a sequence column would overrule"): (
            order != np.arange(len(order))
        ),
        say("Planned times are over 16 hours after the one before"): waits > LONG_LEG_S,
    }


def note_rows(fields: Fields, what: str, rows: np.ndarray) -> None:
    if len(rows):
        numbers = list(map(str, np.sort(fields.source.rows[rows]).tolist()))
        fields.notes.append(say("{cause}: row {rows}.", cause=what, rows=listed(numbers, 5)))
