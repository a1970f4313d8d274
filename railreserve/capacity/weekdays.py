"""The days on which a timetable's trains run together."""

import numpy as np
import pandas as pd

from railreserve.timetable.calls import is_first
from railreserve.timetable.running_days import calendar_dates, runs_on_dates

MOST_WEEKS = 6  # our choice: it bounds the work where many trains have dates of their own


def runs_on(calls: pd.DataFrame) -> np.ndarray:
    """Whether each row's train runs, by row, sample week and weekday from Monday.

    Trains that run on different dates don't load a line together, so the samples are real weeks:
    the one with the busiest date, then each time the one with most trains not yet sampled.
    """
    dates = calendar_dates(calls)
    monday = dates[0] - pd.Timedelta(days=dates[0].day_of_week)
    weeks = (dates[-1] - monday).days // 7 + 1
    runs = runs_on_dates(calls, pd.date_range(monday, periods=7 * weeks)).reshape(-1, weeks, 7)
    in_week = runs.sum(axis=2) > 0
    chosen = [int(runs.sum(axis=0).max(axis=1).argmax())]
    unsampled = in_week.any(axis=1) & ~in_week[:, chosen[0]]
    while unsampled.any() and len(chosen) < MOST_WEEKS:
        chosen.append(int(in_week[unsampled].sum(axis=0).argmax()))
        unsampled &= ~in_week[:, chosen[-1]]
    return runs[:, chosen][np.cumsum(is_first(calls)) - 1]
