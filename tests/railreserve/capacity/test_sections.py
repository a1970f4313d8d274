import numpy as np
import pandas as pd
import pytest

from railreserve.capacity import CapacityRules, class_speeds, leg_lengths_km, section_capacity
from railreserve.network import infer_network, lay_on_links


def train(stations, leave_min, legs_min, dwell_min=0, **columns):
    arrival = leave_min + np.cumsum([0, *legs_min]) + dwell_min * np.r_[0, 0 : len(legs_min)]
    dwell = np.r_[0, [dwell_min] * (len(legs_min) - 1), 0]
    return pd.DataFrame(
        {
            "station": list(stations),
            "stops": np.r_[True, dwell[1:-1] > 0, True],
            "planned_arrival_min": arrival.astype(float),
            "planned_departure_min": (arrival + dwell).astype(float),
        }
        | {"train_class": "freight", "days": "1111111"}
        | columns
    )


def laid(trains, stations=None, **section):
    calls = pd.concat([rows.assign(run=run) for run, rows in enumerate(trains)], ignore_index=True)
    sections = pd.DataFrame([{"from_station": "A", "to_station": "C", **section}])
    network = infer_network(
        calls, pd.DataFrame({"station": []}) if stations is None else stations, sections
    )
    return calls, lay_on_links(calls, network), network


def forward(table):
    return table.set_index("section").loc["A → C"]


def pairs(count, reserve_min=0):
    """Pure times of 13 and 12 min on A–B, and of 8 on B–C."""
    odd = [train("ABC", 60 * k, [14 + reserve_min, 9]) for k in range(count)]
    return odd + [train("CBA", 60 * k + 30, [9, 13]) for k in range(count)]


def test_a_timetable_of_the_worked_case_gives_its_figures():
    row = forward(section_capacity(*laid(pairs(20), track_type="single"), CapacityRules()))
    assert (row.limiting_leg, row.period_min, row.pairs_per_day) == ("A – B", 29, 43)
    assert (row.trains_per_day, row.occupancy_pct) == (20, pytest.approx(100 * 20 * 29 / 1440))


def test_reserve_and_a_stations_own_interval_lengthen_the_period():
    stations = pd.DataFrame({"station": ["B"], "crossing_interval_min": [2.0]})
    table = section_capacity(*laid(pairs(20, 2), track_type="single"), CapacityRules(), stations)
    assert table.period_min.tolist() == [32, 32]


def test_a_stated_capacity_holds_today_and_shrinks_with_reserve():
    section = {"track_type": "single", "capacity_pairs": 30}
    today = section_capacity(*laid(pairs(20), **section), CapacityRules())
    after = section_capacity(*laid(pairs(20, 2.9), **section), CapacityRules(), today=today)
    assert (forward(today).pairs_per_day, forward(after).pairs_per_day) == (30, 27)
    assert forward(after).occupancy_pct == pytest.approx(1.1 * forward(today).occupancy_pct)


def test_on_double_track_a_fast_train_behind_a_slow_one_takes_more_than_the_headway():
    like = [train("AC", 60 * k, [10]) for k in range(4)]
    mixed = [train("AC", 60 * k, [10 + 6 * (k % 2)]) for k in range(4)]
    rows = [
        forward(section_capacity(*laid(trains, track_type="double"), CapacityRules(5)))
        for trains in (like, mixed)
    ]
    assert [(row.period_min, row.pairs_per_day) for row in rows] == [(5, 242), (8, 151)]


def test_only_trains_that_share_a_day_load_the_line_together():
    def busiest(*trains):
        table = section_capacity(*laid(trains, track_type="double"), CapacityRules())
        return forward(table).trains_per_day

    monday, tuesday = (train("AC", 600, [10], days=days) for days in ("1000000", "0100000"))
    assert busiest(monday, tuesday) == 1
    assert busiest(train("AC", 1500, [10], days="1000000"), tuesday) == 2
    summer = train("AC", 0, [10], valid_to=pd.Timestamp("2026-09-30"))
    winter = train("AC", 0, [10], valid_from=pd.Timestamp("2026-10-01"))
    assert busiest(summer, winter, winter, tuesday) == 3


def test_a_section_with_no_trains_is_empty():
    table = section_capacity(*laid([train("XY", 0, [5])], track_type="double"), CapacityRules())
    assert table.occupancy_pct.tolist().count(0) == len(table) - 1


def test_speeds_weigh_trains_by_their_days():
    trains = [
        train("ABC", 0, [30, 30], dwell_min=15),
        train("ABC", 200, [20, 20], train_class="passenger", days="1111100"),
        train("ABC", 400, [30, 30], dwell_min=10, train_class="passenger", days="0000010"),
    ]
    calls, passages, network = laid(trains, length_km=60.0)
    speeds = class_speeds(calls, leg_lengths_km(calls, passages, network)).set_index("train_class")
    assert speeds.loc["freight"].tolist() == pytest.approx([60, 48, 0.8, 48])
    assert speeds.loc["passenger"].tolist() == pytest.approx(
        [21600 / 260, 21600 / 270, 26 / 27, 80]
    )


def test_legs_of_unknown_length_are_left_out_and_with_none_known_the_coefficient_remains():
    calls, *_ = laid([train("ABC", 0, [30, 10], dwell_min=10)])
    assert class_speeds(calls, [0, 40, np.nan]).iloc[0, 1:].tolist() == [80, 80, 1, 80]
    unknown = class_speeds(calls, [0, np.nan, np.nan]).iloc[0]
    assert np.isnan(unknown.technical_kmh) and unknown.coefficient == pytest.approx(0.8)
