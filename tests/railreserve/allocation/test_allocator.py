"""The search against an exact linear programme, and its limits on random lines."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

from railreserve.allocation import Allocator, Learning, Limits, Scenarios, gather_scenarios
from railreserve.replay import Rules
from railreserve.timetable.calls import TIMES, is_first, journey_min, leg_min, shifted
from railreserve.worth import Valuation
from tests.support import audit
from tests.support.lines import calls_of, network_of, section

LEGS, TO_PLACE_MIN = 10, 10


def mean_delay(disturbances, reserves):
    late, total = 0, 0
    for lost, reserve in zip(disturbances, reserves, strict=True):
        late = np.maximum(late + lost - reserve, 0)
        total += late.mean()
    return total / LEGS


def exact_reserves(disturbances):
    """Kroon, Dekker and Vromans's programme: late[i] >= late[i - 1] + lost[i] - reserve[i]."""
    days = disturbances.shape[1]
    before = sparse.kron(sparse.eye(LEGS, k=-1) - sparse.eye(LEGS), sparse.eye(days))
    reserves = -sparse.kron(sparse.eye(LEGS), np.ones((days, 1)))
    is_reserve = np.arange(LEGS + LEGS * days) < LEGS
    rows = sparse.hstack([reserves, before])
    solved = linprog(~is_reserve, rows, -disturbances.ravel(), [is_reserve], [TO_PLACE_MIN])
    return solved.x[:LEGS]


def one_train(
    delays, reserve=0, spent=0.0, weight=1e3, stations=None, least_gain=-1.0, fixed=None, **limits
):
    """Its shifts, from its delays by stop (rows, the origin first) and day (columns)."""
    calls = calls_of(" 10 ".join("ABCDEFGHIJK"[: len(delays)]))
    calls["minimum_min"] = (leg_min(calls) - reserve).clip(0)
    calls["spent_min"], valuation = spent, Valuation({"passenger": weight}, (), stations or {})
    allocator = Allocator.of(calls, network_of(calls), Rules(), Limits(**limits), valuation, fixed)
    allocator = allocator.with_terms(least_gain=np.array([least_gain]))
    (stops, days), cells = np.shape(delays), np.ravel(delays).astype(np.float32)
    scenarios = Scenarios(
        row_starts=np.array([0, stops]),
        scenario_starts=np.array([0, days]),
        arrival=cells,
        departure=cells.clip(0),
        waits=np.ones(len(cells), dtype=bool),
        counts=np.arange(len(cells)) >= days,
        day=np.zeros(days, dtype="datetime64[D]"),
        weight=np.ones(days),
        own_runs=np.array([days]),
    )
    return allocator.allocate(scenarios)


def test_ten_legs_beat_an_even_spread_as_the_exact_programme_does():
    random = np.random.default_rng(1)
    seen, fresh = random.exponential(1, (LEGS, 600)), random.exponential(1, (LEGS, 200_000))
    free = {"train_destination_min": np.inf, "noise": 0, "step_min": 0.02}
    shift = one_train(
        np.vstack([np.zeros(600), seen.cumsum(axis=0)]), max_extra_time_pct=10, **free
    )
    ours = np.diff(shift)
    assert ours.sum() == pytest.approx(TO_PLACE_MIN)
    assert mean_delay(fresh, ours) <= 0.85 * mean_delay(fresh, np.ones(LEGS))
    assert mean_delay(seen, ours) == pytest.approx(mean_delay(seen, exact_reserves(seen)), rel=1e-3)


def test_reserve_moves_to_the_leg_that_loses_time():
    """Each day loses 2 minutes on the first leg, and makes them up on the last."""
    delays = np.tile([[0], [2], [2], [0]], 30)
    assert one_train(delays, reserve=[0, 0, 0, 2]).tolist() == [0, 2, 2, 0]
    assert one_train(delays, reserve=[0, 0, 0, 1]).tolist() == [0, 1, 1, 0]


def test_one_bad_day_in_a_few_is_noise():
    delays = np.zeros((3, 8))
    delays[1, 0], delays[2] = 1, -2
    assert one_train(delays, reserve=2, noise=0).tolist() == [0, 1, 0]
    assert not one_train(delays, reserve=2).any()


def test_the_destination_cap_holds():
    delays = np.zeros((5, 20))
    delays[1:4, :10] = 4  # a later time on the way would hold the punctual half
    assert one_train(delays, reserve=[0, 0, 0, 0, 4], train_destination_min=9)[1] == 4
    assert one_train(delays, reserve=[0, 0, 0, 0, 4], train_destination_min=0.5)[1] == 1


def late_by(minutes):
    """Twenty days on which a train is as late at both its stops."""
    return np.vstack([np.zeros(20), np.resize(minutes, 20), np.resize(minutes, 20)])


