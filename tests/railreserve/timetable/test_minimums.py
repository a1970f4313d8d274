import numpy as np
import pandas as pd
import pytest

from railreserve.timetable import fastest_minimums
from railreserve.timetable.calls import DELAYS
from railreserve.timetable.minimums import fast_times
from tests.support.logged_line import MINIMUMS, calls_from, rows_of


def minimums_of(rows):
    timetable = calls_from(rows.head(5)).assign(number="1")
    return fastest_minimums(timetable, calls_from(rows))[1:]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slips", [[0.7], [4], [4, 4], [2, 5, 6]])
def test_mistyped_times_set_no_minimum_even_in_a_short_log(slips, seed):
    rows = rows_of("1", range(21), seed=seed)
    rows.loc[[1, 6, 11][: len(slips)], DELAYS[0]] -= slips
    np.testing.assert_allclose(minimums_of(rows), MINIMUMS, atol=0.2)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("days, share", [(25, 0.15), (200, 0.1), (200, 0.5)])
def test_planned_times_written_in_as_actual_set_no_minimum(days, share, seed):
    rows = rows_of("1", range(days), seed=seed)
    unreported = np.random.default_rng(seed).random(len(rows)) < share
    rows.loc[unreported, DELAYS] *= 0
    np.testing.assert_allclose(minimums_of(rows), MINIMUMS, atol=0.2)


def test_nor_do_they_for_a_train_that_runs_early():
    rows = rows_of("1", range(60)).assign(**{DELAYS[0]: -0.8, DELAYS[1]: -0.8})
    rows.loc[(rows["station"] == "B") & (rows.index < 80), DELAYS] = 0.0
    np.testing.assert_allclose(minimums_of(rows), np.add(MINIMUMS, 1))


def test_a_log_that_records_no_early_running_still_shows_time_made_up():
    rows = rows_of("1", range(200))
    rows[DELAYS] = rows[DELAYS].round().clip(lower=0)
    np.testing.assert_allclose(minimums_of(rows), MINIMUMS)


def test_with_no_flaw_the_fast_time_is_the_percentile():
    times = pd.Series(np.random.default_rng(0).uniform(10, 14, 900).round(3))
    group = np.arange(900) % 3
    expected = times.groupby(group).quantile(0.02, interpolation="lower")
    assert fast_times(group, times.to_numpy(), 2)["fast_min"].tolist() == expected.tolist()
