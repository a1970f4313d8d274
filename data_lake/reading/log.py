"""The cells of a delay log as values, row by row, before they are put into runs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_lake.reading import calls
from data_lake.reading.calls import EVENTS, TimeCells
from data_lake.reading.cells import Cells
from data_lake.reading.columns import ACTUAL, PLANNED
from data_lake.reading.fields import Fields
from data_lake.reading.stand_ins import take_cancellations, take_minutes_late
from data_lake.reading.times import DAY_S
from pipeline_config.messages.sentences import say

MAX_DAYS_APART = 30  # our assumption: further from the service date is a slip in the month or year


@dataclass
class Log:
    """A value, or an arrival and a departure, for each row of the file."""

    day: np.ndarray
    train: Cells
    run: np.ndarray
    station: Cells
    sequence: np.ndarray
    planned: TimeCells
    actual: TimeCells
    stated_s: np.ndarray
    """Delays that the file gives in place of actual times."""
    stops: np.ndarray
    cancelled: np.ndarray
    unscheduled: np.ndarray
    """Rows of runs with no planned time. Their actual times stand in `planned`, to be ordered."""
    near_s: np.ndarray | None = None
    """Where a row's own date says which day of its run it is on: its time from the run's day."""

    def first_s(self, rows: np.ndarray) -> np.ndarray:
        """The planned arrival, or else departure, from the midnight that starts the row's day."""
        arrival, departure = self.planned.codes.take(rows, axis=0).T
        code = (arrival + departure * (arrival == 0)).astype(np.intp)
        day, seconds, _ = self.planned.moments
        if np.isnan(day).all():
            return seconds.take(code)
        days = day.take(code) - self.day[rows]
        return np.where(np.isnan(days), 0, days) * DAY_S + seconds.take(code)


def read_log(fields: Fields) -> Log:
    if fields.has("service_date"):
        day = fields.days("service_date")
        fields.require("service_date", fields.known("service_date"))
    else:  # until it is counted back from the time of the report
        day = np.zeros(fields.size)
        fields.require("run_id")
        fields.require("reported_at", fields.known("reported_at"))
    fields.require("train")
    fields.require("station")
    train, (station,) = fields.cells("train"), fields.stations(fields.cells("station"))
    run = run_numbers(day, train, fields.cells("run_id").ids() if fields.has("run_id") else None)
    called_off = take_cancellations(fields)
    take_minutes_late(fields)
    unscheduled = _unscheduled(fields, run)
    planned, actual = calls.read_planned(fields, unscheduled), calls.read_times(fields, "actual")
    actual.drop_zeros(fields, planned.seconds, "actual")
    stated_s = _stated_delays(fields)
    if fields.has("service_date"):
        _reject_far_dates(fields, "planned", planned, day)
        _reject_far_dates(fields, "actual", actual, day)
    if fields.has("actual"):  # one actual time beside two planned ones is the departure's
        arrival, departure = planned.seconds().T
        dwells = (arrival != departure) & ~np.isnan(departure)
        actual.codes[dwells & (actual.codes[:, 0] == actual.codes[:, 1]), 0] = 0
    for at, event in enumerate(EVENTS):
        single = ("planned", "actual" * bool(unscheduled.all()))
        if not any(event in name or name in single for name in fields.source.columns):
            fields.notes.append(
                say("There are no {event} columns: each time stands for both events.", event=event)
            )
            stated_s = stated_s[:, [1 - at] * 2]
            for codes in (planned.codes, actual.codes):
                codes[:, at] = codes[:, 1 - at]
    if unscheduled.any():
        planned = _with_actual(planned, actual, unscheduled)
    else:
        _note_unplanned(fields)
    stops, cancelled = fields.flag("stops", True), fields.flag("cancelled", False) | called_off
    sequence = fields.number("sequence")
    return Log(
        day, train, run, station, sequence, planned, actual, stated_s, stops, cancelled, unscheduled
    )


def run_numbers(day: np.ndarray, train: Cells, part: np.ndarray | None = None) -> np.ndarray:
    """A number for each service date, train and `part` of its rows, rising in that order."""
    rank = train.spread(pd.factorize(train.values, sort=True)[0])
    run = pd.factorize(np.nan_to_num(day, nan=-1) * len(train.values) + rank, sort=True)[0]
    if part is None:
        return run
    return pd.factorize(run * (part.max(initial=0) + 2) + part, sort=True)[0]


def _unscheduled(fields: Fields, run: np.ndarray) -> np.ndarray:
    """Marks the runs that have actual times and no planned one. Their untimed rows are left out."""
    planned = fields.any_known(PLANNED)
    if planned.all():
        return ~planned
    planned |= fields.cells("planned_near").filled()  # the rest of its run has a plan
    timed = fields.any_known(ACTUAL)
    times = np.bincount(run, timed.astype(int) + fields.cells("actual_near").filled())
    unscheduled = ((np.bincount(run, planned) == 0) & (times > 1))[run]
    if unscheduled.any():
        fields.notes.append(
            say(
                "Runs with no planned time were kept as trains that keep no timetable: {runs:,}.",
                runs=len(np.unique(run[unscheduled])),
            )
        )
    untimed = np.flatnonzero(unscheduled & ~timed & ~fields.cells("actual_near").filled())
    fields.faults.leave_out(untimed)
    calls.note_rows(fields, say("Their rows with no time at all were left out"), untimed)
    lost = unscheduled & ~timed
    fields.faults.add(lost, "missing_value", say("there is no actual time: fill one in"))
    return unscheduled


def _with_actual(planned: TimeCells, actual: TimeCells, rows: np.ndarray) -> TimeCells:
    codes = actual.codes[rows]
    planned.codes[rows] = np.where(codes, codes + planned.moments.shape[1], 0)
    return TimeCells(planned.codes, np.hstack([planned.moments, actual.moments]))


def _note_unplanned(fields: Fields) -> None:
    """Names a column of actual times or delays that has no planned column to be set against."""
    for event in EVENTS:
        if not any(map(fields.has, ("planned", f"planned_{event}", f"planned_{event}_min"))):
            given = (f"actual_{event}", f"{event}_delay_min", f"{event}_delay_s")
            fields.notes.extend(
                say("{title} is not used: planned_{event} is absent.", title=title, event=event)
                for title in map(fields.title, filter(fields.has, given))
            )


def _stated_delays(fields: Fields) -> np.ndarray:
    """Seconds. A column with one delay a stop gives both of its events."""
    stated_s = np.broadcast_to(np.nan, (fields.size, 2))
    for stem, events in (("", (1, 1)), ("arrival_", (1, np.nan)), ("departure_", (np.nan, 1))):
        for unit, unit_s in (("min", 60), ("s", 1)):
            if fields.has(name := f"{stem}delay_{unit}"):
                most = MAX_DAYS_APART * DAY_S / unit_s
                seconds = np.outer(fields.number(name, -most, most) * unit_s, events)
                stated_s = np.where(np.isnan(seconds), stated_s, seconds)
    return stated_s


def _reject_far_dates(fields: Fields, prefix: str, times: TimeCells, day: np.ndarray) -> None:
    if np.isnan(times.moments[0]).all():
        return
    cause = say("is over {days} days from the service date: mend one of them", days=MAX_DAYS_APART)
    for at, event in enumerate(EVENTS):
        far = np.abs(times.moments[0].take(times.codes[:, at]) - day) > MAX_DAYS_APART
        name = f"{prefix}_{event}" if fields.has(f"{prefix}_{event}") else prefix
        fields.reject(far, name, "wrong_date", cause)
