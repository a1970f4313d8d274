"""Writes a timetable as a GTFS Schedule feed."""

import zipfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from data_lake.formats.calendars import Calendar, in_period
from data_lake.formats.clock import clocks
from data_lake.formats.gtfs_feed import WEEKDAYS

RAIL = 2
AGENCY_ID = "1"


def write_gtfs(
    timetable: pd.DataFrame,
    stations: pd.DataFrame,
    path: Path,
    *,
    first_day: date,
    last_day: date,
    timezone: str,
    agency: str,
    agency_url: str,
    version: str = "",
    language: str = "en",
) -> None:
    """Write a zip from a timetable and stations in the lake's columns, a trip for each train.

    The feed is valid from `first_day` to `last_day`, and has the trains that run then.
    Coordinates that `stations` lacks stay empty, although GTFS requires them.
    """
    calendar_of = in_period(timetable, first_day, last_day)
    timetable = timetable[timetable["train"].isin(calendar_of)]
    stops = stops_table(timetable, stations)
    trains = timetable.drop_duplicates("train").reset_index(drop=True)
    names = stops.set_index("stop_id")["stop_name"]
    destination = timetable.drop_duplicates("train", keep="last")["station"].map(names).to_numpy()
    routes = pd.DataFrame(
        {
            "route_short_name": trains["train_class"],
            "route_long_name": trains["station"].map(names) + " – " + destination,
        }
    )
    routes.insert(0, "route_id", routes.groupby(list(routes), sort=False).ngroup() + 1)
    calendars = list(calendar_of.values())
    services = {calendar: number for number, calendar in enumerate(dict.fromkeys(calendars), 1)}
    agencies = {"agency_name": agency, "agency_url": agency_url, "agency_timezone": timezone}
    about = {
        "feed_publisher_name": agency,
        "feed_publisher_url": agency_url,
        "feed_lang": language,
        "feed_start_date": f"{first_day:%Y%m%d}",
        "feed_end_date": f"{last_day:%Y%m%d}",
        "feed_version": version,
    }
    tables = {
        "feed_info": pd.DataFrame([about]),
        "agency": pd.DataFrame([{"agency_id": AGENCY_ID, **agencies}]),
        "stops": stops,
        "routes": routes.drop_duplicates().assign(agency_id=AGENCY_ID, route_type=RAIL),
        "trips": routes[["route_id"]].assign(
            service_id=[services[calendar] for calendar in calendars],
            trip_id=trains["train"],
            trip_short_name=trains["number"],
            trip_headsign=destination,
        ),
        "stop_times": stop_times(timetable),
        **calendar_tables(services),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in tables.items():
            if len(table):
                # A ZipInfo has a fixed date, so the same timetable gives the same bytes.
                member = zipfile.ZipInfo(f"{name}.txt")
                member.external_attr = 0o644 << 16
                text = table.to_csv(index=False, lineterminator="\n")
                archive.writestr(member, text, zipfile.ZIP_DEFLATED)


def stops_table(timetable: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    used = timetable[["station"]].drop_duplicates().merge(stations, how="left", on="station")
    return pd.DataFrame(
        {
            "stop_id": used["station"],
            "stop_name": used["name"].fillna(used["station"]).str.split().str.join(" "),
            "stop_lat": used["latitude"],
            "stop_lon": used["longitude"],
        }
    )


def stop_times(timetable: pd.DataFrame) -> pd.DataFrame:
    """A passing point is a stop at which nobody may get on or off."""
    arrival_min, departure_min = (
        timetable["planned_arrival_min"],
        timetable["planned_departure_min"],
    )
    closed = np.where(timetable["stops"], 0, 1)
    return pd.DataFrame(
        {
            "trip_id": timetable["train"],
            "arrival_time": clocks(arrival_min.fillna(departure_min).clip(lower=0) * 60),
            "departure_time": clocks(departure_min.fillna(arrival_min).clip(lower=0) * 60),
            "stop_id": timetable["station"],
            "stop_sequence": timetable.groupby("train", sort=False).cumcount() + 1,
            "pickup_type": closed,
            "drop_off_type": closed,
            "timepoint": 1,
        }
    )


def calendar_tables(services: dict[Calendar, int]) -> dict[str, pd.DataFrame]:
    weekly = [
        (number, *c.days, c.valid_from.replace("-", ""), c.valid_to.replace("-", ""))
        for c, number in services.items()
    ]
    dated = [
        (number, day.replace("-", ""), exception)
        for c, number in services.items()
        for day, exception in sorted(
            (
                dict.fromkeys(c.extra_dates.split(), 1) | dict.fromkeys(c.except_dates.split(), 2)
            ).items()
        )
    ]
    return {
        "calendar": pd.DataFrame(
            weekly, columns=["service_id", *WEEKDAYS, "start_date", "end_date"]
        ),
        "calendar_dates": pd.DataFrame(dated, columns=["service_id", "date", "exception_type"]),
    }
