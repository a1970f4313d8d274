import pytest

from railreserve.economics import UnitCosts, appraise, consistent
from railreserve.worth import Valuation
from tests.support.lines import calls_of


def test_stops_weigh_alike_or_as_given_and_freight_counts_at_its_end():
    calls = calls_of(("A 10 B 10 C", 0, "passenger"), ("A 10 B 10 C", 60, "freight"))
    arrivals = [1, 2, 4, 5]
    assert Valuation().of_stops(calls)[arrivals].tolist() == [1, 1, 0, 2]
    assert Valuation(station_weight={"B": 3}).of_stops(calls)[arrivals].tolist() == [1.5, 0.5, 0, 2]
    assert Valuation(station_weight={"B": 0, "C": 0}).of_stops(calls)[[1, 2]].tolist() == [0, 2]
    assert Valuation().of_runs(calls).tolist() == [6, 3]


def test_worth_and_money_agree_whichever_costs_are_given():
    costs = consistent(
        UnitCosts(
            delay_cost_per_train_hour={"both": 800, "delay": 600},
            scheduled_cost_per_train_hour={"both": 200},
            lateness_weight={"both": 6, "delay": 6, "none": 3},
        )
    )
    assert costs.lateness_weight == {"both": 4, "delay": 6, "none": 3}
    for name, rate in (("both", 200), ("delay", 100)):
        found = appraise({name: 1}, {name: 5}, 0, costs)
        year = found.years[1]
        assert year.benefit - year.cost == pytest.approx(rate * found.worth_train_hours)
