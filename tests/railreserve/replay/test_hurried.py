"""Replay with hidden slack, against a line whose true least times are planted."""

import numpy as np
import pandas as pd
import pytest

from railreserve.replay import RecordedDays, Rules
from railreserve.replay.hurried import HurriedDays
from railreserve.replay.slack import hidden_slack
from railreserve.timetable.calls import DELAYS, is_first, is_last
from tests.support.coasting import NETWORK, driven, timetable_with, true_delay_min


def replayed_min(days, log, cut_min):
    shift = -cut_min * log.groupby("run").cumcount().to_numpy(float)
    return days.replay(shift)[DELAYS[0]].clip(0).mean()


@pytest.mark.parametrize("coasting", [True, False])
@pytest.mark.parametrize("cut_min", [1, 2, -1])
def test_it_finds_what_another_reserve_truly_does(coasting, cut_min):
    log = driven(timetable_with(2.5), 120, coasting)
    found = replayed_min(HurriedDays(log, NETWORK, Rules()), log, cut_min)
    assert found == pytest.approx(true_delay_min(timetable_with(2.5 - cut_min)), rel=0.15)


def test_the_cautious_replay_overprices_the_same_cut():
    log = driven(timetable_with(2.5), 120)
    cautious = replayed_min(RecordedDays(log, NETWORK, Rules()), log, 2)
    assert cautious > 2 * true_delay_min(timetable_with(0.5))


def test_with_too_few_late_trains_no_slack_is_assumed():
    run_min, _ = hidden_slack(driven(timetable_with(2.5, trains=4), 1))
    assert not run_min.any()


def test_a_late_train_has_no_slack_and_none_beats_the_true_least_time():
    log = driven(timetable_with(2.5), 60)
    run_min, _ = hidden_slack(log)
    assert not run_min[log[DELAYS[0]] > 0.5].any()
    over_least = 2.5 + log[DELAYS[0]] - log[DELAYS[1]].shift() - run_min
    assert over_least.min() > -1e-3
    assert over_least.median() < 0.1


@pytest.mark.parametrize("seed", range(4))
def test_no_shift_gives_back_any_log(seed):
    random = np.random.default_rng(seed)
    log = driven(timetable_with(1, apart_min=4), 10, seed=seed)
    noise = random.integers(-2, 3, (len(log), 2)) * (random.random((len(log), 2)) < 0.3)
    log[DELAYS] = (log[DELAYS] + noise).mask(random.random((len(log), 2)) < 0.1)
    log["stops"] = (random.random(len(log)) < 0.7) | is_first(log) | is_last(log)
    replayed = HurriedDays(log, NETWORK, Rules()).replay(np.zeros(len(log)))
    pd.testing.assert_frame_equal(replayed[DELAYS], log[DELAYS], atol=1e-4)


def test_time_newly_lost_comes_out_of_the_slack_first():
    log = driven(timetable_with(2.5), 120)
    days, still = HurriedDays(log, NETWORK, Rules()), np.zeros(len(log))
    slowed = days.replay(still, still + 1)[DELAYS[0]].clip(0).mean()
    assert slowed == pytest.approx(true_delay_min(timetable_with(1.5)), rel=0.15)


def test_late_trains_that_caught_up_teach_too():
    """With so much reserve, hardly a train is late at both ends of a leg."""
    log = driven(timetable_with(8), 120)
    found = replayed_min(HurriedDays(log, NETWORK, Rules()), log, 4)
    assert found == pytest.approx(true_delay_min(timetable_with(4)), rel=0.15)
