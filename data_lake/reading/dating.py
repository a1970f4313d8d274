"""Finds the service date where a log dates each call by the calendar, or not at all.

The limits here are our assumptions.
"""

import numpy as np
import pandas as pd

from data_lake.reading.calls import first_of, group_rows, place_on_days
from data_lake.reading.events import has_event_rows
from data_lake.reading.fields import Fields
from data_lake.reading.layout_rules import shipped_layouts
from data_lake.reading.log import Log, run_numbers
from data_lake.reading.ordering import RunRows, nearest
from data_lake.reading.times import DAY_S
from pipeline_config.messages.sentences import say

NIGHT_LEG_S = 8 * 3600
"""The longest that a train runs over midnight without a timing point."""
REPORT_LEAD_S = 3600
"""A point may be reported as passed this much before its time, as by a train that runs early."""
SAMPLE_ROWS = 100_000
SLIPS = 0.0001
"""The share of planned times that may lie past the midnight of their date by mistake."""
LEAST_NIGHTS = 3
"""Midnights with a known delay on both sides, before their likeness counts as evidence."""


def count_back(fields: Fields, log: Log, rows: np.ndarray) -> None:
    """Dates each run on the last day on which it could have passed its points when they were seen.

    A run that has passed none is on the day that puts its start nearest to the report.
    """
    rows, in_order = group_rows(log.run, rows, log.sequence)
    runs, planned = RunRows(log.run[rows]), log.planned.take(rows)
    first_day = runs.min(first_of(planned.day))
    due_s = first_of(place_on_days(runs, planned.since(first_day), planned.plain(), in_order))
    actual_s = nearest(due_s, first_of(log.actual.take(rows).seconds))
    late_s = np.where(np.isnan(actual_s), first_of(log.stated_s[rows]), actual_s - due_s)
    reported_s = fields.local_s("reported_at")[rows]
    passed = fields.flag("passed", True)[rows] if fields.has("passed") else ~np.isnan(late_s)
    latest = (reported_s - due_s - np.nan_to_num(late_s) + REPORT_LEAD_S) // DAY_S
    day = runs.min(np.where(passed, latest, np.nan))
    day = np.where(np.isnan(day), runs.first(np.round((reported_s - due_s) / DAY_S)), day)
    log.day[rows] = np.where(np.isnan(first_day), day, first_day)
    log.run = run_numbers(log.day, log.train, log.run)


