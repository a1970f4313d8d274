"""When orders close. All times are local, and days are calendar days whatever their length."""

from dataclasses import dataclass
from datetime import date, datetime, time

from railreserve.calendar import DAY, LAST_SUNDAY_OF_MAY, ChangeDay

RRMP = "rrmp"
HORIZONS = ("annual", "monthly", "unscheduled", "ad-hoc")
END_OF_DAY = time.max


@dataclass(frozen=True)
class Deadlines:
    """The defaults are Ukrainian Railways' terms, but for `annual_days`, which they leave open."""

    rrmp_closing_day: int = 10
    rrmp_change_days: int = 5
    annual_days: int = 1
    monthly_days: int = 12
    unscheduled_days: int = 5
    ad_hoc_by: time = time(15)
    timetable_change: ChangeDay = LAST_SUNDAY_OF_MAY
    cancel_carrier_wagons_days: int = 15
    cancel_own_wagons_days: int = 5


def closing_time(kind: str, departure: date, deadlines: Deadlines = Deadlines()) -> datetime:
    """The last moment for an order, `kind` being rrmp or a private locomotive's horizon."""
    month = departure.replace(day=1)
    if kind == "ad-hoc":
        return datetime.combine(departure - DAY, deadlines.ad_hoc_by)
    eve = month - DAY
    last_days = {
        RRMP: eve.replace(day=min(deadlines.rrmp_closing_day, eve.day)),
        "annual": deadlines.timetable_change.on_or_before(departure) - deadlines.annual_days * DAY,
        "monthly": month - deadlines.monthly_days * DAY,
        "unscheduled": departure - deadlines.unscheduled_days * DAY,
    }
    return datetime.combine(last_days[kind], END_OF_DAY)


def change_closing_time(kind: str, departure: date, deadlines: Deadlines) -> datetime:
    """The last moment to change an order. A private locomotive's change is a new order."""
    if kind == RRMP:
        return datetime.combine(departure - deadlines.rrmp_change_days * DAY, END_OF_DAY)
    return closing_time(kind, departure, deadlines)


def cancel_closing_time(
    product: str, wagons: str | None, departure: datetime, deadlines: Deadlines
) -> datetime:
    """The last moment to cancel. Wagons are the carrier's unless they are said to be `own`.

    No term is published for a private locomotive, so we assume that it may until it leaves.
    """
    if product != RRMP:
        return departure
    own = wagons == "own"
    days = deadlines.cancel_own_wagons_days if own else deadlines.cancel_carrier_wagons_days
    return datetime.combine(departure.date() - days * DAY, END_OF_DAY)


def horizon_met(ordered_at: datetime, departure: date, deadlines: Deadlines) -> str:
    """The longest horizon for which an order is in time, or else the shortest."""
    met = (kind for kind in HORIZONS if ordered_at <= closing_time(kind, departure, deadlines))
    return next(met, HORIZONS[-1])
