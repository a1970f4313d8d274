from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from railreserve.coupling import (
    Coupling,
    Route,
    Stop,
    Turnarounds,
    plan_circulation,
    plan_couplings,
)
from railreserve.coupling.circulation import circulate, sets_in
from railreserve.diagram import gantt_figure
from railreserve.errors import InputError


def trips(rows):
    columns = ["from_station", "to_station", "departure_min", "arrival_min"]
    return pd.DataFrame(rows, columns=columns).assign(route="R", train=range(1, len(rows) + 1))


@pytest.mark.parametrize("seed", range(15))
def test_no_other_order_of_trips_needs_fewer_sets(seed):
    random = np.random.default_rng(seed)
    ways = ["AB", "BA"] * 3 if seed % 2 else ["AB", "BC", "CA"] * 2
    leave, takes = random.integers(0, 48, 6) * 30, random.integers(1, 70, 6) * 30
    rows = [(*way, at, at + length) for way, at, length in zip(ways, leave, takes, strict=True)]
    least = {"A": 600, "B": 30, "C": 30}

    def minutes(trip, after):
        return trip[3] - trip[2] + least[trip[1]] + (after[2] - trip[3] - least[trip[1]]) % 1440

    fewest = min(
        sum(map(minutes, rows, order))
        for order in permutations(rows)
        if all(trip[1] == after[0] for trip, after in zip(rows, order, strict=True))
    )
    duties = circulate(trips(rows), Turnarounds(30, {"A": 600}))
    assert sets_in(duties) * 1440 == fewest
    after = duties.set_index("train").loc[duties.next_train].reset_index()
    assert sorted(after.train) == [1, 2, 3, 4, 5, 6]
    assert (after.from_station == duties.to_station).all()
    assert (duties.turnaround_min >= duties.to_station.map(least)).all()
    days, minute = divmod(duties.arrival_min + duties.turnaround_min, 1440)
    assert (minute == after.departure_min).all()
    assert (after.set == duties.set)[days == 0].all()
    assert (after.set == duties.next_day_set)[days == 1].all()

    calls = pd.DataFrame(
        [("R", n, s, t, t) for n, row in enumerate(rows, 1) for s, t in (row[::2], row[1::2])],
        columns=["route", "train", "station", "arrival_min", "departure_min"],
    )
    chart = gantt_figure(calls, pd.DataFrame(), duties=duties).axes[0]
    assert len(chart.get_yticklabels()) == sets_in(duties)


def route(name, start, leaves, to_junction):
    stops = [Stop(start), Stop("J", to_junction, (2, 400)), Stop("Z", 100)]
    return Route(name, stops, 1, (60, 1440), (leaves, leaves))


def test_waiting_to_couple_can_cost_a_set():
    """Alone, A's set is back in 2 × (502 + 30) min. Waiting 300 more takes it past a day."""
    routes = [route("a", "A", 0, 400), route("b", "B", 600, 100)]
    sets = plan_circulation(
        routes, plan_couplings(routes, [Coupling(("a", "b"), "J")]), Turnarounds()
    )
    assert (sets.sets, sets.sets_uncoupled, sets.mirrored) == (3, 2, ["a", "b"])
    out, back = sets.joints.itertuples()
    assert (out.join_at, out.split_at, back.join_at, back.split_at) == ("J", "Z", "Z", "J")
    assert (out.arrival_min, back.departure_min, back.arrival_min) == (802, 832, 932)
    home = sets.calls.query("train == 2").groupby("route").last()
    assert home.station.tolist() == ["A", "B"] and home.arrival_min.tolist() == [1634, 1034]


def test_trips_back_that_are_given_are_kept():
    back = Route("back", [Stop("Z"), Stop("A", 300)], 1, (60, 1440), (900, 900))
    routes = [route("a", "A", 0, 400), back]
    sets = plan_circulation(routes, plan_couplings(routes, []), Turnarounds())
    assert (sets.sets, sets.mirrored, sets.duties.departure_min.tolist()) == (1, [], [0, 900])


def test_sets_that_would_pile_up_are_refused():
    with pytest.raises(InputError, match="at A, B"):
        circulate(trips([("A", "B", 0, 60), ("A", "B", 90, 150), ("B", "A", 0, 60)]), Turnarounds())
