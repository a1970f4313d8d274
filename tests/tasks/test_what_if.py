import json
import re
import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from data_lake.workspace import Workspace
from flows.cli.main import main
from railreserve.restrictions import restriction_loss_s
from tasks.demo.workspace import write_demo
from tasks.runtime.planning import planning_of
from tasks.what_if import WhatIf, pin_reserve
from tasks.what_if.one_train import conflicts_since
from tasks.what_if.pins import keep_train, release_train
from tests.support import audit
from tests.support.cycles import run_stages
from tests.support.lake import contents, new_workspace
from tests.support.serving import change_settings

TODAY = date(2027, 3, 1)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    workspace = write_demo(tmp_path_factory.mktemp("demo") / "demo", days=21, today=TODAY)
    change_settings(workspace, reserves={"budgets_pct": [], "shortlist_pct": 5})
    shutil.rmtree(workspace.inbox("restrictions"))
    return run_stages(workspace, TODAY, published=True)


@pytest.fixture(scope="module")
def annex(run):
    return WhatIf.open(run.workspace.root)


@pytest.fixture
def command(run, capsys):
    def call(line, folder=run.workspace.root):
        status = main(["what-if", "-w", str(folder), *line.split()])
        printed = capsys.readouterr()
        return status, printed.err if status else printed.out

    return call


def overall(backtest, measure):
    rows = backtest[(backtest["train_class"] == "all") & (backtest["measure"] == measure)]
    return rows.set_index("timetable")["value"]


def test_with_no_change_it_gives_the_published_backtest(annex, run):
    published = run.read("backtest").query("timetable != 'flat'").reset_index(drop=True)
    pd.testing.assert_frame_equal(annex.backtest(), published)
    assert annex.changes().empty
    assert annex.breaches() == {}


def test_a_class_with_no_reserve_is_later_and_faster(annex):
    case = annex.with_reserve(0, train_class="passenger")
    own = case.changes().query("train_class == 'passenger'")
    assert len(own) > 50
    assert not own["reserve_what_if_min"].any()
    delay, added = (overall(case.backtest(), m) for m in ("mean_delay_min", "journey_added_min"))
    assert delay["what_if"] > delay["recommended"]
    assert added["what_if"] < added["recommended"]


def test_a_trains_reserve_is_over_its_journey(annex, run):
    times = annex.with_reserve(6, train="3").timetable().query("train == '3'")
    running = (
        times["planned_arrival_min"].diff().sum()
        - (times["planned_departure_min"] - times["planned_arrival_min"]).sum()
    )
    minimum = run.read("timetable").query("train == '3'")["minimum_min"].sum()
    assert running - minimum == pytest.approx(6, abs=1e-4)


def test_a_section_is_known_by_its_stations_names_and_in_one_direction(annex, run):
    a, b = run.input("stations").set_index("station").loc[["A", "B"], "name"]
    changes = annex.with_reserve(7.25, section=f"{b.upper()}->{a}").changes()
    assert set(changes.loc[changes["reserve_what_if_min"] == 7.25, "section"]) == {"B → A"}


def test_the_limits_that_a_choice_breaks_are_named(annex, run):
    case = annex.with_reserve(25, section="B-G")
    found = audit.conflicts(case.timetable(), audit.single_links(run))
    breaches = case.breaches()
    named = {frozenset(pair.split(" / ")) for pair in breaches["conflict"]}
    assert named >= {frozenset(each[2:]) for each in found} != set()
    on_it = set(run.read("annex").query("section in ('B → G', 'G → B')")["train"])
    assert set(breaches["journey_cap"]) >= on_it
    assert audit.legs_under_minimum(run.read("timetable"), case.timetable()) == []


def test_a_restriction_costs_what_the_formula_says_and_moving_reserve_helps(annex, run):
    case = annex.with_restriction(40, km=(17, 16), line="1", direction="forward")
    lost = case.changes().query("new_loss_min > 0").set_index("train")
    assert set(lost["section"]) == {"A → B"}
    train = run.read("trains").set_index("train").loc["1"]
    rates = train["acceleration_ms2"] - 0.0098 * 4, train["braking_ms2"] + 0.0098 * 4  # uphill
    formula_s = restriction_loss_s(120, 40, 1000, train["length_m"], *rates)
    assert lost.at["1", "new_loss_min"] == pytest.approx(formula_s / 60, abs=0.01)
    delay = overall(case.backtest(), "mean_delay_min")
    assert delay["recommended"] < delay["what_if"] < delay["restricted"]


def test_a_late_train_makes_up_its_reserve_and_holds_others(annex, run):
    late = annex.delay(40, "A", trains=["1"]).query("timetable == 'today'").set_index("train")
    reserve = run.read("train_summary").set_index("train").at["1", "reserve_now_min"]
    assert late.index[late["held"]].tolist() == ["1"]
    assert late.at["1", "destination_delay_min"] >= 40 - reserve
    assert not late.drop(index="1")["primary_min"].any()
    assert late.drop(index="1")["knock_on_min"].sum() > 0


def test_hours_may_span_midnight(annex, run):
    held = annex.delay(5, "A", hours=(22, 6.5)).query("held and timetable == 'today'")
    trains = run.read("trains").query("origin == 'A'")
    assert set(held["train"]) == set(
        trains.loc[~trains["departure_min"].between(391, 1319), "train"]
    )


def test_random_days_are_seeded_and_more_reserve_helps(annex):
    case = annex.with_reserve(0, train_class="suburban")
    days = case.random_days(1000).set_index("timetable")
    pd.testing.assert_frame_equal(case.random_days(1000).set_index("timetable"), days)
    assert days.at["what_if", "low"] > days.at["recommended", "high"]


