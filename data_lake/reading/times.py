"""Dates and times as people and programs write them."""

import re
from datetime import date
from functools import lru_cache
from math import nan

import numpy as np
import pandas as pd
import pyarrow as pa

from data_lake.formats.clock import DAY_S

EPOCH = date(1970, 1, 1).toordinal()
EXCEL_EPOCH_DAYS = 25_569
MAX_CLOCK_HOURS = 24 * 15
MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec січ лют бер кві тра чер лип сер вер жов лис гру"  # noqa: E501
MONTH_NUMBERS = {name: at % 12 + 1 for at, name in enumerate(MONTHS.split())}
UNDECIDED_DATE = r"^(\d{1,2})[/-](\d{1,2})[/-](?:\d{4}|\d\d)(?:\D|$)"
YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d{1,2})[-/.](\d{1,2})|(\d\d)(\d\d))")
YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
DAY_THEN_NAME = re.compile(r"(\d{1,2})(?:st|nd|rd|th)?[-. ]*([^\W\d]{3,})[-., ]*(\d{4}|\d\d)")
NAME_THEN_DAY = re.compile(r"([^\W\d]{3,})\.? (\d{1,2})(?:st|nd|rd|th)?,? (\d{4})")
DATE_TRIMMINGS = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? |(?<=\d) ?(?:р\.?|року|\.)$")
CLOCK = re.compile(
    r"(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?"
    r"\s?(?:(?P<half>[ap])\.?m\.?)?\s?"
    r"(?P<zone>z|utc|gmt)?(?:(?P<sign>[-+])(?P<east>[01]\d):?(?P<east_minutes>[0-5]\d)?)?"
)
DATE_AND_CLOCK = re.compile(r"(.{6,30}?)(?:,? +|t)(\d{1,2}:\d\d.*)")
DOTTED_AFTER_DATE = re.compile(r"(?<=\d[ t])(\d\d?)\.([0-5]\d)(?:\.([0-5]\d))?$")
# Seconds or milliseconds since 1970, from 2001 on; Parquet's floats come with an exponent.
UNIX_TIME = r"[1-4]\d{9}(?:\d{3})?(?:\.\d+)?|[1-4](?:\.\d+)?e\+(?:0?9|12)"
ISO_TIME = (
    r"(?:19[7-9]|2\d\d)\d-\d\d-\d\d[ T]\d\d:\d\d(?::[0-5]\d(?:\.0+)?)?(?:Z|[-+][01]\d:[0-5]\d)?"
)
EXCEL_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
DAY_FRACTION = r"^\d[.,]\d{4,}$"
# The day that Excel, Access and strptime give to a time with no date. Midnight on it is "no time".
NO_DAY = re.compile(r"^(?:1899-12-3[01]|1900-01-01|3[01]\.12\.1899|0[01]\.01\.1900)[ t](?![0:.]+$)")
PACKED_CLOCK = re.compile(r"([0-4]\d)([0-5]\d)([0-5]\d)?")
DOTTED_CLOCK = r"^(?:[2-9]|0\d|[1-4]\d)[.-][0-5]\d$"

Moment = tuple[float, float, float]
"""Days since 1970, seconds on the clock, and seconds east of UTC; NaN for a part not given."""
UNREADABLE: Moment = (nan, nan, nan)


def date_orders(values: pd.Series) -> tuple[dict[str, int], str | None]:
    """How many of the values prove each order of day and month, and one that could be either."""
    values = values[~values.str.slice(0, 4).str.isdigit()]  # quick, where the year comes first
    undecided = values[values.str.contains(re.sub(r"\((?!\?)", "(?:", UNDECIDED_DATE))]
    parts = undecided.str.slice(0, 11).drop_duplicates().str.extract(UNDECIDED_DATE).astype(float)
    first, second = parts[0], parts[1]
    proof = {
        "day-first": int(((first > 12) & (second <= 12)).sum()),
        "month-first": int(((second > 12) & (first <= 12)).sum()),
    }
    either = parts.index[(first <= 12) & (second <= 12) & (first != second)]
    return proof, undecided[either[0]] if len(either) else None


