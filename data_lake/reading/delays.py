"""Converts a delay log: from planned and actual times to planned minutes and delays."""

from collections import defaultdict

import numpy as np
import pandas as pd

from data_lake.reading import calls, events
from data_lake.reading.calls import EVENTS, first_of
from data_lake.reading.classes import run_classes
from data_lake.reading.dating import count_back, date_night_trains
from data_lake.reading.fields import Fields
from data_lake.reading.hints import leave_times_near, read_time_near, rejoin_runs
from data_lake.reading.lateness import time_runs
from data_lake.reading.log import Log, read_log
from data_lake.reading.namesakes import join_copies, part_namesakes
from data_lake.reading.oddities import note_seconds, odd_rows
from data_lake.reading.ordering import SLIP_S, RunRows, after
from data_lake.reading.run_codes import run_codes
from data_lake.reading.times import DAY_S, as_dates
from data_lake.reading.zones import Zone

BLOCK_ROWS = 30_000  # runs are timed in blocks that fit the processor's cache


def convert_delays(fields: Fields) -> pd.DataFrame:
    """The accepted rows in running order, indexed by their position in the file."""
    log, by_event = read_log(fields), events.has_event_rows(fields)
    classes = run_classes(fields, log.train, log.run)
    rows = _call_rows(fields, log, by_event)
    rows, minutes, east = _time_rows(fields, log, *_grouped(fields, log, rows))
    runs, first_s = RunRows(log.run[rows]), first_of(minutes.T) * 60
    train = run_codes(fields, log, rows, first_s)
    if len(fields.faults.quarantined()):
        leave_times_near(fields, log, rows, first_s, east, train)
    note_seconds(fields, runs, minutes)
    unscheduled = np.flatnonzero(log.unscheduled[rows])
    actual = np.full((2, len(rows)), np.nan)
    actual[:, unscheduled], minutes[:, unscheduled] = minutes[:2, unscheduled], np.nan
    columns = {
        "service_date": as_dates(log.day[rows]),
        "train": train.text(),
        "train_class": classes.take(rows).text(),
        "sequence": np.arange(len(rows)) - runs.starts[runs.of_row],
        "station": log.station.take(rows).text(),
        "stops": log.stops[rows] | (runs.opens & by_event),
        **{f"planned_{event}_min": minutes[at] for at, event in enumerate(EVENTS)},
        **{f"{event}_delay_min": minutes[2 + at] for at, event in enumerate(EVENTS)},
        "cancelled": log.cancelled[rows],
        **{f"actual_{event}_min": actual[at] for at, event in enumerate(EVENTS)},
    }
    table = pd.DataFrame(columns, copy=False).set_axis(rows)
    if train.values is log.train.values:
        return table
    return table.sort_values(["service_date", "train"], kind="stable")


def _call_rows(fields: Fields, log: Log, by_event: bool) -> np.ndarray:
    """A sound row for each call, with `log.day` and `log.run` settled."""
    if fields.has("passed"):
        events.drop_forecasts(fields, log)
    if by_event:
        events.keep_own_event(fields, log)
    if fields.has("of_run"):
        rejoin_runs(fields, log)
    dated = fields.has("service_date")
    if not dated:
        fields.local_s("reported_at")  # to find its faults first
    rows = np.flatnonzero(fields.faults.sound)
    if dated:
        date_night_trains(fields, log, rows)
    again = calls.same_call_twice(log.run, log.station, rows)
    if dated and not by_event and not fields.is_a_sheet:
        part_namesakes(fields, log, rows, again)
    rows = events.distinct_rows(fields, log, rows, again, by_event)
    if by_event:
        rows = events.paired_rows(fields, log, rows)
    if not dated:
        count_back(fields, log, rows[log.day[rows] == 0])
    if fields.has("run_id") and join_copies(log, rows):
        again = calls.same_call_twice(log.run, log.station, rows)
        rows = events.distinct_rows(fields, log, rows, again, by_event=False)
    return rows[fields.faults.sound[rows]]


def _grouped(fields: Fields, log: Log, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`rows` with each run together, and whether a row's run is in running order already."""
    rows, in_order = calls.group_rows(log.run, rows, log.sequence)
    layout = fields.source.layout
    trusted = log.unscheduled[rows] | bool(layout and layout.in_order)
    if trusted.any():
        runs = RunRows(log.run[rows])
        steps_s = after(-DAY_S / 2, runs.steps(log.first_s(rows)))
        in_order = in_order | trusted & ~runs.any(steps_s < -SLIP_S)
    return rows, in_order


def _time_rows(
    fields: Fields, log: Log, grouped: np.ndarray, in_order: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows in running order; their two planned times and two delays; their runs' offsets."""
    zone, station = Zone(fields.settings.timezone, log.day), log.station.ids()
    ordered, minutes, east = grouped.copy(), np.empty((4, len(grouped))), np.empty(len(grouped))
    remarks = defaultdict(list)
    run = log.run[grouped]
    starts = np.unique(np.searchsorted(run, run[::BLOCK_ROWS])).tolist()
    for block in map(slice, starts, [*starts[1:], len(run)]):
        rows, runs = grouped[block], RunRows(run[block])
        planned, actual = log.planned.take(rows), log.actual.take(rows)
        hint = read_time_near(fields, log, rows)
        timed = time_runs(runs, log.day[rows], planned, actual, in_order[block], hint, zone)
        ordered[block] = rows = rows[timed.order]
        unknown = np.isnan(timed.delay_s) & ~np.isnan(timed.planned_s)
        delay_s = np.where(unknown, log.stated_s[rows], timed.delay_s)
        minutes[:2, block], minutes[2:, block] = timed.planned_s.T / 60, delay_s.T / 60
        east[block] = timed.east
        odd = odd_rows(runs, station[rows], timed.planned_s, delay_s)
        for what, marks in (timed.oddities | odd).items():
            remarks[what].append(rows[marks])
    for what, parts in remarks.items():
        calls.note_rows(fields, what, np.concatenate(parts))
    return ordered, minutes, east
