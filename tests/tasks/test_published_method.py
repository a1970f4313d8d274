"""The published method from end to end: with no log, and beside the default on one."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from data_lake import results
from data_lake.versions import find_version
from pipeline_config.errors import Refusal
from pipeline_config.line import LineSettings
from pipeline_config.model import Model, beta_of
from pipeline_config.reserves import Reserves
from railreserve import sir
from tasks.runtime.run import open_run
from tasks.stages.calibrate import calibrate
from tasks.stages.prepare import prepare
from tests.support.cycles import run_stages
from tests.support.lake import HEADER, YEAR, clock, drop, new_workspace, take

AS_OF = date(2026, 4, 1)
SECTIONS = "from_station,to_station,track_type,beta\nA,B,double,{}\nB,C,double,\n"
OWN = Reserves(
    own_strategy=[
        {"name": "modest", "section": "A → B", "reserve_min": 1.5},
        {"name": "lavish", "train_class": "passenger", "reserve_min": 12},
    ]
)


def calls(headway_min):
    """Twelve trains over A, B and C, with an hour a leg, of which a minute is reserve."""
    for n in range(12):
        start = 300 + n * headway_min
        for place, station in enumerate("ABC"):
            yield 101 + 2 * n, place, station, start + 62 * place - 2, start + 62 * place


def timetable(headway_min):
    rows = [
        f"{train},passenger,{place},{station},{clock(arrives) * (place > 0)},"
        f"{clock(leaves) * (place < 2)},{59 if place else ''}\n"
        for train, place, station, arrives, leaves in calls(headway_min)
    ]
    return (
        "train,category,sequence,station,planned_arrival,planned_departure,minimum_min\n"
        + "".join(rows)
    )


def log():
    """Trains lose time from A to B, and make up a little after it."""
    random, rows, late = np.random.default_rng(1), [], 0
    for day in range(1, 31):
        for train, place, station, arrives, leaves in calls(60):
            late = (int(random.exponential(3)), late + int(random.exponential(3)) - 1, late - 1)[
                place
            ]
            arrival = f"{clock(arrives)},{clock(arrives + late)}" if place else ","
            late = max(late, 0)
            departure = f"{clock(leaves)},{clock(leaves + late)}" if place < 2 else ","
            rows.append(f"2026-03-{day:02},{train},{station},{arrival},{departure}\n")
    return HEADER + "".join(rows)


def workspace_of(folder, headway_min=60, beta="", **settings):
    workspace = new_workspace(folder, **settings)
    drop(workspace, "timetable/t.csv", timetable(headway_min))
    drop(workspace, "sections/s.csv", SECTIONS.format(beta))
    return workspace


def run_of(folder, logged=False, published=False, **settings):
    workspace = workspace_of(folder, **settings)
    if logged:
        drop(workspace, "delays/log.csv", log())
    return run_stages(workspace, AS_OF, published=published)


def passenger_beta(workspace):
    take(workspace)
    run = open_run(workspace.root, "annual", AS_OF, YEAR)
    for stage in (prepare, calibrate):
        stage.fn(run)
    return [row[0] for row in run.read("models").query("train_class == 'passenger'")["beta"]]


def page(run):
    return (find_version(run.workspace, None).folder / "report.html").read_text("utf-8")


def test_a_timetable_alone_gives_an_annex_and_says_that_there_is_no_backtest(tmp_path):
    run = run_of(tmp_path, published=True, reserves=OWN)
    choice, game = run.read_json(results.CHOICE), run.read("game").set_index("strategy")
    assert (choice["method"], choice["reason"]) == ("published", "no_log")
    assert choice["kind"] != "present" and run.read("backtest").empty
    assert game.loc[["modest", "lavish"], "eligible"].tolist() == [True, False]
    assert game["bayes"].idxmax() == "lavish"
    late = run.read("readiness").query("strategy == 'present'")["late_trains"]
    assert_allclose(late, 12 * 0.12 * np.exp(-24 / 60), atol=1e-3)
    annex = pd.read_csv(find_version(run.workspace, None).folder / "annex.csv")
    annex = annex.drop_duplicates(["train", "section"])
    added = (
        (annex["reserve_recommended_min"] - annex["reserve_now_min"]).groupby(annex["train"]).sum()
    )
    assert len(added) == 12 and added.between(3, 0.03 * 122).all()
    assert {"no_log", "beta_zero"} <= {note["code"] for note in run.notes()}
    assert "no backtest" in page(run) and 'id="knock_on"' in page(run)


def test_beta_from_an_injected_delay_gives_back_the_trains_that_it_made_late(tmp_path):
    """At 27 min apart, the next train must wait 25.17 + 10 − 27 min. The last has no follower."""
    beta = passenger_beta(workspace_of(tmp_path, 27, line=LineSettings(headway_min=10)))
    late = sir.solve([12], [1], sir.Rates.of([0], [beta[:1]])).infected
    assert beta[0] == beta[1] and late == pytest.approx(1 + 11 / 12, rel=0.01)


def test_beta_comes_from_the_sections_table_before_the_settings(tmp_path):
    both = workspace_of(tmp_path / "a", beta="0.003", model=Model(beta=[[0.001] * 3] * 3))
    assert passenger_beta(both) == [0.003, 0.001]
    with pytest.raises(Refusal, match=r"model\.beta needs 3 rows of 3"):
        passenger_beta(workspace_of(tmp_path / "b", model=Model(beta=[[0.001]])))


def test_a_cell_of_beta():
    assert beta_of("0,1 0,2 / 0.3; 4e-1", 2) == [[0.1, 0.2], [0.3, 0.4]]
    assert beta_of("[[0.1, 0.2], [0.3, 0.4]]", 2) == [[0.1, 0.2], [0.3, 0.4]]
    for cell in ("0.1 0.2", "2", "nan", "high"):
        with pytest.raises(Refusal, match="give one number from 0 to 1"):
            beta_of(cell, 2)


def test_on_a_log_each_method_is_shown_beside_the_other_as_it_would_decide(tmp_path):
    runs = {
        name: run_of(
            tmp_path / name,
            logged=True,
            published=name == "published",
            model=Model(method=name),
            reserves=OWN,
        )
        for name in ("replay", "published", "both")
    }

    def delay(name, shown):
        rows = (
            runs[name]
            .read("backtest")
            .query("measure == 'mean_delay_min' and train_class == 'all'")
        )
        return rows.set_index("timetable").at[shown, "value"]

    assert (
        delay("replay", "recommended")
        == delay("published", "beside")
        == delay("both", "recommended")
    )
    assert (
        delay("published", "recommended") == delay("both", "beside") != delay("both", "recommended")
    )
    assert delay("published", "today") == delay("replay", "today")
    published = runs["published"]
    assert published.read_json(results.CHOICE)["reason"] == "game_alone"
    assert not published.read("game")["strategy"].str.startswith("allocation").any()
    assert not published.read("models")["lambda_per_h"].any()
    assert (
        published.read("annex").groupby("section")["reserve_recommended_min"].nunique().max() == 1
    )
    part = page(published).partition('<section id="methods">')[2].partition("</section>")[0]
    assert all(f"{delay('published', shown):.2f}" in part for shown in ("recommended", "beside"))
    assert {"modest", "lavish"} <= set(runs["replay"].read("game")["strategy"])
