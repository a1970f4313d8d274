import numpy as np
import pytest
from scipy import stats

from railreserve.daily_means import DailyMeans


def means_of(values):
    days, each = values.shape
    day = np.arange(days).repeat(each)
    return DailyMeans.of(values.ravel(), day, np.zeros(values.size, int), (1, days))


def test_with_equal_days_it_is_students_interval():
    values = np.random.default_rng(1).exponential(2, (9, 5))
    daily = values.mean(axis=1)
    low, high = stats.t.interval(0.95, 8, daily.mean(), stats.sem(daily))
    expected = {"value": daily.mean(), "low": low, "high": high}
    assert means_of(values).figures() == [pytest.approx(expected, abs=1e-3)]


def test_what_two_groups_share_on_a_day_cancels():
    weather = np.random.default_rng(1).exponential(5, (9, 1)) * np.ones(4)
    difference = means_of(weather + 1) - means_of(weather)
    assert difference.figures() == [{"value": 1, "low": 1, "high": 1}]


def test_one_day_has_no_interval_and_an_empty_group_no_figure():
    found = DailyMeans.of(np.array([2.0, np.nan]), np.zeros(2, int), np.arange(2), (2, 1))
    assert found.figures() == [{"value": 2, "low": None, "high": None}, None]
