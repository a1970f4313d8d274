"""The demo's delay log: simulated days, written down as untidily as real ones."""

from collections.abc import Sequence
from datetime import date, timedelta
from math import nan

import numpy as np
import pandas as pd

from railreserve.demo.orders import Restriction, restrictions
from railreserve.demo.plan import STOCK, DemoLeg, Path, retimed, timetable, turnarounds, unhindered
from railreserve.demo.running import primary_delays, run_day

WINTER_MONTHS = (11, 12, 1, 2, 3)
WINTER_SEVERITY = 1.4
WEEKEND_SEVERITY = 0.65
CANCELLED_SHARE = 0.004
UNREPORTED_SHARE = 0.01
TENTHS_A_MIN = 10
UNSCHEDULED_ROUTES = ("ABCEF", "FECBA") * 2
"""Each day, a freight train leaves on each of these when it is ready."""
UNSCHEDULED_NUMBERS = range(3001, 3801)


def days_for_both_seasons(today: date) -> int:
    """The shortest log of 120 days or more with four weeks each of winter and of summer."""
    winter = np.cumsum([(today - timedelta(n)).month in WINTER_MONTHS for n in range(1, 366)])
    length = np.arange(1, 366)
    return int(length[(length >= 120) & (winter >= 28) & (length - winter >= 28)][0])


def planned_calls(paths: Sequence[Path]) -> pd.DataFrame:
    """A row for each train and timing point, its times as clock text."""
    rows = []
    for path in paths:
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
    log = _log(dates, timetable(), [restriction], seed)
    return pd.concat([log, _slips(log.iloc[[-1]])], ignore_index=True)


def season_log(
    today: date, dates: Sequence[date], proposed: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """A tidy log of the railway of `demo_tables(today)`, planned and run to the `proposed` calls.

    Of its restrictions, those that last through all the `dates` are felt.
    """
    standing = [
        each
        for each in restrictions(today, days_for_both_seasons(today))
        if each.valid_from <= dates[0] and (each.valid_to or dates[-1]) >= dates[-1]
    ]
    return _log(dates, retimed(proposed), standing, seed)


def _log(
    dates: Sequence[date], paths: Sequence[Path], slow_zones: Sequence[Restriction], seed: int
) -> pd.DataFrame:
    rng, loose_rng = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    routes = [unhindered(route, route, 0) for route in dict.fromkeys(UNSCHEDULED_ROUTES)]
    calls, forms = planned_calls([*paths, *routes]), turnarounds()
    calls_of = calls.groupby("train").indices
    rows, runs, actual_min = [], [], []
    for day in dates:
        due = [path for path in paths if day.isoweekday() <= 5 or not path.workdays_only]
        running = [path for path in due if rng.random() >= CANCELLED_SHARE]
        severity, loose = _severity(day) * rng.lognormal(0, 0.25), _unscheduled(day, loose_rng)
        lost_min = primary_delays(running, severity, rng) + primary_delays(
            loose, severity, loose_rng
        )
        running += loose
        for zone in (z for z in slow_zones if z.valid_from <= day <= (z.valid_to or day)):
            for path, lost in zip(running, lost_min, strict=True):
                for step, leg in enumerate(path.legs, start=1):
                    lost[step] += _restriction_loss_min(zone, path, leg)
        ran = dict(zip((p.train for p in running), run_day(running, lost_min, forms), strict=True))
        planned_as = [*UNSCHEDULED_ROUTES, *(path.train for path in due)]
        for path, name in zip([*loose, *due], planned_as, strict=True):
            legs = ran.get(path.train, [(nan, nan)] * len(path.legs))
            actual_min += [nan, *(time for leg in legs for time in leg), nan]
            rows.append(calls_of[name])
            runs += [(day.isoformat(), path.train, path.scheduled)] * len(rows[-1])
    days, trains, scheduled = map(np.array, zip(*runs, strict=True))
    actual = np.reshape(actual_min, (-1, 2))
    cancelled = np.isnan(actual).all(axis=1)
    actual[np.flatnonzero(scheduled)[rng.random(scheduled.sum()) < UNREPORTED_SHARE]] = nan
    log = calls.drop(columns=["minimum_min", "days"]).iloc[np.concatenate(rows)]
    log.insert(0, "service_date", days)
    return log.reset_index(drop=True).assign(
        train=trains,
        planned_arrival=np.where(scheduled, log["planned_arrival"], ""),
        planned_departure=np.where(scheduled, log["planned_departure"], ""),
        actual_arrival=_clock(actual[:, 0]),
        actual_departure=_clock(actual[:, 1]),
        cancelled=cancelled.astype(int),
    )


def _unscheduled(day: date, rng: np.random.Generator) -> list[Path]:
    """The day's freight that keeps no timetable, under numbers that come round only rarely."""
    first = day.toordinal() * len(UNSCHEDULED_ROUTES) % len(UNSCHEDULED_NUMBERS)
    return [
        unhindered(str(UNSCHEDULED_NUMBERS[first + turn]), route, int(rng.integers(21 * 60)))
        for turn, route in enumerate(UNSCHEDULED_ROUTES)
    ]


def _severity(day: date) -> float:
    season = WINTER_SEVERITY if day.month in WINTER_MONTHS else 1
    return season * (WEEKEND_SEVERITY if day.isoweekday() > 5 else 1)


def _restriction_loss_min(restriction: Restriction, path: Path, leg: DemoLeg) -> float:
    """The crawl over the restriction, and the class's usual time to brake and to start."""
    ends = restriction.from_station, restriction.to_station
    if leg.link[:2] not in (ends, ends[::-1] if restriction.direction == "both" else None):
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
