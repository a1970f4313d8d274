"""Every input table of the demo, in the standard input columns."""

from datetime import date, timedelta

import pandas as pd

from railreserve.demo import plan
from railreserve.demo.log import days_for_both_seasons, delay_log, planned_calls
from railreserve.demo.orders import path_requests, restrictions
from railreserve.demo.polygon import SECTIONS, STATIONS
from railreserve.errors import InputError

OVERLONG_M = 980


def demo_tables(today: date, days: int | None = None, seed: int = 1) -> dict[str, pd.DataFrame]:
    """The simulated railway's input tables by kind, its log ending the day before `today`.

    By default the log is 120 days long, or as much longer as it takes to hold four weeks each
    of winter and summer. The seed changes only the log.
    """
    days = days_for_both_seasons(today) if days is None else days
    if days < 1:
        raise InputError("the demo needs at least one day of logs, not {days}", days=days)
    slow_zones = restrictions(today, days)
    dates = [today - timedelta(back) for back in range(days, 0, -1)]
    return {
        "delays": delay_log(dates, slow_zones[0], seed),
        "timetable": planned_calls(plan.timetable()),
        "stations": pd.DataFrame(STATIONS).assign(
            crossing_interval_min=plan.CROSSING_MIN, arrival_interval_min=plan.ARRIVAL_INTERVAL_MIN
        ),
        "sections": _sections(),
        "trains": _trains(),
        "restrictions": pd.DataFrame(slow_zones),
        "path_requests": path_requests(today),
    }


def _sections() -> pd.DataFrame:
    return pd.DataFrame(
        {
            "from_station": section.stations[0],
            "to_station": section.stations[-1],
            "length_km": sum(section.legs_km),
            "track_type": section.track_type,
            "line_speed_kmh": section.line_speed_kmh,
            "capacity_pairs": section.capacity_pairs,
            "headway_min": plan.HEADWAY_MIN,
        }
        for section in SECTIONS
    )


def _trains() -> pd.DataFrame:
    forms, overlong = plan.turnarounds(), _overlong_train()
    rows = []
    for index, path in enumerate(plan.timetable()):
        stock = plan.STOCK[path.train_class]
        load = (1, 0.8, 0.9)[index // 2 % 3]
        rows.append(
            {
                "train": path.train,
                "train_class": path.train_class,
                "length_m": OVERLONG_M if path.train == overlong else round(stock.length_m * load),
                "mass_t": round(stock.mass_t * load),
                "max_speed_kmh": stock.max_speed_kmh,
                "traction": stock.traction,
                "next_train": forms.get(path.train, ""),
                "turnaround_min": plan.TURNAROUND_MIN if path.train in forms else "",
            }
        )
    return pd.DataFrame(rows)


def _overlong_train() -> str:
    """The first freight train that waits at a station with short tracks."""
    short = {station.station for station in STATIONS if station.useful_length_m < OVERLONG_M}
    return next(
        path.train
        for path in plan.timetable()
        if path.train_class == "freight"
        and any(leg.stops and leg.link.to_station in short for leg in path.legs)
    )
