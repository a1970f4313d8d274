"""What a cycle promises of its reserves, on the simulated railway."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from data_lake import results
from data_lake.workspace import Workspace
from railreserve.timetable.calls import journey_min
from tasks.demo.workspace import write_demo
from tasks.publish.economics import economics
from tests.support import audit
from tests.support.cycles import run_stages
from tests.support.lake import drop
from tests.support.serving import change_settings

TODAY = date(2027, 3, 1)
KEY = ["train", "position", "season", "day_kind"]
WORKS = (
    "restriction,from_station,to_station,from_km,to_km,direction,speed_kmh,valid_from,valid_to\n"
    "works,B,BG1,46,47,forward,25,2027-09-01,2027-09-10\n"
)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    workspace = write_demo(tmp_path_factory.mktemp("demo") / "demo", days=35, today=TODAY)
    change_settings(
        workspace, quality={"settle_s": 0}, reserves={"budgets_pct": [], "shortlist_pct": 5}
    )
    return run_stages(workspace, TODAY)


@pytest.fixture
def workspace(base, tmp_path):
    return Workspace(shutil.copytree(base.workspace.root, tmp_path / "demo"))


def rewrite(workspace, kind, change):
    for path in workspace.inbox(kind).glob("*.csv"):
        change(pd.read_csv(path, dtype=str)).to_csv(path, index=False)


def on(run, day):
    annex = run.read("annex")
    rows = annex[(annex["valid_from"] <= day) & (annex["valid_to"] >= day)]
    return rows.drop(columns=["valid_from", "valid_to"]).set_index(KEY).sort_index()


def test_it_beats_today_and_the_flat_rule_on_days_that_it_never_saw(base):
    cut = base.read("backtest").query("train_class == 'all' and measure == 'delay_cut_pct'")
    cut = cut.set_index("timetable")
    assert cut.at["recommended", "low"] > 0
    assert cut.at["recommended", "value"] > cut.at["flat", "value"] > cut.at["today", "value"] == 0


def test_no_conflict_no_short_leg_and_no_journey_past_the_cap(base):
    today, proposed = base.read("timetable"), base.read("proposed_timetable")
    single = audit.single_links(base)
    assert single
    assert audit.conflicts(today, single) == audit.conflicts(proposed, single) == set()
    assert audit.legs_under_minimum(today, proposed) == []
    assert (journey_min(proposed) <= 1.03 * journey_min(today) + 1e-6).all()
    assert (proposed["shift_min"] % 0.5 == 0).all()


@pytest.mark.parametrize("day", ["2027-06-05", "2027-07-20", "2027-07-24", "2028-01-12"])
def test_the_times_of_each_season_and_spell_keep_apart_too(base, day):
    day, variants = pd.Timestamp(day), base.read("timetable_variants")
    variants = variants[
        (variants["season"] == ("winter" if day.month == 1 else "summer"))
        & (variants["day_kind"] == ("weekend" if day.day_of_week >= 5 else "workday"))
        & (variants["valid_from"] <= day)
        & (variants["valid_to"] >= day)
    ]
    proposed = base.read("proposed_timetable")
    times = pd.concat([proposed[~proposed["train"].isin(variants["train"])], variants])
    assert audit.conflicts(times, audit.single_links(base)) == set()


def test_the_audit_can_fail(base):
    today = base.read("timetable")
    late = today["train"].isin(["1", "17"]) * today["sequence"].clip(upper=1)
    times = ["planned_arrival_min", "planned_departure_min"]
    slower, faster = (today.assign(**{t: today[t] + by * late for t in times}) for by in (25, -5))
    assert audit.conflicts(slower, audit.single_links(base))
    assert audit.legs_under_minimum(today, faster) == [("1", "AB1"), ("17", "AB1")]


def test_a_restriction_changes_just_its_trains_and_dates_until_it_is_lifted(base, workspace):
    path = drop(workspace, "restrictions/works.csv", WORKS)
    restricted = run_stages(workspace, TODAY)
    for day in ("2027-08-31", "2027-09-11", "2028-01-12"):
        before, after = on(base, day), on(restricted, day)
        shared = before.index.intersection(after.index)
        assert set(shared.unique("train")) == set(before.index.unique("train"))
        pd.testing.assert_frame_equal(after.loc[shared], before.loc[shared])

    after = on(restricted, "2027-09-01")
    before = on(base, "2027-09-01").loc[after.index]
    today = base.read("timetable")
    over_it = set(
        today.loc[(today["station"].shift() == "B") & (today["station"] == "BG1"), "train"]
    )
    assert set(after[(after != before).any(axis=1)].index.unique("train")) == over_it != set()
    more_lost = after["restriction_loss_min"] - before["restriction_loss_min"]
    assert set(after.loc[more_lost > 0, "section"]) == {"B → G"}
    np.testing.assert_allclose(before["reserve_now_min"] - after["reserve_now_min"], more_lost)

    path.unlink()
    pd.testing.assert_frame_equal(run_stages(workspace, TODAY).read("annex"), base.read("annex"))


def on_the_backtest_days(base, workspace, times):
    days = base.read("days")
    first = str(days.loc[days["role"] == "backtest", "service_date"].min().date())
    rewrite(workspace, "delays", lambda log: log.mask(log["service_date"] >= first, times(log)))
    return run_stages(workspace, TODAY)


def test_the_backtest_days_have_no_say_in_the_reserves(base, workspace):
    def fewer(log):
        return log.assign(actual_arrival=log["actual_arrival"].mask(log["train"].str[-1] == "1"))

    run = on_the_backtest_days(base, workspace, fewer)
    pd.testing.assert_frame_equal(run.read("annex"), base.read("annex"))
    assert not run.read("backtest").equals(base.read("backtest"))


def test_a_plan_that_loses_on_the_backtest_days_is_not_recommended(base, workspace):
    def on_time(log):
        return log.assign(
            actual_arrival=log["planned_arrival"], actual_departure=log["planned_departure"]
        )

    run = on_the_backtest_days(base, workspace, on_time)
    assert run.read_json(results.CHOICE)["reason"] == "worse_in_backtest"
    assert not run.read("recommendation")["shift_min"].any()
    assert run.read("gains").empty
    worth = run.read("backtest").query("train_class == 'all' and measure == 'worth_min'")
    worth = worth.set_index("timetable")["value"]
    assert worth["rejected"] < worth["recommended"] == 0
    assert "backtest_worse" in [note["code"] for note in run.notes()]


def test_the_recommendation_pays_by_its_own_appraisal(base):
    found = economics(base.read_json(results.BACKTEST_SUMMARY), base.settings)
    year = found["years"][1]
    assert year["benefit"] > year["cost"] - base.settings.economics.system_cost_per_year
    assert found["worth_train_hours"] > 0


def test_a_railway_that_is_never_late_keeps_its_reserves(workspace):
    def on_time(log):
        return log.assign(
            actual_arrival=log["planned_arrival"], actual_departure=log["planned_departure"]
        )

    rewrite(workspace, "delays", on_time)
    rewrite(workspace, "restrictions", lambda table: table.head(0))
    run = run_stages(workspace, TODAY)
    assert run.read_json(results.CHOICE)["reason"] == "nothing_beats_present"
    assert not run.read("annex")["change_min"].any()


def test_a_new_train_borrows_and_one_on_a_new_line_gets_the_norm(workspace):
    rewrite(workspace, "timetable", lambda t: t.assign(train=t["train"].replace("3", "303")))
    drop(
        workspace,
        "timetable/branch.csv",
        "train,category,station,planned_arrival,planned_departure\n"
        "505,passenger,X,,10:00\n505,passenger,Y,10:30,10:31\n505,passenger,Z,11:00,\n",
    )
    trains = run_stages(workspace, TODAY).read("train_summary").set_index("train")
    assert trains.loc[["1", "303", "505"], "basis"].tolist() == ["history", "borrowed", "norm"]
    assert trains.at["303", "delay_new_min"] < trains.at["303", "delay_now_min"]
    norm = trains.at["505", "reserve_norm_min"]
    assert trains.at["505", "reserve_recommended_min"] == pytest.approx(norm, abs=0.02) != 0


def test_a_train_too_long_for_a_track_and_a_negative_reserve_are_flagged(base):
    flags, annex = base.read("flags"), base.read("annex")
    (too_long,) = flags.loc[flags["flag"] == "too_long", "train"].unique()
    assert base.read("trains").set_index("train")["length_m"].idxmax() == too_long
    negative = annex[annex["reserve_now_min"] < -0.02]
    assert len(negative)
    assert negative["flag"].str.contains("negative_reserve").all()
