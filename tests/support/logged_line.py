"""The log of a simulated line whose true minimum times are known, and flaws to plant in it."""

import numpy as np
import pandas as pd

from railreserve.timetable import as_calls
from railreserve.timetable.calls import ACTUALS, DELAYS, TIMES

MONDAY = pd.Timestamp("2026-01-05")
STATIONS = "ABCDE"
MINIMUMS = (14, 9, 22, 12)


def rows_of(train, days, start=480, *, stations=STATIONS, legs=None, seed=0, kind="passenger"):
    """The lake's rows of one train on these days, counted from a Monday.

    Its plan gives each leg a minute over `legs`, and each stop a minute. It often loses time.
    """
    legs = np.array(legs or MINIMUMS[:: 1 if stations[0] == "A" else -1], float)
    days, rng = np.array(days), np.random.default_rng([seed, *train.encode()])
    leaves = start + np.r_[0, np.cumsum(legs + 2)]
    came, left = np.full((2, len(days), len(stations)), np.nan)
    lost = (rng.random(came.shape) < 0.3) * rng.exponential(3, came.shape)
    left[:, 0] = start + lost[:, 0]
    for at, leg in enumerate(legs, 1):
        came[:, at] = left[:, at - 1] + leg + lost[:, at] + rng.uniform(0, 0.2, len(days))
        left[:, at] = np.maximum(came[:, at] + 1, leaves[at])
    due, off = np.r_[np.nan, leaves[1:] - 1], np.r_[leaves[:-1], np.nan]
    return pd.DataFrame(
        {
            "service_date": (MONDAY + pd.to_timedelta(days, "D")).repeat(len(stations)),
            "train": train,
            "train_class": kind,
            "station": list(stations) * len(days),
            "stops": True,
            "cancelled": False,
            TIMES[0]: np.tile(due, len(days)),
            TIMES[1]: np.tile(off, len(days)),
            DELAYS[0]: (came - due).ravel(),
            DELAYS[1]: (left - off).ravel(),
        }
        | dict.fromkeys(ACTUALS, np.nan)
    )


def actual_only(rows):
    """The same runs with no planned times."""
    actual = (rows[time] + rows[delay] for time, delay in zip(TIMES, DELAYS, strict=True))
    blank = dict.fromkeys([*TIMES, *DELAYS], np.nan)
    return rows.assign(**dict(zip(ACTUALS, actual, strict=True)), **blank)


def loose_freight(days, a_day=3, seed=0):
    """Freight with a new number and a new hour each day, and its nominal planned times."""
    rng = np.random.default_rng(seed)
    return pd.concat(
        rows_of(f"F{day}-{turn}", [day], rng.integers(1200), kind="freight", seed=seed)
        for day in days
        for turn in range(a_day)
    )


def calls_from(*parts):
    return as_calls(pd.concat(parts).sort_values(["service_date", "train"], kind="stable"))


def as_csv(*parts):
    """A delay log in the standard columns."""
    rows = pd.concat(parts, ignore_index=True)

    def clock(minutes):
        seconds = (minutes * 60).round()
        return seconds.map(
            lambda s: f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}", na_action="ignore"
        )

    times = {}
    for event, time, delay, actual in zip(
        ("arrival", "departure"), TIMES, DELAYS, ACTUALS, strict=True
    ):
        times[f"planned_{event}"] = clock(rows[time])
        times[f"actual_{event}"] = clock((rows[time] + rows[delay]).fillna(rows[actual]))
    named = rows[["service_date", "train", "station"]].assign(category=rows["train_class"])
    return named.assign(**times, cancelled=rows["cancelled"].astype(int)).to_csv(index=False)
