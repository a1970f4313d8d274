import numpy as np
import pandas as pd
import pytest
from scipy import stats

from railreserve.backtest import Trial, compare, split_days
from railreserve.backtest.measures import overall
from railreserve.replay import Rules
from tests.support.lines import calls_of, network_of


def trial_of(delays):
    """One train a day, with its delay at B and at C."""
    timetable = calls_of("A 10 B 10 C").assign(number="T0")
    log = pd.concat(
        timetable.assign(
            service_date=pd.Timestamp("2026-03-01") + pd.Timedelta(days=day),
            run=day,
            cancelled=False,
            arrival_delay_min=[np.nan, at_b, at_c],
            departure_delay_min=[0, at_b, np.nan],
        )
        for day, (at_b, at_c) in enumerate(delays)
    ).reset_index(drop=True)
    return Trial(log, timetable, network_of(timetable), Rules())


def measures(trial, shift):
    return overall(compare(trial.outcome(np.array(shift, float)), trial.outcome(np.zeros(3))))


def test_the_measures_of_two_days_worked_by_hand():
    """A run that is hours late is not scored. The new delays are 4 and 7, then 0 and 1."""
    found = measures(trial_of([(6, 8), (0, 0), (200, 200)]), [0, 2, 1])["value"]
    assert found.to_dict() == pytest.approx(
        {
            "mean_delay_min": 3,
            "punctual_pct": 75,
            "destination_delay_min": 4,
            "destination_added_min": 0,
            "journey_added_min": 1,
            "extra_time_pct": 5,
            "stop_shift_min": 2,
            "delay_cut_pct": 100 * 2 / 14,
            "knock_on_min": 0,
            "worth_min": 6 * 0.5 - 1,
        }
    )


def test_the_interval_is_that_of_resampling_days():
    delays = np.random.default_rng(1).exponential(3, 60)
    found = measures(trial_of(zip(delays, delays, strict=True)), [0, 0, 0]).loc["mean_delay_min"]
    expected = stats.bootstrap([delays], np.mean, method="percentile", rng=1).confidence_interval
    assert (found["low"], found["high"]) == pytest.approx(tuple(expected), abs=0.1)


@pytest.mark.parametrize(
    ("days", "counts"), [(9, [9, 0, 0]), (10, [6, 2, 2]), (100, [65, 20, 15]), (365, [264, 73, 28])]
)
def test_the_latest_days_only_judge(days, counts):
    dates = pd.Series(pd.date_range("2026-01-01", periods=days).repeat(2)[::-1])
    split = split_days(dates)
    assert split["service_date"].is_monotonic_increasing
    assert split["role"].tolist() == np.repeat(["fit", "validation", "backtest"], counts).tolist()
