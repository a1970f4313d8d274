"""The timetable year, and the period that each cycle publishes for."""

from dataclasses import dataclass
from datetime import date, timedelta

from railreserve.errors import InputError

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Period:
    """The days that a version is meant for, both ends included. The name is a folder's name."""

    name: str
    first_day: date
    last_day: date


@dataclass(frozen=True)
class ChangeDay:
    """A day of each year: the first `weekday` (Monday is 1) on or after `month` and `day`.

    Weekday 0 means the date itself. The last Sunday of May is `ChangeDay(5, 25)`, and the Sunday
    after the second Saturday of December is `ChangeDay(12, 9)`.
    """

    month: int
    day: int
    weekday: int = 7

    def in_year(self, year: int) -> date:
        earliest = date(year, self.month, self.day)
        return earliest + DAY * ((self.weekday - earliest.isoweekday()) % 7 if self.weekday else 0)

    def after(self, day: date) -> date:
        """The first such day strictly after `day`."""
        return min(d for d in self._around(day) if d > day)

    def on_or_before(self, day: date) -> date:
        return max(d for d in self._around(day) if d <= day)

    def _around(self, day: date) -> list[date]:
        return [self.in_year(year) for year in range(day.year - 2, day.year + 2)]


LAST_SUNDAY_OF_MAY = ChangeDay(5, 25)
LAST_SUNDAY_OF_OCTOBER = ChangeDay(10, 25)


def timetable_year(day: date, change: ChangeDay = LAST_SUNDAY_OF_MAY) -> Period:
    """The timetable year that holds `day`, named like 2027-2028."""
    first_day = change.on_or_before(day)
    # Counted from the nominal date, since the day itself may slip over the new year.
    year = first_day.year - (first_day.month < change.month)
    return Period(f"{year}-{year + 1}", first_day, change.after(day) - DAY)


def calendar_month(day: date) -> Period:
    """The month that holds `day`, named like 2027-03."""
    first_day = day.replace(day=1)
    return Period(f"{day:%Y-%m}", first_day, (first_day + 31 * DAY).replace(day=1) - DAY)


def winter_correction(
    as_of: date,
    change: ChangeDay = LAST_SUNDAY_OF_MAY,
    correction: ChangeDay = LAST_SUNDAY_OF_OCTOBER,
) -> Period:
    """From the first correction after `as_of` to the end of its timetable year."""
    first_day = correction.after(as_of)
    year = timetable_year(first_day, change)
    return Period(f"{year.name}-winter", first_day, year.last_day)


def coming_period(cycle: str, as_of: date, change: ChangeDay = LAST_SUNDAY_OF_MAY) -> Period:
    """The period that a run of `cycle` on `as_of` publishes for.

    Annual: the next timetable year. Monthly and rrmp: the next month. Private locomotives are
    ordered from a day to a year ahead, so their period runs from `as_of` to the end of the next
    timetable year, and is named after the month of the run.
    """
    coming_year = timetable_year(change.after(as_of), change)
    if cycle == "annual":
        return coming_year
    if cycle in ("monthly", "rrmp"):
        return calendar_month(calendar_month(as_of).last_day + DAY)
    if cycle == "private-locomotive":
        return Period(calendar_month(as_of).name, as_of, coming_year.last_day)
    raise InputError(
        "the cycle {cycle!r} has no period; use annual, monthly, rrmp or private-locomotive",
        cycle=cycle,
    )
