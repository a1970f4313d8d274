"""Whole cycles on logs that have freight with no timetable."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from data_lake import results
from data_lake.results.freight import FREIGHT_RESERVES
from pipeline_config.messages import Words
from railreserve.freight.hindrance import held_up_min
from railreserve.freight.reserves import _of_most_worth
from railreserve.replay import RecordedDays, Rules
from railreserve.timetable.calls import DELAYS
from tasks.publish.report.parts import contents
from tests.support.cycles import run_stages
from tests.support.lake import RESTRICTIONS, drop, new_workspace
from tests.support.lines import network_of
from tests.support.logged_line import actual_only, as_csv, calls_from, loose_freight, rows_of

DAYS = range(30)
AS_OF = date(2026, 3, 1)
FREIGHT = loose_freight(DAYS)


def cycle(folder, *parts, **options):
    workspace = new_workspace(folder / "railway")
    drop(workspace, "delays/log.csv", as_csv(*parts))
    return run_stages(workspace, AS_OF, 0, **options)


def taken_min(start, end):
    times = actual_only(FREIGHT).set_index(["service_date", "train"])
    arrive, leave = times.query("station == @end"), times.query("station == @start")
    return arrive["actual_arrival_min"] - leave["actual_departure_min"]


@pytest.mark.parametrize("nominal", [False, True], ids=["actual times", "nominal paths"])
def test_it_gets_reserves_by_section_and_no_path(tmp_path, nominal):
    run = cycle(tmp_path, rows_of("1", DAYS), FREIGHT if nominal else actual_only(FREIGHT))
    assert set(run.read(results.PROPOSED_TIMETABLE)["train"]) == {"1"}
    assert run.read_json(results.LEFT_OUT)["unscheduled"] == 90
    table = run.read(FREIGHT_RESERVES).set_index("section")
    assert set(table["train_class"]) == {"freight"} and set(table["trains_per_day"]) == {3}

    row, taken = table.loc["A → C"], taken_min("A", "C")
    held_out = run.read(results.DAYS).query("role == 'backtest'")["service_date"]
    learned, later = taken.drop(held_out, level=0), taken.loc[held_out]
    assert row["runs"] == len(learned)
    assert row["minimum_min"] == pytest.approx(14 + 1 + 9, abs=0.4)
    assert row["running_time_min"] == pytest.approx(learned.quantile(2 / 3), abs=0.6)
    assert row["reserve_recommended_min"] == pytest.approx(
        row["running_time_min"] - row["minimum_min"]
    )
    within = 100 * (later <= row["running_time_min"]).mean()
    assert row["within_recommended_pct"] == pytest.approx(within, abs=0.01)
    assert row["scheduled_min"] == 26 if nominal else np.isnan(row["scheduled_min"])
    late = run.read(results.TRAVERSALS).query("unscheduled and section == 'A → C'")[
        "exit_delay_min"
    ]
    due = 26 if nominal else learned.median()
    np.testing.assert_allclose(late.sort_values(), taken.sort_values() - due, atol=0.04)
    assert {"freight", "left_out"} <= contents(run, Words("uk")).keys()


def test_a_log_of_nothing_else_is_published_too(tmp_path):
    run = cycle(tmp_path, actual_only(FREIGHT), published=True)
    assert len(run.read(FREIGHT_RESERVES)) == len(run.read(results.SECTIONS)) > 1
    assert "timetable_of_specimens" in {note["code"] for note in run.notes()}


def test_it_holds_other_trains_in_replay():
    ahead, follower, behind = (
        rows_of(train, [0], start, kind=kind).assign(**dict.fromkeys(DELAYS, 0.0))
        for train, start, kind in (
            ("1", 480, "freight"),
            ("2", 483, "freight"),
            ("3", 486, "freight"),
        )
    )
    log = calls_from(ahead, actual_only(follower), behind)
    shift = np.where(log["train"] == "1", 2.0, 0.0)
    replayed = RecordedDays(log, network_of(log), Rules()).replay(shift)
    assert replayed[DELAYS[0]].iloc[-1] == 2


def test_the_delay_that_it_causes_is_put_down_to_its_section():
    freight = rows_of("F", [0], 481, kind="freight").assign(**dict.fromkeys(DELAYS, 0.0))
    held = rows_of("1", [0]).assign(**dict.fromkeys(DELAYS, 4.0))
    log = calls_from(held, actual_only(freight))
    found = held_up_min(log, network_of(log), Rules()).set_index("section")["holds_others_min"]
    assert found[found > 0].to_dict() == {"A → C": 4}


@pytest.mark.parametrize("weight", [0.5, 1.5, 3, 6, 20])
def test_no_other_running_time_is_worth_more(weight):
    taken = pd.Series(30 + np.random.default_rng(1).exponential(4, 200))
    cost = {t: t + weight * (taken - t).clip(lower=0).mean() for t in np.arange(30, 70, 0.5)}
    assert _of_most_worth(taken.to_numpy(), weight) == min(cost, key=cost.get)


def test_a_restriction_that_has_ended_is_not_in_its_reserve(tmp_path):
    slowed = FREIGHT.copy()
    under = (slowed["service_date"] <= "2026-01-19") & (slowed["station"] != "A")
    slowed.loc[under, DELAYS] += 10
    workspace = new_workspace(tmp_path / "railway")
    drop(workspace, "delays/log.csv", as_csv(rows_of("1", DAYS), actual_only(slowed)))
    drop(workspace, "restrictions/r.csv", RESTRICTIONS + "R,A,B,25,2026-01-01,2026-01-19\n")
    table = run_stages(workspace, AS_OF, 0).read(FREIGHT_RESERVES).set_index("section")
    assert table["runs"].to_dict() == {"A → C": 3 * 11, "C → E": 3 * 26}
    assert table.at["A → C", "running_time_min"] < 30
