"""Reads the rail trips and stations of a GTFS Schedule feed (gtfs.org, the reference)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from data_lake.formats.calendars import Calendar
from data_lake.formats.gtfs_feed import FEED_FILES, REQUIRED_FILES, Feed, calendars, feed_table
from data_lake.formats.gtfs_times import on_local_clock, repeat_by_frequency
from data_lake.formats.tables import (
    ANY_PASSENGER,
    CALENDAR_COLUMNS,
    STATION_COLUMNS,
    TIMETABLE_COLUMNS,
    FormatError,
    StandardTables,
    some,
    text_table,
)
from pipeline_config.messages.sentences import say

# Route types of heavy rail, with the category that each implies. 110 is a replacement bus.
RAIL_TYPES = {
    **dict.fromkeys(("2", "100", "104", "107", "111", "113", "115", "116", "117"), ""),
    **dict.fromkeys(("101", "102", "103", "105", "114"), "long-distance"),
    **dict.fromkeys(("106", "108"), "regional"),
    **dict.fromkeys(("109", "300"), "commuter"),
    "112": "cargo",
}


def read_gtfs(files: Mapping[str, bytes], kind: str, timezone: str = "UTC") -> StandardTables:
    """`source_row` is the row of stop_times.txt or, for stations, of stops.txt."""
    if missing := [name for name in REQUIRED_FILES if name not in files]:
        raise FormatError(
            "the GTFS feed has no {names}; zip the whole feed", names=", ".join(missing)
        )
    feed = {name: feed_table(name, files.get(name, b"")) for name in FEED_FILES}
    notes: list[str] = []
    trips, services = rail_trips(feed, notes)
    calls = rail_calls(feed, trips, notes)
    stops = feed["stops.txt"].rename(
        columns={
            "stop_id": "station",
            "stop_name": "name",
            "stop_lat": "latitude",
            "stop_lon": "longitude",
        }
    )
    stations = text_table(stops[stops["station"].isin(calls["station"].unique())], STATION_COLUMNS)
    if kind == "stations":
        return StandardTables(stations)
    left_out = len(feed["stop_times.txt"]) - len(calls)
    calls = repeat_by_frequency(calls, feed["frequencies.txt"])
    zone = next(filter(None, feed["agency.txt"]["agency_timezone"]), "")
    calls, services = on_local_clock(calls, services, zone, timezone, notes)
    # A train's first row alone carries its calendar, whose lists of dates can be long.
    days = pd.DataFrame(list(services.values()), list(services), list(CALENDAR_COLUMNS))
    first_rows = calls.loc[~calls["train"].duplicated(), "service_id"]
    calls = calls.join(days.reindex(first_rows).set_axis(first_rows.index))
    return StandardTables(text_table(calls, TIMETABLE_COLUMNS), stations, notes, left_out)


def rail_trips(feed: Feed, notes: list[str]) -> tuple[pd.DataFrame, dict[str, Calendar]]:
    """Trips with their train, number and category; and the calendar of each service.

    A trip whose route or service is missing gets no train, so its rows go to quarantine.
    """
    trips = feed["trips.txt"].drop(columns="source_row")
    trips = trips.merge(feed["routes.txt"].drop(columns="source_row"), how="left", on="route_id")
    other = trips["route_type"].notna() & ~trips["route_type"].isin(RAIL_TYPES)
    if other.all():
        raise FormatError("the GTFS feed has no rail trips (route_type 2, or 100 to 117)")
    if other.any():
        types = some(trips.loc[other, "route_type"])
        notes.append(
            say(
                "{count} trips that are not rail were left out (route_type {types})",
                count=other.sum(),
                types=types,
            )
        )
    trips = trips[~other]
    services = calendars(feed, set(trips["service_id"]))
    idle = trips["service_id"].isin([name for name, c in services.items() if c.never_runs])
    if idle.any():
        notes.append(
            say(
                "{count} trips run on no day: {names}",
                count=idle.sum(),
                names=some(trips.loc[idle, "trip_id"]),
            )
        )
    orphan = trips["route_type"].isna() | ~trips["service_id"].isin(services)
    if orphan.any():
        names = some(trips.loc[orphan, "trip_id"])
        notes.append(say("trips {names} name a route or service that the feed lacks", names=names))
    short_name, line = trips["trip_short_name"], trips["route_short_name"].fillna("")
    # A route of one trip is known by the train's number, unless the trip's id is the likelier one.
    own_route = ~trips["route_id"].duplicated(keep=False) & line.str.contains(r"\d")
    own_route &= line.str.isdigit() | ~trips["trip_id"].str.isdigit()
    number = short_name.where(
        short_name.str.contains(r"\d"), line.where(own_route, trips["trip_id"])
    )
    ambiguous = number.duplicated(keep=False) | number.isin(set(trips["trip_id"]))
    implied = trips["route_type"].map(RAIL_TYPES).fillna("")
    trips = trips.assign(
        train=number.mask(ambiguous, trips["trip_id"]).mask(orphan, ""),
        number=number.mask(orphan, ""),
        category=implied.mask(implied == "", line.where(line.str.fullmatch(r"\D+"), ANY_PASSENGER)),
    )
    return trips, services


def rail_calls(feed: Feed, trips: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The timed stop_times of rail trips, at stations in place of their platforms."""
    times, stops = feed["stop_times.txt"], feed["stops.txt"]
    unknown_trip = ~times["trip_id"].isin(feed["trips.txt"]["trip_id"])
    if unknown_trip.any():
        notes.append(
            say("trips.txt lacks the trips {names}", names=some(times.loc[unknown_trip, "trip_id"]))
        )
    times = times[unknown_trip | times["trip_id"].isin(trips["trip_id"])]
    untimed = (times["arrival_time"] == "") & (times["departure_time"] == "")
    if untimed.any():
        notes.append(
            say(
                "{count} stops with no time were left out: they are not timing points",
                count=untimed.sum(),
            )
        )
    order = pd.to_numeric(times["stop_sequence"], errors="coerce").groupby(times["trip_id"])
    on_the_way = (order.rank() > 1) & (order.rank(ascending=False) > 1)
    if (rough := (times["timepoint"] == "0") & on_the_way & ~untimed).any():
        notes.append(
            say(
                "{count} stops with approximate times were left out: they are not timing points",
                count=rough.sum(),
            )
        )
    calls = times[~untimed & ~rough].merge(trips, how="left", on="trip_id")
    has_parent = stops["parent_station"].isin(stops["stop_id"])
    parent = stops["parent_station"].where(has_parent, stops["stop_id"]).set_axis(stops["stop_id"])
    station = calls["stop_id"].map(parent).map(parent)  # boarding area, platform, station
    if station.isna().any():
        notes.append(
            say(
                "stops.txt lacks the stops {names}",
                names=some(calls.loc[station.isna(), "stop_id"]),
            )
        )
    arrival, departure = calls["arrival_time"], calls["departure_time"]
    closed = (calls["pickup_type"] == "1") & (calls["drop_off_type"] == "1")
    passes = closed & ((arrival == departure) | (arrival == "") | (departure == ""))
    return calls.assign(
        station=station,
        sequence=calls["stop_sequence"],
        stops=np.where(passes, "0", "1"),
        planned_arrival=arrival,
        planned_departure=departure,
    )