def date_night_trains(fields: Fields, log: Log, rows: np.ndarray) -> None:
    """If each call has its calendar date, gives a night train's calls the date of its start."""
    told = fields.settings.reading.dated_by
    known = fields.source.layout in shipped_layouts()
    if told == "service" or fields.is_a_sheet or (told == "auto" and known):
        return
    sample = rows[:: 1 + len(rows) // SAMPLE_ROWS]
    if told == "auto" and (log.first_s(sample) >= DAY_S).sum() > len(sample) * SLIPS:
        return  # The file counts on past midnight.
    clock_s = log.first_s(rows)
    train = log.train.take(rows).ids()
    early, late = (np.bincount(train, side) > 0 for side in _night(clock_s))
    at = np.flatnonzero((early if told == "calendar" else early & late)[train])
    if not len(at):
        return
    turns = _in_turn(log, rows[at], train[at], clock_s[at], fields)
    bridges, opens = _bridges(turns)
    if told == "auto" and not (bridges.any() and _by_calendar(log, turns, bridges, opens)):
        return
    runs = RunRows(opens.cumsum())
    day = runs.first(turns["day"].to_numpy() - _lost_its_evening(turns, opens))
    moved = turns["row"].to_numpy()
    log.near_s = np.full(fields.size, np.nan)
    log.near_s[moved] = (turns["day"] - day) * DAY_S + turns["clock_s"]
    log.day[moved] = day
    log.run = run_numbers(log.day, log.train, fields.cells("run_id").ids())
    fields.notes.append(
        say(
            "The dates were taken as each call's calendar day, and night trains were dated by "
            "their start. If that is wrong, set reading.dated_by."
        )
    )


def _night(clock_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return clock_s < NIGHT_LEG_S, clock_s > DAY_S - NIGHT_LEG_S


def _in_turn(
    log: Log, rows: np.ndarray, train: np.ndarray, clock_s: np.ndarray, fields: Fields
) -> pd.DataFrame:
    """Each train's calls by date and clock; or as they stand, if the file goes run by run.

    That shows in a date that goes back, as it does where runs of over a day overlap.
    """
    ends_are_marked = not has_event_rows(fields)
    starts, ends = (log.planned.codes[rows] == 0).T & ends_are_marked
    late_s = log.actual.take(rows).seconds - log.planned.take(rows).seconds
    late_s = first_of(np.where(np.isnan(late_s), log.stated_s[rows], nearest(np.zeros(1), late_s)))
    if fields.has("run_id"):
        train = pd.factorize(train * len(log.run) + fields.cells("run_id").ids()[rows])[0]
    calls = pd.DataFrame(
        {
            "row": rows,
            "train": train,
            "day": log.day[rows],
            "clock_s": clock_s,
            "station": log.station.take(rows).ids(),
            "starts": starts,
            "ends": ends,
            "late_s": late_s,
        }
    ).sort_values("train", kind="stable")
    back = (calls["day"].diff() < 0) & (calls["train"].diff() == 0)
    by_run = (back & calls["starts"]).groupby(calls["train"]).transform("sum")
    by_run = (by_run > 0) & (by_run == back.groupby(calls["train"]).transform("sum"))
    turn = np.where(by_run, calls["row"], calls["day"] * DAY_S + calls["clock_s"])
    return calls.iloc[np.lexsort([turn, calls["train"]])].reset_index(drop=True)


def _bridges(calls: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Marks the calls that carry a run on over midnight, and those that would open a run."""
    same_train, days = calls["train"].diff() == 0, calls["day"].diff()
    gap_s = (days * DAY_S + calls["clock_s"].diff()).to_numpy()
    ended = calls["ends"].shift(fill_value=True)
    same_day = (same_train & (days == 0)).to_numpy()
    bridges = same_train & (days == 1) & (gap_s < NIGHT_LEG_S) & ~ended & ~calls["starts"]
    # Within a date, a run opens after a gap that is longer than the one over midnight.
    dates, clock_s = RunRows((~same_day).cumsum()), calls["clock_s"].to_numpy()
    inner_s = np.where(same_day, gap_s, 0)
    over_midnight_s = DAY_S - dates.max(clock_s) + dates.min(clock_s)
    rests = (inner_s == dates.max(inner_s)) & (inner_s > over_midnight_s)
    if calls["starts"].any():
        rests &= (ended | calls["starts"]).to_numpy()
    again = (ended & calls["starts"]).to_numpy() & same_day
    return bridges.to_numpy(), np.where(same_day, again | rests & ~dates.any(again), ~bridges)


def _by_calendar(log: Log, calls: pd.DataFrame, bridges: np.ndarray, opens: np.ndarray) -> bool:
    """Whether a morning goes with the evening of the date before, or with that of its own.

    Dated times settle it. Else the delays do, if they clearly carry on one way; else the reading
    that leaves fewer pieces of runs. A piece at either end of the file may have been cut off.
    """
    mornings = np.flatnonzero(bridges)
    if not np.isnan(first_of(log.planned.take(calls["row"].to_numpy()[mornings]).day)).any():
        return True
    dates = calls.groupby(["train", "day"], sort=False)
    late_s, own_s = calls["late_s"].to_numpy(), dates["late_s"].transform("last").to_numpy()
    has_evening = dates["clock_s"].transform("last").to_numpy() > DAY_S - NIGHT_LEG_S
    both = mornings[has_evening[mornings]]
    before_s, same_s = np.abs(late_s[both] - late_s[both - 1]), np.abs(late_s[both] - own_s[both])
    nearer, further = (before_s < same_s).sum(), (before_s > same_s).sum()
    if abs(nearer - further) >= max(LEAST_NIGHTS, 2 * np.sqrt(nearer + further)):
        return bool(nearer > further)
    night = calls["train"].isin(calls["train"][bridges]).to_numpy()
    wraps = night & opens & (dates.cumcount() > 0).to_numpy()
    cut_off = (wraps & calls["day"].isin([np.nanmin(log.day), np.nanmax(log.day)])).sum()
    fewer = bridges.sum() - wraps.sum() + cut_off / 2
    return bool(fewer > 0 or (fewer == 0 and nearer > 2 * further + 1))


def _lost_its_evening(calls: pd.DataFrame, opens: np.ndarray) -> np.ndarray:
    """Marks the first call of a night run whose start, the day before, is not in the file."""
    first_of_date = (calls["train"].diff() != 0) | (calls["day"].diff() != 0)
    dates = RunRows(first_of_date.cumsum().to_numpy())
    followed = dates.any(opens & ~first_of_date.to_numpy())
    under_way = ~calls["starts"] & (followed | calls["starts"].any())
    return (first_of_date & under_way & (calls["clock_s"] < NIGHT_LEG_S)).to_numpy()