def test_minutes_are_added_only_while_they_pay():
    """The first two minutes help half the runs, and the next four a tenth."""
    delays, free = late_by([0] * 5 + [2] * 4 + [6]), {"max_extra_time_pct": 50, "noise": 0}
    assert [one_train(delays, weight=w, **free)[-1] for w in (1.5, 6, 20)] == [0, 2, 6]


def test_a_stop_of_no_weight_gets_no_reserve():
    delays = np.tile([[0], [2], [0]], 30)
    assert one_train(delays, reserve=[0, 0, 2]).tolist() == [0, 2, 0]
    assert not one_train(delays, reserve=[0, 0, 2], stations={"B": 0}).any()


@pytest.mark.parametrize(("spent", "added"), [(0, 2), (1.5, 0), (3, 0), (-2, 4)])
def test_the_cap_counts_from_the_reference(spent, added):
    assert one_train(late_by(9), spent=[0, 0, spent], max_extra_time_pct=10)[-1] == added


@pytest.mark.parametrize(("cap_pct", "spent", "added"), [(3, 0, -2), (3, -1.5, -0.5), (0, 0, 0)])
def test_surplus_is_given_back_once_and_not_under_a_cap_of_zero(cap_pct, spent, added):
    limits = {"max_extra_time_pct": cap_pct, "shortening_pct": 10}
    assert one_train(late_by(-4), 4, [0, 0, spent], weight=6, **limits)[-1] == added


def test_minutes_that_buy_something_are_not_given_back():
    limits = {"max_extra_time_pct": 0.1, "shortening_pct": 10}
    assert not one_train(late_by([-4, 0]), 4, weight=1, **limits).any()


def test_reserve_leaves_a_leg_where_trains_only_stand_for_a_later_one():
    delays = np.tile([[0], [-2], [2], [2]], 30)
    assert one_train(delays, reserve=[0, 2, 0, 0]).tolist() == [0, -2, 0, 0]


def test_a_train_changes_only_for_a_gain_that_is_clear_and_worth_the_trouble():
    often, once = np.zeros((2, 3, 20))
    often[1, ::2], once[1, 0], often[2], once[2] = 0.5, 5, -5, -5
    free = {"reserve": 5, "weight": 6, "noise": 0}
    assert one_train(often, least_gain=0.7, **free)[1] == 0.5  # worth 6 x 0.5 x 0.5 / 2
    assert not one_train(often, least_gain=0.8, **free).any()
    assert one_train(once, **free)[1] == 5
    assert not one_train(once, least_gain=0.0, **free).any()


def test_an_accepted_path_is_kept_clear_of_unless_it_joined_the_train():
    start = calls_of("A 10 B 10 C")[TIMES[1]].iloc[0]
    behind = calls_of(("A 10 B 10 C", start + 4)).assign(train="order", joined="")
    found = [
        one_train(late_by(3), fixed=fixed, max_extra_time_pct=50)[-1]
        for fixed in (behind, behind.assign(joined="T0"))
    ]
    assert found == [1, 3]


@pytest.mark.parametrize("seed", range(6))
def test_every_limit_holds_on_a_crowded_single_track(seed):
    random = np.random.default_rng(seed)
    runs = []
    for _ in range(40):
        stations = "ABCDE"[:: random.choice([1, -1])]
        text = " ".join(f"{random.integers(6, 12)} {name}" for name in stations).split(" ", 1)[1]
        runs.append((text, random.integers(1440)))
    calls = calls_of(*runs)
    calls = calls.assign(number=calls["train"], minimum_min=(leg_min(calls) - 1.7).clip(0))
    log = pd.concat(
        calls.assign(service_date=day, run=calls["run"] + 40 * count)
        for count, day in enumerate(pd.date_range("2026-03-01", periods=20))
    ).reset_index(drop=True)
    lost = random.exponential(np.tile(random.uniform(0, 3, len(calls)), 20)) - 1.2
    delay = pd.Series(lost * ~is_first(log)).groupby(log["run"]).cumsum()
    log = log.assign(arrival_delay_min=delay, departure_delay_min=delay.clip(0))

    network = network_of(calls, sections=[section("A E", track_type="single")])
    allocator = Allocator.of(calls, network, Rules(), Limits(max_extra_time_pct=4))
    shift = allocator.allocate(gather_scenarios(calls, log, Learning()))
    proposed, single = shifted(calls, shift), set(zip("ABCD", "BCDE", strict=True))
    assert np.count_nonzero(shift) > 40
    assert audit.conflicts(proposed, single) <= audit.conflicts(calls, single)
    assert audit.legs_under_minimum(calls, proposed) == []
    assert (journey_min(proposed) <= 1.04 * journey_min(calls)).all()
    assert not shift[is_first(calls)].any()
    assert not (shift % 0.5).any()