def parse_moments(values: pd.Series, month_first: bool, fractions: bool = False) -> np.ndarray:
    """A row for each value, holding its Moment. All NaN if it is empty or can't be read.

    `fractions` says that the file is known to hold times as Excel's fractions of a day.
    """
    moments = np.full((len(values), 3), nan)
    rest = (values != "").to_numpy(copy=True)
    # Nearly all big logs are written this one way, which is read a hundred times faster at once.
    plain = values.str.fullmatch(ISO_TIME).to_numpy()
    if plain.any():
        text = values[plain]
        east = np.full(len(text), nan)
        if _zoned(text):
            east = _east(text)
            text = text.str.replace(r"(?:\.0+)?(?:Z|[-+]\d\d:\d\d)?$", "", regex=True)
        seconds = _iso_seconds(text)
        east = np.where(np.isnan(seconds), nan, east)
        moments[plain] = np.column_stack([seconds // DAY_S, seconds % DAY_S, east])
        rest &= np.isnan(moments[:, 0])
    if rest.any() and (unix := values.str.fullmatch(UNIX_TIME).to_numpy()).any():
        number = values[unix].astype(float).to_numpy()
        seconds = np.round(np.where(number > 1e11, number / 1000, number))
        moments[unix] = np.column_stack([seconds // DAY_S, seconds % DAY_S, 0 * seconds])
        rest &= ~unix
    if rest.any():
        others = values[rest]
        fractions = fractions or bool(others.str.contains(DAY_FRACTION).any())
        dotted = not fractions and bool(others.str.contains(DOTTED_CLOCK).any())
        if others.str.fullmatch(r"[12]\d[0-5]\d").any():  # a spreadsheet makes 830 of 0830
            others = others.str.replace(r"^(\d[0-5]\d)$", r"0\1", regex=True)
        moments[rest] = [_moment(text, month_first, fractions, dotted) for text in others.tolist()]
    return moments


def _iso_seconds(stamps: pd.Series) -> np.ndarray:
    """Since 1970. Arrow is the quicker, but gives up on all if one is no real time."""
    try:
        return pa.array(stamps).cast(pa.timestamp("s")).cast(pa.int64()).to_numpy().astype(float)
    except pa.ArrowInvalid:
        read = pd.to_datetime(stamps, format="ISO8601", errors="coerce")
        return (read - pd.Timestamp(0).as_unit("s")).dt.total_seconds().to_numpy()


def _zoned(stamps: pd.Series) -> bool:
    return bool(
        (stamps.str.len() > len("2026-01-31 14:05:30")).any() or stamps.str.endswith("Z").any()
    )


def _east(stamps: pd.Series) -> np.ndarray:
    """The offset at the end of each ISO time, or NaN."""
    codes, ends = pd.factorize(stamps.str.replace(r"^.{16}[:.0-9]*", "", regex=True))
    return np.array([_clock(f"0:00{end.lower()}")[1] for end in ends])[codes]


def _moment(text: str, month_first: bool, fractions: bool, dotted: bool) -> Moment:
    """0.25 is 06:00 in a column of Excel's fractions of a day, and 00:25 in one typed 10.30."""
    text = NO_DAY.sub("", " ".join(text.lower().split()))
    if len(text) > len("31.01.26"):
        text = DOTTED_AFTER_DATE.sub(lambda time: ":".join(filter(None, time.groups())), text)
    if both := DATE_AND_CLOCK.fullmatch(text):
        day, (seconds, east) = parse_day(both[1], month_first), _clock(both[2])
        return (day, seconds, east) if day == day and seconds == seconds else UNREADABLE
    if EXCEL_SERIAL.fullmatch(text):
        day, seconds = divmod(round(float(text.replace(",", ".")) * DAY_S), DAY_S)
        return day - EXCEL_EPOCH_DAYS, seconds, nan
    if fractions and re.fullmatch(r"\d([.,]\d+)?", text):
        return nan, round(float(text.replace(",", ".")) * DAY_S), nan
    if packed := PACKED_CLOCK.fullmatch(text):
        text = ":".join(filter(None, packed.groups()))
    elif re.fullmatch(r"\d\d?[.h-]\d\d" if dotted else r"\d\d?h\d\d", text):
        text = f"{text[:-3]}:{text[-2:]}"
    if ":" in text:
        return nan, *_clock(text)
    return parse_day(text, month_first), nan, nan


@lru_cache(maxsize=100_000)
def _clock(text: str) -> tuple[float, float]:
    found = CLOCK.fullmatch(text)
    if not found or int(found["hours"]) > (12 if found["half"] else MAX_CLOCK_HOURS):
        return nan, nan
    hours = int(found["hours"])
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"] == "p")
    seconds = round(float((found["seconds"] or "0").replace(",", ".")))
    east = 0 if found["zone"] else nan
    if found["sign"]:
        east = int(found["sign"] + "1") * (
            int(found["east"]) * 3600 + int(found["east_minutes"] or 0) * 60
        )
    return hours * 3600 + int(found["minutes"]) * 60 + seconds, east


@lru_cache(maxsize=100_000)
def parse_day(text: str, month_first: bool) -> float:
    """Days since 1970 of a date in lower case, or NaN. Dates with dots put the day first."""
    text = DATE_TRIMMINGS.sub("", text)
    month: str | int
    if found := YEAR_FIRST.fullmatch(text):
        year, month, day = (part for part in found.groups() if part)
    elif found := YEAR_LAST.fullmatch(text):
        day, mark, month, year = found.groups()
        if month_first and mark != ".":
            day, month = month, day
    elif found := DAY_THEN_NAME.fullmatch(text):
        day, month, year = found[1], MONTH_NUMBERS.get(found[2][:3], 0), found[3]
    elif found := NAME_THEN_DAY.fullmatch(text):
        day, month, year = found[2], MONTH_NUMBERS.get(found[1][:3], 0), found[3]
    else:
        return nan
    try:
        days = date(int(year) + 2000 * (len(year) == 2), int(month), int(day)).toordinal() - EPOCH
    except ValueError:
        return nan
    return days if days >= 0 else nan


def as_dates(days: np.ndarray) -> np.ndarray:
    """Days since 1970, whole or not, as datetime64[ms]."""
    stamps = np.round(np.nan_to_num(days) * DAY_S).astype("int64") * 1000
    return np.where(np.isnan(days), np.datetime64("NaT", "ms"), stamps.view("datetime64[ms]"))
