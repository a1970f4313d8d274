"""The days on which a timetable's trains run together."""

import numpy as np
import pandas as pd

from railreserve.timetable.calls import is_first
from railreserve.timetable.running_days import running_days

MOST_WEEKS = 4  # our choice: it bounds the work where many trains have dates of their own


def runs_on(calls: pd.DataFrame) -> np.ndarray:
    """Whether each row's train runs, by row, sample week and weekday from Monday.

    Trains valid on different dates don't load a line together. So each sample week holds the
    trains valid on one date, the date that takes in most trains not yet sampled.
    """
    days = running_days(calls)
    weekdays = (days["weekdays"].to_numpy()[:, None] >> np.arange(7)) & 1 == 1
    first = days["first_day"].to_numpy("datetime64[D]", na_value=np.datetime64("1900-01-01"))
    last = days["last_day"].to_numpy("datetime64[D]", na_value=np.datetime64("2200-01-01"))
    dates = np.unique(first)[:, None]
    valid = (first <= dates) & (dates <= last)
    weeks: list[np.ndarray] = []
    unsampled = np.ones(len(days), dtype=bool)
    while unsampled.any() and len(weeks) < MOST_WEEKS:
        weeks.append(valid[valid[:, unsampled].sum(axis=1).argmax()])
        unsampled &= ~weeks[-1]
    in_week = np.column_stack(weeks or [unsampled])
    return (in_week[:, :, None] & weekdays[:, None, :])[np.cumsum(is_first(calls)) - 1]
