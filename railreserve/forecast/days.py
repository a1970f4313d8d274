"""A timetable's trains on recorded days, each with the recorded run that is its own, if any."""

from datetime import date

import numpy as np
import pandas as pd

from railreserve.timetable.calls import TIMES, is_first, is_last, run_starts
from railreserve.timetable.running_days import EVERY_DAY, running_days, runs_on_dates

RENUMBERED_MIN = 15.0  # our assumption: so near in time, on one route, it is the same train
WEEKS = 53


def dated_calls(timetable: pd.DataFrame, log: pd.DataFrame, as_of: date) -> pd.DataFrame:
    """The calls of each path on each day of the log on which it would run.

    `row` is the timetable's row, and `own_run` the log's run or -1. A train that the log knows
    runs when it really did, if its calendar allows, and on weekdays that the calendar newly
    names. A new train runs by its calendar.
    """
    days = pd.DatetimeIndex(log["service_date"].unique()).sort_values()
    own = _own_runs(timetable, log, days)
    weekdays = running_days(timetable)["weekdays"].to_numpy()[:, None]
    due, ran = _calendar(timetable, days, as_of), own >= 0
    ran_that_weekday = ran @ (days.day_of_week.to_numpy()[:, None] == days.day_of_week.to_numpy())
    new = ~ran.any(axis=1, keepdims=True) | (~ran_that_weekday & (weekdays != EVERY_DAY))
    day, path = np.nonzero(np.where(weekdays == 0, ran, due & (ran | new)).T)

    starts = run_starts(timetable)
    size = np.diff(starts)[path]
    run = np.arange(len(path)).repeat(size)
    row = np.arange(size.sum()) + (starts[path] - (size.cumsum() - size))[run]
    columns = timetable[["number", "train_class", "station", "stops", *TIMES]]
    coded = columns.astype(dict.fromkeys(["number", "train_class", "station"], "category"))
    calls = coded.iloc[row].reset_index(drop=True)
    return calls.assign(run=run, row=row, service_date=days[day[run]], own_run=own[path, day][run])


def _own_runs(timetable: pd.DataFrame, log: pd.DataFrame, days: pd.DatetimeIndex) -> np.ndarray:
    """By path and day. A new number may take over the runs of one that the timetable lacks."""
    route = ["train_class", "station", "end"]
    paths, runs = (
        calls.loc[is_first(calls), [number, "run", "train_class", "station", TIMES[1]]]
        .assign(end=calls.loc[is_last(calls), "station"].to_numpy())
        .rename(columns={number: "number"})
        .astype(dict.fromkeys(["number", *route], "str"))
        for calls, number in ((timetable, "number"), (log, "train"))
    )
    paths = paths.rename(columns={"run": "path"})
    runs["day"] = days.get_indexer(log.loc[is_first(log), "service_date"])
    fresh = paths[~paths["number"].isin(runs["number"].unique())]
    alike = fresh.merge(runs[~runs["number"].isin(paths["number"])], on=route)
    alike["apart"] = (alike[f"{TIMES[1]}_x"] - alike[f"{TIMES[1]}_y"]).abs()
    alike = alike[alike["apart"] <= RENUMBERED_MIN].sort_values("apart", kind="stable")
    heirs = alike.drop_duplicates("run")[["run", "number_x"]].merge(alike)
    own = np.full((len(paths), len(days)), -1)
    for pairs in (heirs.drop_duplicates(["path", "day"]), paths.merge(runs, on="number")):
        own[pairs["path"], pairs["day"]] = pairs["run"]
    return own


def _calendar(timetable: pd.DataFrame, days: pd.DatetimeIndex, as_of: date) -> np.ndarray:
    """Whether each path is due on each recorded day, by path and day.

    The recorded weeks stand for weeks spread over the timetable's coming year, of those with at
    least half the trains of its busiest. One that has ended is taken from its start.
    """
    spans, start = running_days(timetable), pd.Timestamp(as_of)
    if spans["first_day"].notna().all() and (spans["first_day"].min() > start):
        start = spans["first_day"].min()
    elif spans["last_day"].notna().all() and spans["last_day"].max() < start + pd.Timedelta(days=7):
        year_before = spans["last_day"].max() - pd.Timedelta(weeks=WEEKS, days=-1)
        start = spans["first_day"].fillna(year_before).clip(lower=year_before).min()
    due = runs_on_dates(timetable, pd.date_range(start, periods=7 * WEEKS)).reshape(-1, WEEKS, 7)
    trains = due.sum(axis=(0, 2))
    full = np.flatnonzero(2 * trains >= trains.max())
    week = (days - days[0]).days.to_numpy() // 7
    spread = full[(2 * week + 1) * len(full) // (2 * week.max() + 2)]
    return due[:, spread, (days.day_of_week.to_numpy() - start.day_of_week) % 7]
