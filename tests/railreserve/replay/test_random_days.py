import numpy as np
import pytest

from railreserve.replay import Disturbances, PlannedDay, Rules
from railreserve.replay.propagation import propagate
from railreserve.replay.random_days import random_days
from railreserve.timetable.calls import leg_min
from tests.support.lines import calls_of, network_of, section


def test_days_side_by_side_agree_with_days_one_at_a_time():
    """Three classes run both ways on single track, so that every rule comes into play."""
    ways = ["A 10 B 10 C", "C 10 B 10 A"]
    calls = calls_of(
        *[(ways[n // 4 % 2], 5 * n + 18 * (n // 4), Rules().priority[-n % 3]) for n in range(16)]
    )
    calls["minimum_min"] = (leg_min(calls) - 1).clip(0)
    network = network_of(calls, sections=[section("A C", track_type="single")])
    graph = PlannedDay(calls, network, Rules())._graph
    assert (graph.give_way_to >= 0).any()
    size, days, random = len(graph.point), 20_000, np.random.default_rng(1)
    chance, mean_min = 0.3 * (graph.point % 2), np.full(size, 4.0)
    extras = (random.random((days, size)) < chance) * random.exponential(4, (days, size))
    holds, alone = np.zeros((2, days, size))
    for day in zip(extras, holds, alone, strict=True):
        propagate(graph, np.zeros(size), *day)

    found = random_days(graph, chance, mean_min, np.arange(size), (days, (1, 0)))
    assert found[0] / days == pytest.approx(holds.mean(axis=0), rel=0.05, abs=0.1)
    assert found[1] / days == pytest.approx(alone.mean(axis=0), rel=0.05, abs=0.1)
    assert found[2].std() == pytest.approx(holds.sum(axis=1).std(), rel=0.05)


@pytest.mark.parametrize("days", [1, 65, 300])
def test_only_the_days_asked_for_count(days):
    calls = calls_of("A 10 B").assign(minimum_min=[0, 10])
    day = PlannedDay(calls, network_of(calls), Rules())
    means, by_day = day.monte_carlo(Disturbances(1, 5), days, seed=1)
    assert len(by_day) == days
    assert means["arrival_delay_min"][1] == pytest.approx(by_day.mean())
