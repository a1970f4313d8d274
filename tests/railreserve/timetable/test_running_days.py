"""Calendars are exact by date, against the reader's own listing of each calendar's days."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake.formats.calendars import Calendar
from railreserve.capacity.weekdays import runs_on
from railreserve.timetable.running_days import runs_a_day, runs_on_dates, share_a_day

START = date(2027, 1, 1)


def timetable(*calendars):
    rows = pd.DataFrame(calendars).replace("", None).assign(run=range(len(calendars)), sequence=0)
    return rows.astype({"valid_from": "datetime64[ms]", "valid_to": "datetime64[ms]"})


def test_a_holiday_service_is_not_a_weekly_one():
    holidays = "2027-01-01 2027-05-03"
    usual = Calendar("1111100", "2027-01-01", "2027-12-31", "", holidays)
    trains = timetable(usual, Calendar("0000000", "2027-01-01", "2027-12-31", holidays))
    assert not share_a_day(trains, np.array([0]), np.array([1]), np.array([0]))[0]
    assert runs_a_day(trains) * 365 == pytest.approx([261 - 2, 2])
    assert runs_on(trains).sum(axis=0).max() == 1


def test_open_calendars_count_by_the_week_or_the_year():
    trains = timetable(Calendar("1111100"), Calendar(except_dates="2027-12-24 2027-12-25"))
    assert runs_a_day(trains) == pytest.approx([5 / 7, 362 / 364])


@pytest.mark.parametrize("seed", range(5))
def test_random_calendars(seed):
    rng = np.random.default_rng(seed)
    days = [
        {START + timedelta(int(n)) for n in rng.integers(40, size=size)} for size in range(1, 30, 4)
    ]
    trains, dates = timetable(*map(Calendar.of_dates, days)), pd.date_range(START, periods=40)
    exact = np.array([[day in own for day in dates.date] for own in days])
    assert (runs_on_dates(trains, dates) == exact).all()
    assert runs_on(trains).sum(axis=0).max() == exact.sum(axis=0).max()
    first, second, later = *rng.integers(len(days), size=(2, 60)), rng.integers(-1, 2, 60)
    met = [
        any(day + timedelta(int(lag)) in days[one] for day in days[other])
        for one, other, lag in zip(first, second, later, strict=True)
    ]
    assert share_a_day(trains, first, second, later).tolist() == met


def test_the_dates_of_a_calendar():
    weekdays = Calendar(
        "1111100", "2026-03-03", "2026-03-09", "2026-03-08 2027-01-01", "2026-03-05"
    )
    days = pd.date_range("2026-03-02", periods=10)
    assert days[runs_on_dates(timetable(weekdays), days)[0]].day.tolist() == [3, 4, 6, 8, 9]
