"""The days on which a timetable's trains run."""

import numpy as np
import pandas as pd

from railreserve.timetable.calls import TIMES, is_first, is_last

EVERY_DAY = 0b1111111
CALENDAR = ["days", "valid_from", "valid_to", "extra_dates", "except_dates"]
YEAR_DAYS = 52 * 7
MOST_DAYS = 3 * 366
"""Our limit on the dates that are compared one by one. Some feeds are valid until 2099."""


def running_days(timetable: pd.DataFrame) -> pd.DataFrame:
    """For each run: `weekdays` (bit 0 is Monday) and the `first_day` and `last_day` it may run.

    Extra dates widen both, so the answer errs towards "runs"; `runs_on_dates` is exact. Open ends
    are NaT.
    """
    trains = _calendars(timetable)
    days, first, last = trains["days"], trains["valid_from"], trains["valid_to"]
    if (extra := _listed(trains["extra_dates"])).empty:
        never = days == 0
        return pd.DataFrame(
            {"weekdays": days, "first_day": first.mask(never), "last_day": last.mask(never)}
        )
    bits = (2**extra.dt.day_of_week).groupby(level=0).agg(lambda bit: sum(set(bit)))
    earliest = extra.groupby(level=0).min().reindex(trains.index)
    latest = extra.groupby(level=0).max().reindex(trains.index)
    return pd.DataFrame(
        {
            "weekdays": days | bits.reindex(trains.index, fill_value=0).astype(int),
            "first_day": first.mask((earliest < first) | (days == 0), earliest),
            "last_day": last.mask((latest > last) | (days == 0), latest),
        }
    )


def runs_on_dates(timetable: pd.DataFrame, dates: pd.DatetimeIndex) -> np.ndarray:
    """For each run and each of the distinct dates, whether its calendar has it start then."""
    return _on_dates(_calendars(timetable), dates)


def calendar_dates(timetable: pd.DataFrame) -> pd.DatetimeIndex:
    """The dates that tell the calendars apart: all from the first that one names to the last.

    An open end adds a week. With no date named, any week will do.
    """
    return _span(_calendars(timetable))


def share_a_day(
    timetable: pd.DataFrame, first: np.ndarray, second: np.ndarray, later: np.ndarray
) -> np.ndarray:
    """For pairs of runs, whether the first may run on a date `later` days after the second does.

    They may by their calendars, or because a log shows that they did. In a log, trains that
    leave one station for another at one time are one path under two names, unless both ran.
    """
    together = _meet(_calendars(timetable), first, second, later)
    if "ran_on" in timetable:
        origins = timetable[is_first(timetable)]
        ends = timetable.loc[is_last(timetable), "station"].to_numpy()
        slot = origins.groupby(["station", TIMES[1], ends]).ngroup().to_numpy()
        together &= slot[first] != slot[second]
        ran = [int(bits, 16) for bits in timetable.loc[is_first(timetable), "ran_on"].fillna("0")]
        pairs = zip(*(each[~together].tolist() for each in (first, second, later)), strict=True)
        together[~together] = [
            ran[one] << max(-apart, 0) & ran[other] << max(apart, 0) != 0
            for one, other, apart in pairs
        ]
    return together


def runs_a_day(timetable: pd.DataFrame) -> np.ndarray:
    """For each run, the share of the timetable's dates on which it runs.

    The timetable lasts as long as a fair part of it runs: a few trains with dates far beyond the
    others' don't thin out the rest. With an open end it lasts at least a year. For a train with no
    dates it is the share of the week.
    """
    trains = _calendars(timetable)
    undated, of_week = _undated(trains), np.bitwise_count(trains["days"].to_numpy()) / 7
    if undated.all():
        return of_week
    dates = _span(trains, margin_days=0)
    if len(dates) < YEAR_DAYS and trains["valid_to"].hasnans:
        dates = pd.date_range(dates[0], periods=YEAR_DAYS)
    elif len(dates) < YEAR_DAYS and trains["valid_from"].hasnans:
        dates = pd.date_range(end=dates[-1], periods=YEAR_DAYS)
    runs = _on_dates(trains, dates)
    weekly = pd.Series(runs.sum(axis=0)).rolling(7, center=True, min_periods=1).max().to_numpy()
    lasts = np.flatnonzero(weekly >= weekly.max(initial=0) / 10)
    share = runs[:, lasts[0] : lasts[-1] + 1].mean(axis=1)
    share = np.where(share > 0, share, runs.mean(axis=1))
    return np.where(undated, of_week, share)


