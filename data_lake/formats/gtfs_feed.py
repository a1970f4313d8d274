"""The files of a GTFS feed as tables of text, and its calendars."""

import io
import warnings
from collections import defaultdict
from collections.abc import Mapping
from datetime import date

import pandas as pd

from data_lake.formats.calendars import Calendar, dates_text
from data_lake.formats.tables import FormatError, some
from pipeline_config.messages.sentences import say

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# Each file's required columns, then those that may be absent.
FEED_FILES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "agency.txt": ((), ("agency_timezone",)),
    "stops.txt": (("stop_id",), ("stop_name", "stop_lat", "stop_lon", "parent_station")),
    "routes.txt": (("route_id", "route_type"), ("route_short_name",)),
    "trips.txt": (("route_id", "service_id", "trip_id"), ("trip_short_name",)),
    "stop_times.txt": (
        ("trip_id", "stop_sequence", "stop_id"),
        ("arrival_time", "departure_time", "pickup_type", "drop_off_type", "timepoint"),
    ),
    "calendar.txt": (("service_id", *WEEKDAYS, "start_date", "end_date"), ()),
    "calendar_dates.txt": (("service_id", "date", "exception_type"), ()),
    "frequencies.txt": (("trip_id", "start_time", "end_time", "headway_secs"), ()),
}
REQUIRED_FILES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
KEYS = {
    "stops.txt": "stop_id",
    "routes.txt": "route_id",
    "trips.txt": "trip_id",
    "calendar.txt": "service_id",
}
Feed = Mapping[str, pd.DataFrame]


def feed_table(name: str, raw: bytes) -> pd.DataFrame:
    """One file's columns that we use, as trimmed text, with `source_row`."""
    required, optional = FEED_FILES[name]
    if not raw.strip():
        raw = ",".join(required + optional).encode()
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            frame = pd.read_csv(
                io.BytesIO(raw.rstrip()),
                dtype="str",
                na_filter=False,
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except UnicodeDecodeError:
        raise FormatError(
            "{name} is not UTF-8, as GTFS requires; save it as UTF-8", name=name
        ) from None
    except (ValueError, pd.errors.ParserWarning) as error:
        raise FormatError(
            "{name} is not valid CSV ({error}); quote cells with commas",
            name=name,
            error=str(error).strip(),
        ) from None
    frame.columns = pd.Index([header.strip().lower() for header in frame.columns])
    if missing := [column for column in required if column not in frame]:
        raise FormatError(
            "{name} has no column {columns}, which GTFS requires",
            name=name,
            columns=", ".join(missing),
        )
    frame = frame.loc[:, ~frame.columns.duplicated()].reindex(columns=[*required, *optional])
    frame = pd.DataFrame({c: frame[c].astype("str").fillna("").str.strip() for c in frame})
    frame = frame[frame.ne("").any(axis=1)]
    if name in KEYS:
        frame = frame.drop_duplicates()
    frame = frame.assign(source_row=frame.index + 2)
    if name in KEYS:
        refuse_rows(
            name,
            frame,
            frame.duplicated(KEYS[name]),
            say("repeats an earlier {key}", key=KEYS[name]),
        )
    return frame


def refuse_rows(name: str, frame: pd.DataFrame, bad: pd.Series, cause: str) -> None:
    if bad.any():
        rows = some(map(str, frame.loc[bad, "source_row"]))
        raise FormatError(
            "{name}, row {rows}: it {cause}; mend or remove the row",
            name=name,
            rows=rows,
            cause=cause,
        )


def calendars(feed: Feed, wanted: set[str]) -> dict[str, Calendar]:
    """The calendar of each wanted service that calendar.txt or calendar_dates.txt defines."""
    weekly, dated = feed["calendar.txt"], feed["calendar_dates.txt"]
    weekly, dated = (frame[frame["service_id"].isin(wanted)] for frame in (weekly, dated))
    odd_type = ~dated["exception_type"].isin(("1", "2"))
    refuse_rows(
        "calendar_dates.txt", dated, odd_type, say("has an exception_type other than 1 or 2")
    )
    odd_day = ~weekly[list(WEEKDAYS)].isin(("0", "1")).all(axis=1)
    refuse_rows("calendar.txt", weekly, odd_day, say("has a weekday other than 0 or 1"))
    changes: dict[tuple[str, str], set[date]] = defaultdict(set)
    keys = zip(dated["service_id"], dated["exception_type"], strict=True)
    for key, day in zip(keys, feed_dates("calendar_dates.txt", dated, "date"), strict=True):
        changes[key].add(day)
    found = {
        service: Calendar.of_dates(changes[service, "1"] - changes[service, "2"])
        for service in sorted(set(dated["service_id"]) - set(weekly["service_id"]))
    }
    for service, days, first, last in zip(
        weekly["service_id"],
        weekly[list(WEEKDAYS)].to_numpy(),
        feed_dates("calendar.txt", weekly, "start_date"),
        feed_dates("calendar.txt", weekly, "end_date"),
        strict=True,
    ):
        extra, skipped = dates_text(changes[service, "1"]), dates_text(changes[service, "2"])
        found[service] = Calendar("".join(days), str(first), str(last), extra, skipped)
    return found


def feed_dates(name: str, frame: pd.DataFrame, column: str) -> list[date]:
    days = pd.to_datetime(frame[column], format="%Y%m%d", errors="coerce")
    bad = days.isna() | (frame[column].str.len() != len("YYYYMMDD"))
    refuse_rows(name, frame, bad, say("has a {column} that is not YYYYMMDD", column=column))
    return list(days.dt.date)