def test_the_command_prints_tables_or_json_and_writes_nothing(command, run):
    before = contents(run.workspace.root)
    line = "--reserve 2 --class freight --restriction 60 --between A B --delay 9 --at C "
    line += "--hours 7 12:30 --random-days 10"
    status, text = command(line)
    result = json.loads(command(f"{line} --json")[1])
    assert status == 0
    assert list(result) == ["changes", "breaches", "backtest", "delay", "random_days"]
    assert f"{overall(pd.DataFrame(result['backtest']), 'punctual_pct')['what_if']:.2f}" in text
    assert contents(run.workspace.root) == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "say what to try"),
        ("--reserve 3", "name a train, a class or a section"),
        ("--reserve -1 --train 1", "from 0 to 1440"),
        ("--reserve nan --train 1", "from 0 to 1440"),
        ("--reserve 3 --class frieght", "the nearest are 'freight'"),
        ("--reserve 3 --train 1 --section B-G", "no train in the annex matches"),
        ("--restriction 40", "say where"),
        ("--restriction 40 --km 900 901", "lies on no track"),
        ("--restriction 0 --between A B", "from 1 to 600"),
        ("--restriction 40 --between A B --reserve 1 --train 1 --pin", "only a reserve"),
        ("--delay 5", "--delay needs --at"),
        ("--delay 5 --at Q", "no station 'Q'"),
        ("--delay 5 --at G --train 1", "does not leave G"),
        ("--random-days 5 --section A-B", "--section needs --reserve"),
        ("--random-days 0", "from 2 to"),
    ],
)
def test_refusals(command, line, cause):
    status, message = command(line)
    assert status == 2
    assert cause in message


def test_a_pin_is_kept_by_later_cycles(command, run, tmp_path):
    workspace = Workspace(shutil.copytree(run.workspace.root, tmp_path / "demo"))
    settings = workspace.settings_path.read_text(encoding="utf-8")
    for _ in range(2):
        assert command("--reserve 2.5 --train 3 --section B-C --pin", workspace.root)[0] == 0
    assert workspace.settings_path.read_text(encoding="utf-8").startswith(settings)
    assert len(workspace.settings().reserves.pins) == 1
    for cycle in ("annual", "monthly"):
        annex = run_stages(workspace, TODAY, cycle=cycle).read("annex")
        pinned = annex[annex["basis"] == "pinned"]
        assert set(pinned["train"] + " " + pinned["section"]) == {"3 B → C"}
        assert (pinned["reserve_recommended_min"] == 2.5).all()


def test_a_pin_stays_text_and_never_spoils_the_settings(tmp_path):
    workspace = new_workspace(tmp_path / "railway")
    name = 'a"\n[seed]\\'
    pin_reserve(workspace.root, 1, train=name)
    assert workspace.settings().reserves.pins[0].train == name


@pytest.mark.parametrize(
    "text",
    [
        None,
        "",
        "[reserves]\npins = []  # mine\n",
        '[[reserves.pins]]\ntrain = "2"\nreserve_min = 1\n\n# mine\n[line]\nheadway_min = 4\n',
    ],
)
def test_pins_and_kept_trains_come_and_go_and_comments_stay(tmp_path, text):
    workspace = new_workspace(tmp_path)
    if text is not None:
        workspace.settings_path.write_text(text)
    comments = set(re.findall(r"# (?!kept_trains).*", workspace.settings_path.read_text("utf-8")))

    def chosen():
        reserves = workspace.settings().reserves
        return [(pin.train, pin.reserve_min) for pin in reserves.pins], reserves.kept_trains

    for train, minutes in (("1", 3), ("2", 4), ("1", 5)):
        pin_reserve(tmp_path, minutes, train=train)
    assert chosen() == ([("2", 4), ("1", 5)], ())
    keep_train(tmp_path, "2")
    assert chosen() == ([("1", 5)], ("2",))
    release_train(tmp_path, "1")
    release_train(tmp_path, "2")
    assert chosen() == ([], ())
    assert comments <= set(re.findall(r"# .*", workspace.settings_path.read_text("utf-8")))


def test_a_kept_train_has_todays_times_and_figures(annex, run):
    train = run.read("gains")["train"].iloc[0]
    case = annex.with_kept(train)
    assert not case.timetable().query("train == @train")["shift_min"].any()
    figures = case.of_train(train)
    assert figures.at["recommended", "worth_min"] == pytest.approx(
        run.read("gains")["worth_min"].iloc[0], abs=0.01
    )
    assert figures.at["what_if", "worth_min"] == 0
    assert figures.at["what_if", "journey_min"] == figures.at["today", "journey_min"]


def test_conflicts_sought_near_a_change_are_those_of_the_whole_timetable(run):
    plan, random, found = planning_of(run), np.random.default_rng(1), 0
    for train in random.choice(plan.trains["train"], 8):
        shift_min = random.integers(-20, 20) * (plan.timetable["train"] == train).to_numpy(float)
        everywhere = plan.new_conflicts(shift_min)
        assert sorted(conflicts_since(plan, shift_min, plan.unmoved())) == sorted(everywhere)
        found += len(everywhere)
    assert found > 3


def test_it_speaks_ukrainian(command):
    _, text = command("--reserve 2 --train 3 --delay 9 --at A --random-days 5 --language uk")
    assert "Рекомендовано" in text and not re.search("[a-z]{3}", text.replace("--json", ""))
    assert "немає станції" in command("--delay 5 --at Q --language uk")[1]
