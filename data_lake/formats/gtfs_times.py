"""Times that a GTFS feed only implies: those of frequencies, and those on another clock."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from data_lake.formats.calendars import Calendar
from data_lake.formats.clock import DAY_S, clock_seconds, clocks
from data_lake.formats.gtfs_feed import refuse_rows
from data_lake.formats.tables import FormatError
from pipeline_config.messages.sentences import say

MAX_FREQUENCY_ROWS = 2_000_000


def repeat_by_frequency(calls: pd.DataFrame, frequencies: pd.DataFrame) -> pd.DataFrame:
    """Replace each template trip by a train for each start, named like S1@06:15:00."""
    rules = frequencies[frequencies["trip_id"].isin(calls.loc[calls["train"] > "", "trip_id"])]
    if rules.empty:
        return calls
    first_s, end_s = clock_seconds(rules["start_time"]), clock_seconds(rules["end_time"])
    headway_s = pd.to_numeric(rules["headway_secs"], errors="coerce")
    bad = ~((headway_s >= 1) & (headway_s < np.inf) & (end_s >= first_s))
    refuse_rows(
        "frequencies.txt", rules, bad, say("needs a start, a later end and a headway in seconds")
    )
    counts = np.ceil((end_s - first_s) / headway_s).clip(lower=1).astype(int)  # the end is excluded
    if (counts * rules["trip_id"].map(calls["trip_id"].value_counts())).sum() > MAX_FREQUENCY_ROWS:
        raise FormatError(
            "frequencies.txt makes more than {most:,} stops; check headway_secs",
            most=MAX_FREQUENCY_ROWS,
        )
    starts = rules.loc[rules.index.repeat(counts), ["trip_id"]]
    turn = starts.groupby(level=0).cumcount().to_numpy()
    starts["start_s"] = np.repeat(first_s.to_numpy(), counts) + turn * np.repeat(
        headway_s.to_numpy(), counts
    )
    is_template = calls["trip_id"].isin(rules["trip_id"])
    template = calls[is_template].assign(
        arrival_s=lambda t: clock_seconds(t["arrival_time"]),
        departure_s=lambda t: clock_seconds(t["departure_time"]),
    )
    leaves_s = template["departure_s"].fillna(template["arrival_s"])
    template["origin_s"] = leaves_s.groupby(template["trip_id"]).transform("min")
    copies = starts.drop_duplicates().merge(template, on="trip_id")
    copies["train"] += "@" + clocks(copies["start_s"])
    for event in ("arrival", "departure"):
        moved_s = copies[f"{event}_s"] - copies["origin_s"] + copies["start_s"]
        # A time that can't be read stays as written, for the quarantine to show.
        copies[f"planned_{event}"] = clocks(moved_s.clip(lower=0)).where(
            moved_s.notna(), copies[f"{event}_time"]
        )
    return pd.concat([calls[~is_template], copies[calls.columns]], ignore_index=True)


def on_local_clock(
    calls: pd.DataFrame, services: dict[str, Calendar], own: str, local: str, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, Calendar]]:
    """Calls moved from the agency's time zone to the railway's, and the services that they name.

    A train that then starts before midnight runs on the day before. UTC is the default of the
    settings and no railway's clock, so under it the times stand.
    """
    if own in ("", local):
        return calls, services
    if local == "UTC" or own not in available_timezones():
        notes.append(
            say("the feed's times are taken as they stand; its time zone is {own}", own=own)
        )
        return calls, services
    shifts = {name: _shifts_s(calendar, own, local) for name, calendar in services.items()}
    usual = {name: max(seen, key=seen.count, default=0) for name, seen in shifts.items()}
    if not any(map(any, shifts.values())):
        return calls, services
    notes.append(say("the feed's times were moved from {own} to {local}", own=own, local=local))
    if any(len(set(seen)) > 1 for seen in shifts.values()):
        notes.append(
            say("those clocks change on different days; each train has its usual difference")
        )
    shift_s = calls["service_id"].map(usual).fillna(0)
    moved = {
        name: clock_seconds(calls[name]) + shift_s
        for name in ("planned_arrival", "planned_departure")
    }
    eve = pd.DataFrame(moved).min(axis=1).groupby(calls["train"].fillna("")).transform("min") < 0
    times = {
        name: clocks(seconds + eve * DAY_S).where(seconds.notna(), calls[name])
        for name, seconds in moved.items()
    }
    earlier = {f"{name}\n": calendar.a_day_earlier() for name, calendar in services.items()}
    service = calls["service_id"].mask(eve, calls["service_id"] + "\n")
    return calls.assign(**times, service_id=service), services | earlier


def _shifts_s(calendar: Calendar, own: str, local: str) -> list[float]:
    """How far the local clock is ahead of the feed's, at noon of each day of a service's year."""
    start = min([calendar.valid_from, *calendar.extra_dates.split()])
    days = (
        calendar.dates_between(date.min, date.fromisoformat(start) + timedelta(365))
        if start
        else ()
    )
    noons = [datetime.combine(day, time(12)) for day in sorted(days)]
    return [
        (noon.replace(tzinfo=ZoneInfo(own)) - noon.replace(tzinfo=ZoneInfo(local))).total_seconds()
        for noon in noons
    ]
