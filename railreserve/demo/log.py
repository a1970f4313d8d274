"""The demo's delay log: simulated days, written down as untidily as real ones."""

from collections.abc import Sequence
from datetime import date, timedelta
from math import nan

import numpy as np
import pandas as pd

from railreserve.demo.orders import Restriction
from railreserve.demo.plan import STOCK, DemoLeg, Path, timetable, turnarounds
from railreserve.demo.running import primary_delays, run_day

WINTER_MONTHS = (11, 12, 1, 2, 3)
WINTER_SEVERITY = 1.4
WEEKEND_SEVERITY = 0.65
CANCELLED_SHARE = 0.004
UNREPORTED_SHARE = 0.01
TENTHS_A_MIN = 10


def days_for_both_seasons(today: date) -> int:
    """The shortest log of 120 days or more with four weeks each of winter and of summer."""
    winter = np.cumsum([(today - timedelta(n)).month in WINTER_MONTHS for n in range(1, 366)])
    length = np.arange(1, 366)
    return int(length[(length >= 120) & (winter >= 28) & (length - winter >= 28)][0])


def planned_calls() -> pd.DataFrame:
    """A row for each train and timing point, its times as clock text."""
    rows = []
    for path in timetable():
        arrivals = [(path.legs[0].link.from_station, 1, nan, nan)]
        arrivals += [(g.link.to_station, g.stops, g.arrival_min, g.minimum_min) for g in path.legs]
        departures = [leg.departure_min for leg in path.legs] + [nan]
        days = "1111100" if path.workdays_only else "1111111"
        for sequence, (station, stops, arrival_min, minimum_min) in enumerate(arrivals):
            call = (sequence + 1, station, int(stops), arrival_min, departures[sequence])
            rows.append((path.train, path.train_class, *call, minimum_min, days))
    times = ["planned_arrival", "planned_departure"]
    names = ["train", "category", "sequence", "station", "stops", *times, "minimum_min", "days"]
    calls = pd.DataFrame(rows, columns=names)
    return calls.assign(**{name: _clock(calls[name].to_numpy()) for name in times})


def delay_log(dates: Sequence[date], restriction: Restriction, seed: int) -> pd.DataFrame:
    """The log of these days in the standard columns, with `restriction` felt while in force."""
    rng = np.random.default_rng(seed)
    calls, forms = planned_calls(), turnarounds()
    calls_of = calls.groupby("train").indices
    rows, day_of_row, actual_min = [], [], []
    for day in dates:
        due = [path for path in timetable() if day.isoweekday() <= 5 or not path.workdays_only]
        running = [path for path in due if rng.random() >= CANCELLED_SHARE]
        lost_min = primary_delays(running, _severity(day) * rng.lognormal(0, 0.25), rng)
        if restriction.valid_from <= day <= (restriction.valid_to or day):
            for path, lost in zip(running, lost_min, strict=True):
                for step, leg in enumerate(path.legs, start=1):
                    lost[step] += _restriction_loss_min(restriction, path, leg)
        ran = dict(zip((p.train for p in running), run_day(running, lost_min, forms), strict=True))
        for path in due:
            legs = ran.get(path.train, [(nan, nan)] * len(path.legs))
            actual_min += [nan, *(time for leg in legs for time in leg), nan]
            rows.append(calls_of[path.train])
            day_of_row += [day.isoformat()] * len(rows[-1])
    actual = np.reshape(actual_min, (-1, 2))
    cancelled = np.isnan(actual).all(axis=1)
    actual[rng.random(len(actual)) < UNREPORTED_SHARE] = nan
    log = calls.drop(columns=["minimum_min", "days"]).iloc[np.concatenate(rows)]
    log.insert(0, "service_date", day_of_row)
    log = log.assign(
        actual_arrival=_clock(actual[:, 0]),
        actual_departure=_clock(actual[:, 1]),
        cancelled=cancelled.astype(int),
    )
    return pd.concat([log, _slips(log.iloc[[-1]])], ignore_index=True)


def _severity(day: date) -> float:
    season = WINTER_SEVERITY if day.month in WINTER_MONTHS else 1
    return season * (WEEKEND_SEVERITY if day.isoweekday() > 5 else 1)


def _restriction_loss_min(restriction: Restriction, path: Path, leg: DemoLeg) -> float:
    """The crawl over the restriction, and the class's usual time to brake and to start."""
    if set(leg.link[:2]) != {restriction.from_station, restriction.to_station}:
        return 0
    stock = STOCK[path.train_class]
    speed_kmh = min(stock.max_speed_kmh, leg.link.line_speed_kmh)
    crawl_km = restriction.to_km - restriction.from_km + stock.length_m / 1000
    crawl_min = 60 * crawl_km * (1 / restriction.speed_kmh - 1 / speed_kmh)
    return crawl_min + (stock.start_min + stock.stop_min) * (1 - restriction.speed_kmh / speed_kmh)


def _slips(row: pd.DataFrame) -> pd.DataFrame:
    """A clerk's slips: a row entered twice, and three rows that cannot be read."""
    return pd.concat(
        [
            row,
            row.assign(train="3901", station=""),
            row.assign(train="3903", planned_arrival="7:6O"),
            row.assign(train=""),
        ]
    )


def _clock(minutes: np.ndarray) -> np.ndarray:
    """Clock text to the nearest six seconds, running past 24:00. Unknown times are empty."""
    codes, tenths = pd.factorize(np.round(minutes * TENTHS_A_MIN))
    seconds = (tenths * 60 / TENTHS_A_MIN).astype(int).tolist()
    texts = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
    return np.array([*texts, ""], dtype=object)[codes]
