"""Recorded runs under another plan, against a train driven to that plan."""

import numpy as np
import pandas as pd
import pytest

from railreserve.backtest import Trial
from railreserve.replay import Rules
from railreserve.replay.replanning import plan_offsets, replanned
from railreserve.timetable.calls import DELAYS, TIMES, shifted
from railreserve.timetable.matching import timetable_rows
from tests.support.lines import calls_of, network_of

PLAN = calls_of("A 10 B 10 C 10 D 10 E").assign(number="T0")


def driven(plan, running_min):
    """A run a day that takes these times, stops as long as planned, and never leaves early."""
    runs = []
    due, off = (plan[name].to_numpy() for name in TIMES)
    for day, legs in enumerate(running_min):
        came, left = [np.nan], [off[0]]
        for stop, leg in enumerate(legs, 1):
            came.append(left[-1] + leg)
            left.append(max(came[-1] + off[stop] - due[stop], off[stop]))
        delays = dict(zip(DELAYS, (came - due, left - off), strict=True))
        date = pd.Timestamp("2026-03-01") + pd.Timedelta(days=day)
        runs.append(plan.assign(service_date=date, run=day, cancelled=False, **delays))
    return pd.concat(runs, ignore_index=True)


@pytest.mark.parametrize("seed", range(4))
def test_a_day_under_one_plan_gives_the_day_under_another(seed):
    random = np.random.default_rng(seed)
    running = 8 + random.exponential(2, (30, 4)).round(1)
    then, now = (shifted(PLAN, np.append(0, random.integers(-2, 4, 4)).cumsum()) for _ in range(2))
    log, truth = driven(then, running), driven(now, running)[DELAYS[0]]
    found = replanned(log, now, timetable_rows(log, now))[DELAYS[0]]
    np.testing.assert_allclose(found, truth, atol=1e-3)
    trial = Trial(log, now, network_of(now), Rules())
    np.testing.assert_allclose(
        trial.calls(np.zeros(5))["delay_min"], truth.dropna().clip(0), atol=1e-3
    )


def test_a_train_is_not_held_to_an_older_longer_stop():
    then = PLAN.assign(**{TIMES[0]: PLAN[TIMES[0]] + [0, 0, 5, 5, 5]})
    then[TIMES[1]] = PLAN[TIMES[1]] + [0, 5, 5, 5, 5]
    log = driven(then, [[10, 10, 10, 10]])
    assert replanned(log, PLAN, timetable_rows(log, PLAN))[DELAYS[0]].tolist()[1:] == [0] * 4
    assert Trial(log, PLAN, network_of(PLAN), Rules()).today["delay_min"].sum() == 0


def test_the_time_for_an_extra_stop_is_no_delay():
    log = driven(calls_of("A 10 B 7 X 7 C 10 D 11 E"), [[10, 7, 7, 10, 11]])
    arrival, _ = plan_offsets(log, PLAN, timetable_rows(log, PLAN))
    assert arrival.tolist() == [0, 0, 0, 0, 0, -1]
