"""The days on which a train runs: a weekly pattern between two dates, with exceptions."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

import pandas as pd

from data_lake.formats.tables import FormatError

EVERY_DAY = "1111111"
MAX_LISTED_DAYS = 3660


class Calendar(NamedTuple):
    """The calendar columns of a timetable, as text. An empty date leaves that end open."""

    days: str = EVERY_DAY
    valid_from: str = ""
    valid_to: str = ""
    extra_dates: str = ""
    except_dates: str = ""

    @classmethod
    def of_row(cls, row: Mapping[Any, Any]) -> "Calendar":
        """From a row of the lake's timetable."""
        days, first, last, extra, skipped = (
            "" if pd.isna(row[name]) else str(row[name]) for name in cls._fields
        )
        return cls(days or EVERY_DAY, first[:10], last[:10], extra, skipped)

    @classmethod
    def of_dates(cls, dates: set[date]) -> "Calendar":
        """The pattern that needs the fewest exceptions to give just these dates."""
        if not dates:
            return cls("0000000")
        span = date_range(min(dates), max(dates))
        votes = [0] * 7
        for day in span:
            votes[day.weekday()] += 1 if day in dates else -1
        regular = {day for day in span if votes[day.weekday()] > 0}
        return cls(
            "".join("1" if vote > 0 else "0" for vote in votes),
            span[0].isoformat(),
            span[-1].isoformat(),
            dates_text(dates - regular),
            dates_text(regular - dates),
        )

    def within(self, first_day: date, last_day: date) -> "Calendar":
        """Closed at both ends, with none of its dates outside a period."""
        first = max(self.valid_from, first_day.isoformat())
        last = min(self.valid_to or "9999", last_day.isoformat())
        extra, skipped = (
            dates_text(day for day in text_dates(text) if first_day <= day <= last_day)
            for text in (self.extra_dates, self.except_dates)
        )
        if first > last:
            return Calendar.of_dates(text_dates(extra) - text_dates(skipped))
        return Calendar(self.days, first, last, extra, skipped)

    def a_day_earlier(self) -> "Calendar":
        dates = (dates_text(day - timedelta(1) for day in text_dates(text)) for text in self[1:])
        return Calendar(self.days[1:] + self.days[0], *dates)

    def dates(self) -> set[date]:
        """Every date of a calendar that is closed at both ends."""
        return set() if self.never_runs else self.dates_between(date.min, date.max)

    def dates_between(self, first_day: date, last_day: date) -> set[date]:
        first = max(first_day, date.fromisoformat(self.valid_from or str(first_day)))
        last = min(last_day, date.fromisoformat(self.valid_to or str(last_day)))
        regular = {day for day in date_range(first, last) if self.days[day.weekday()] == "1"}
        extra = {day for day in text_dates(self.extra_dates) if first_day <= day <= last_day}
        return (regular | extra) - text_dates(self.except_dates)

    @property
    def never_runs(self) -> bool:
        return self.days == "0000000" and not self.extra_dates


def in_period(timetable: pd.DataFrame, first_day: date, last_day: date) -> dict[str, Calendar]:
    """The calendar of each train that runs in a period, cut to that period.

    A timetable with no date in the period is an earlier one's, whose weekdays are carried over.
    """
    rows = timetable.drop_duplicates("train").to_dict("records")
    own = {row["train"]: Calendar.of_row(row) for row in rows}
    cut = {calendar: calendar.within(first_day, last_day) for calendar in set(own.values())}
    if not any(calendar.dates() for calendar in cut.values()):
        cut = {calendar: Calendar(calendar.days).within(first_day, last_day) for calendar in cut}
    running = {calendar for calendar in cut.values() if calendar.dates()}
    return {train: cut[calendar] for train, calendar in own.items() if cut[calendar] in running}


def date_range(first: date, last: date) -> list[date]:
    """Both ends included."""
    count = (last - first).days + 1
    if count > MAX_LISTED_DAYS:
        raise FormatError(
            "a calendar runs from {first} to {last}, past the limit of {most} days "
            "for one that must be listed day by day; shorten it",
            first=first,
            last=last,
            most=MAX_LISTED_DAYS,
        )
    return [first + timedelta(days) for days in range(count)]


def dates_text(dates: Iterable[date]) -> str:
    return " ".join(day.isoformat() for day in sorted(dates))


def text_dates(text: str) -> set[date]:
    return {date.fromisoformat(word) for word in text.split()}