def _calendars(timetable: pd.DataFrame) -> pd.DataFrame:
    """A row for each run, with `days` as bits."""
    origins = np.flatnonzero(is_first(timetable))
    trains = timetable.reindex(columns=CALENDAR).take(origins).reset_index(drop=True)
    codes, weeks = pd.factorize(trains["days"])
    bits = np.array([*(int(week[::-1], 2) for week in weeks), EVERY_DAY])
    return pd.DataFrame(
        {
            "days": bits[codes],
            **{name: pd.to_datetime(trains[name]) for name in CALENDAR[1:3]},
            **{name: trains[name].astype("str").replace("", None) for name in CALENDAR[3:]},
        }
    )


def _undated(trains: pd.DataFrame) -> np.ndarray:
    return np.logical_and.reduce([trains[name].isna().to_numpy() for name in CALENDAR[1:]])


def _listed(dates: pd.Series) -> pd.Series:
    """A date a row, under the index of its train."""
    if not dates.count():
        return pd.Series(dtype="datetime64[s]")
    return pd.to_datetime(dates.dropna().str.split().explode().dropna(), format="ISO8601")


def _span(trains: pd.DataFrame, margin_days: int = 7) -> pd.DatetimeIndex:
    if _undated(trains).all():
        return pd.date_range("2024-01-01", periods=7)
    lists = (_listed(trains[name].drop_duplicates()) for name in CALENDAR[3:])
    named = [each.dropna() for each in (trains["valid_from"], trains["valid_to"], *lists)]
    known = [day for each in named if len(each) for day in (each.min(), each.max())]
    before, after = (pd.Timedelta(days=margin_days * trains[n].hasnans) for n in CALENDAR[1:3])
    first, last = min(known) - before, max(known) + after
    if (last - first).days >= MOST_DAYS:  # from a year before the latest start
        first = max(first, named[0].max() - pd.Timedelta(days=366)) if len(named[0]) else first
    return pd.date_range(first, periods=min((last - first).days + 1, MOST_DAYS))


def _on_dates(trains: pd.DataFrame, dates: pd.DatetimeIndex) -> np.ndarray:
    weekly = trains["days"].to_numpy()[:, None] >> dates.day_of_week.to_numpy() & 1 == 1
    if _undated(trains).all():
        return weekly
    kind, trains = _distinct(trains)
    day, runs = dates.to_numpy(), weekly[np.unique(kind, return_index=True)[1]]
    runs &= ~(day < trains[["valid_from"]].to_numpy()) & ~(day > trains[["valid_to"]].to_numpy())
    for name, value in (("extra_dates", True), ("except_dates", False)):
        listed = _listed(trains[name])
        at = dates.get_indexer(listed)
        runs[listed.index[at >= 0], at[at >= 0]] = value
    return runs[kind]


def _distinct(trains: pd.DataFrame) -> tuple[np.ndarray, pd.DataFrame]:
    """Which calendar each run has, and those calendars."""
    kind = trains.groupby(CALENDAR, dropna=False, sort=False).ngroup().to_numpy()
    return kind, trains.iloc[np.unique(kind, return_index=True)[1]].reset_index(drop=True)


def _meet(
    trains: pd.DataFrame, first: np.ndarray, second: np.ndarray, later: np.ndarray
) -> np.ndarray:
    """`share_a_day` by the calendars alone."""
    kind, calendars = _distinct(trains)
    dates, together = _span(trains), np.zeros(len(first), bool)
    own = np.packbits(_on_dates(calendars, dates), axis=1)
    for days in np.unique(later).tolist():
        before = np.packbits(_on_dates(calendars, dates - pd.Timedelta(days=days)), axis=1)
        at = np.flatnonzero(later == days)
        codes, pairs = pd.factorize(kind[first[at]] * len(calendars) + kind[second[at]])
        one, other = np.divmod(pairs, len(calendars))
        together[at] = np.asarray((own[one] & before[other]).any(axis=1))[codes]
    return together
