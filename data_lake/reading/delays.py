"""Converts a delay log: from planned and actual times to planned minutes and delays."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_lake.reading import calls
from data_lake.reading.calls import EVENTS, TimeCells, first_of
from data_lake.reading.cells import Cells
from data_lake.reading.classes import run_classes
from data_lake.reading.fields import Fields
from data_lake.reading.hints import leave_planned_near, read_planned_near
from data_lake.reading.lateness import USUAL_DELAY_S, time_runs
from data_lake.reading.ordering import RunRows, either
from data_lake.reading.repeats import without_repeats
from data_lake.reading.stand_ins import take_cancellations, take_minutes_late
from data_lake.reading.times import DAY_S, as_dates
from data_lake.reading.zones import Zone

MAX_DAYS_APART = 30  # further than this from the service date is a slip in the month or year
BLOCK_ROWS = 30_000  # runs are timed in blocks that fit the processor's cache


class Log(NamedTuple):
    """A value, or an arrival and a departure, for each row of the file."""

    day: np.ndarray
    run: np.ndarray
    station: Cells
    planned: TimeCells
    actual: TimeCells
    stated_s: np.ndarray
    """Delays that the file gives in place of actual times."""
    stops: np.ndarray
    cancelled: np.ndarray


def convert_delays(fields: Fields) -> pd.DataFrame:
    """The accepted rows in running order, indexed by their position in the file."""
    log, train, sequence = _read_log(fields), fields.cells("train"), fields.number("sequence")
    classes = run_classes(fields, train, log.run)
    rows, in_order = calls.group_rows(log.run, _distinct_rows(fields, log), sequence)
    rows, minutes, east = _time_rows(fields, log, rows, in_order)
    if not fields.faults.sound.all():
        run = np.where(np.isnan(log.day) | ~train.filled(), -1, log.run)
        leave_planned_near(fields, run, rows, first_of(minutes.T) * 60, east)
    runs = RunRows(log.run[rows])
    columns = {
        "service_date": as_dates(log.day[rows]),
        "train": train.take(rows).text(),
        "train_class": classes.take(rows).text(),
        "sequence": np.arange(len(rows)) - runs.starts[runs.of_row],
        "station": log.station.take(rows).text(),
        "stops": log.stops[rows],
        "planned_arrival_min": minutes[0],
        "planned_departure_min": minutes[1],
        "arrival_delay_min": minutes[2],
        "departure_delay_min": minutes[3],
        "cancelled": log.cancelled[rows],
    }
    return pd.DataFrame(columns, copy=False).set_axis(rows)


def _read_log(fields: Fields) -> Log:
    day = fields.days("service_date")
    fields.require("service_date", fields.known("service_date"))
    fields.require("train")
    fields.require("station")
    (station,) = fields.stations(fields.cells("station"))
    called_off = take_cancellations(fields)
    take_minutes_late(fields)
    planned, actual = calls.read_planned(fields), calls.read_times(fields, "actual")
    actual.drop_zeros(fields, "Actual", planned.seconds)
    stated_s = _stated_delays(fields)
    for prefix, times in (("planned", planned), ("actual", actual)):
        _reject_far_dates(fields, prefix, times, day)
    if fields.has("actual"):  # one actual time beside two planned ones is the departure's
        arrival, departure = planned.seconds().T
        dwells = (arrival != departure) & ~np.isnan(departure)
        actual.codes[dwells & (actual.codes[:, 0] == actual.codes[:, 1]), 0] = 0
    for at, event in enumerate(EVENTS):
        if not any(event in name or name == "planned" for name in fields.source.columns):
            fields.notes.append(f"There are no {event} columns: each time stands for both events.")
            stated_s = stated_s[:, [1 - at] * 2]
            for codes in (planned.codes, actual.codes):
                codes[:, at] = codes[:, 1 - at]
    _note_unplanned(fields)
    stops, cancelled = fields.flag("stops", True), fields.flag("cancelled", False) | called_off
    run = _run_numbers(day, fields.cells("train"))
    return Log(day, run, station, planned, actual, stated_s, stops, cancelled)


def _note_unplanned(fields: Fields) -> None:
    """Names a column of actual times or delays that has no planned column to be set against."""
    for event in EVENTS:
        if not any(map(fields.has, ("planned", f"planned_{event}", f"planned_{event}_min"))):
            for name in filter(fields.has, (f"actual_{event}", f"{event}_delay_min")):
                fields.notes.append(f"{fields.title(name)} is not used: planned_{event} is absent.")


def _stated_delays(fields: Fields) -> np.ndarray:
    """Seconds. A column with one delay a stop gives both of its events."""
    stated_s, most = np.broadcast_to(np.nan, (fields.size, 2)), MAX_DAYS_APART * 1440
    columns = {
        "delay_min": (1, 1),
        "arrival_delay_min": (1, np.nan),
        "departure_delay_min": (np.nan, 1),
    }
    for name in filter(fields.has, columns):
        seconds = np.outer(fields.number(name, -most, most) * 60, columns[name])
        stated_s = np.where(np.isnan(seconds), stated_s, seconds)
    return stated_s


def _reject_far_dates(fields: Fields, prefix: str, times: TimeCells, day: np.ndarray) -> None:
    complaint = f"is over {MAX_DAYS_APART} days from the service date: mend one of them"
    for at, event in enumerate(EVENTS):
        far = np.abs(times.moments[0].take(times.codes[:, at]) - day) > MAX_DAYS_APART
        name = f"{prefix}_{event}" if fields.has(f"{prefix}_{event}") else prefix
        fields.reject(far, name, "wrong_date", complaint)


def _run_numbers(day: np.ndarray, train: Cells) -> np.ndarray:
    """A number for each service date and train, rising in that order."""
    rank = train.spread(pd.factorize(train.values, sort=True)[0])
    return pd.factorize(np.nan_to_num(day, nan=-1) * len(train.values) + rank, sort=True)[0]


def _distinct_rows(fields: Fields, log: Log) -> np.ndarray:
    """The sound rows, with one for each run, station and planned time."""
    rows = np.flatnonzero(fields.faults.sound)
    again = calls.same_call_twice(log.run, log.station, rows)
    planned = log.planned.take(again)
    pairs = {
        "the planned {}": planned.since(log.day[again]),
        "the actual {}": log.actual.take(again).since(log.day[again]),
        "the {} delay": log.stated_s[again],
    }
    facts = {
        title.format(event): pair[:, at]
        for title, pair in pairs.items()
        for at, event in enumerate(EVENTS)
    }
    facts |= {"stops": log.stops[again], "cancelled": log.cancelled[again]}
    keys = {
        "run": log.run[again],
        "station": log.station.take(again).ids(),
        "time": first_of(pairs["the planned {}"]),
        "east": first_of(planned.east),
    }
    return without_repeats(fields, rows, pd.DataFrame(keys, again), pd.DataFrame(facts, again))


def _time_rows(
    fields: Fields, log: Log, grouped: np.ndarray, in_order: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows in running order; their two planned times and two delays; their runs' offsets."""
    zone, station = Zone(fields.settings.timezone, log.day), log.station.ids()
    ordered, minutes, east = grouped.copy(), np.empty((4, len(grouped))), np.empty(len(grouped))
    odd_rows = defaultdict(list)
    run = log.run[grouped]
    starts = np.unique(np.searchsorted(run, run[::BLOCK_ROWS])).tolist()
    for block in map(slice, starts, [*starts[1:], len(run)]):
        rows, runs = grouped[block], RunRows(run[block])
        planned, actual = log.planned.take(rows), log.actual.take(rows)
        hint = read_planned_near(fields, rows)
        timed = time_runs(runs, log.day[rows], planned, actual, in_order[block], hint, zone)
        ordered[block] = rows = rows[timed.order]
        absent = np.isnan(timed.planned_s)
        delay_s = np.where(np.isnan(timed.delay_s) & ~absent, log.stated_s[rows], timed.delay_s)
        minutes[:, block], east[block] = np.hstack([timed.planned_s, delay_s]).T / 60, timed.east
        for what, marks in (
            timed.oddities | _oddities(runs, station[rows], absent, delay_s)
        ).items():
            odd_rows[what].append(rows[marks])
    for what, parts in odd_rows.items():
        calls.note_rows(fields, what, np.concatenate(parts))
    return ordered, minutes, east


def _oddities(
    runs: RunRows, station: np.ndarray, absent: np.ndarray, delay_s: np.ndarray
) -> dict[str, np.ndarray]:
    """Rows, in running order, that are kept but worth a look. `absent` marks no planned time."""
    moves = runs.steps(station) != 0
    far_out = either(np.abs(delay_s) > DAY_S / 2)
    leaps = np.abs(runs.steps(first_of(delay_s))) > USUAL_DELAY_S
    return {
        "Rows over 12 hours early or late were kept; a date beside a time settles its day": far_out,
        "Delays that differ by over 6 hours from the row before were kept": (
            leaps & ~runs.any(far_out)
        ),
        "A train that ends and starts again on one date was read as one run": (
            absent[:, 0] & np.roll(absent[:, 1], 1) & moves
        ),
        "A station comes twice running, and was read as two calls": ~moves & ~runs.opens,
    }
