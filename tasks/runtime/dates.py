"""A workspace's settings, put to the calendar."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from pipeline_config.settings import Settings
from railreserve.calendar import ChangeDay, Period, coming_period, winter_correction


def today(settings: Settings) -> date:
    """On the railway's clock, which need not be this machine's."""
    return datetime.now(ZoneInfo(settings.timezone)).date()


def change_day(settings: Settings, winter: bool = False) -> ChangeDay:
    """The day of the timetable change, or of its winter correction."""
    cycles = settings.cycles
    month_day = cycles.winter_correction if winter else cycles.timetable_change
    return ChangeDay(int(month_day[:2]), int(month_day[3:]), cycles.change_weekday)


def period_of(cycle: str, as_of: date, settings: Settings, winter: bool = False) -> Period:
    if winter:
        return winter_correction(as_of, change_day(settings), change_day(settings, winter=True))
    return coming_period(cycle, as_of, change_day(settings))
