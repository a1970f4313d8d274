"""An annual cycle on a simulated line whose legs all have far more reserve than its trains use."""

from dataclasses import replace
from datetime import date

import pytest

from data_lake import results
from examples.simulated_line import first_timetable, journeys_min, log_text, true_delay_min
from railreserve.calendar import Period
from railreserve.timetable.calls import TIMES
from tasks.runtime.planning import planning_of
from tests.support.cycles import run_stages
from tests.support.lake import drop, new_workspace

FIRST = first_timetable()
SPARE_MIN = 5 * FIRST.groupby("train").cumcount()
GENEROUS = FIRST.assign(**{name: FIRST[name] + SPARE_MIN for name in TIMES})
KEPT = FIRST["train"].iloc[0]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    own = [
        {"name": name, "train_class": "passenger", "reserve_min": minutes}
        for name, minutes in (("tight", 0), ("<b>slack</b>", 40))
    ]
    reserves = {"kept_trains": [KEPT, "nobody"], "own_strategy": own, "budgets_pct": []}
    workspace = new_workspace(tmp_path_factory.mktemp("generous"), reserves=reserves)
    drop(workspace, "delays/spring.csv", log_text(GENEROUS, "2026-01-01", "2026-04-30"))
    return run_stages(workspace, date(2026, 5, 1), published=True)


def test_journeys_shorten_within_the_cap_and_true_delay_hardly_grows(run):
    proposed, before = run.read(results.PROPOSED_TIMETABLE), journeys_min(GENEROUS)
    less = (before - journeys_min(proposed)).drop(KEPT)
    assert less.between(2, 0.03 * before.max()).all()
    assert true_delay_min(proposed) - true_delay_min(GENEROUS) < 0.15
    won = run.read_json(results.BACKTEST_SUMMARY)["given_back"]
    assert (won["trains"], won["minutes_per_day"]) == (len(less), less.sum())


def test_a_kept_train_stays_and_an_unknown_one_is_named(run):
    assert not run.read(results.PROPOSED_TIMETABLE).query("train == @KEPT")["shift_min"].any()
    assert {"code": "kept_train_unknown", "values": {"train": "nobody"}} in run.notes()


def test_every_named_strategy_plays_and_none_wins_past_a_cap(run):
    assert {"tight", "<b>slack</b>"} <= set(run.read(results.GAME)["strategy"])
    own = run.read(results.STRATEGIES).query("kind == 'user'")
    assert own["why_not"].tolist() == ["journey_time"] * 2


def test_the_ranking_foretells_the_worth_on_the_backtest_days(run):
    gains = run.read(results.GAINS)
    assert gains["worth_min"].is_monotonic_decreasing
    assert gains["share_pct"].iloc[-1] == pytest.approx(100)
    (everyone,) = run.read_json(results.BACKTEST_SUMMARY)["first_changes"]
    trains = len(run.read(results.TRAINS))
    assert everyone["trains"] == len(gains) == trains - 1
    assert everyone["worth_min"] == pytest.approx(gains["worth_min"].sum() / trains, abs=0.5)


def test_the_report_says_what_was_won(run):
    (page,) = run.workspace.published.glob("*/*/*/report.html")
    assert "Trains whose journeys get shorter: 5" in page.read_text(encoding="utf-8")


def test_a_month_asks_more_of_each_run_than_a_year(run):
    year = planning_of(run)
    month = replace(year, period=Period("2026-06", date(2026, 6, 1), date(2026, 6, 30)))
    assert (set(year.least_gain), set(month.least_gain)) == ({0.5}, {1.5})


def test_what_earlier_annexes_added_at_the_destination_is_used_up(run):
    """The reference had 12 minutes more on the last leg, which would hide the delay there."""
    plan = planning_of(run)
    last = plan.timetable.groupby("train").cumcount(ascending=False) == 0
    tight = plan.timetable.assign(**{t: plan.timetable[t] - 12 * last for t in TIMES})
    assert replace(plan, timetable=tight).destination_allowance_min == 0.5
    assert (
        replace(plan, timetable=tight.assign(spent_min=-12.0 * last)).destination_allowance_min == 0
    )
