"""The prepare stage on logs with a planted flaw."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from data_lake import results
from pipeline_config.messages import Words
from railreserve.timetable.calls import DELAYS, ordinary_runs
from tasks.runtime.preparing import recorded_calls
from tasks.runtime.run import open_run
from tasks.stages.prepare import prepare
from tests.support.lake import YEAR, drop, new_workspace, take
from tests.support.logged_line import MINIMUMS, MONDAY, actual_only, as_csv, rows_of

DAYS = range(40)
TIMETABLE = (
    "train,category,station,planned_arrival,planned_departure\n1,passenger,A,,08:00\n"
    "1,passenger,B,08:15,08:16\n1,passenger,C,08:26,08:27\n"
    "1,passenger,D,08:50,08:51\n1,passenger,E,09:04,\n"
)


def prepared(folder, *parts, timetable=None):
    workspace = new_workspace(folder / "railway")
    if parts:
        drop(workspace, "delays/log.csv", as_csv(*parts))
    if timetable:
        drop(workspace, "timetable/plan.csv", timetable)
    take(workspace)
    run = open_run(workspace.root, "annual", date(2026, 5, 1), YEAR)
    prepare.fn(run)
    return run


def notes_of(run, language="en"):
    return {note["code"]: Words(language).note(note) for note in run.notes()}


def test_a_diversion_and_a_stopped_train_are_named_and_bend_nothing(tmp_path):
    diverted = rows_of("1", DAYS[-4:], stations="ABXDE", legs=(14, 15, 30, 12))
    run = prepared(tmp_path, rows_of("1", DAYS[:-4]), diverted, rows_of("7", DAYS[:20], 900))
    assert "".join(run.read(results.TIMETABLE)["station"]) == "ABCDE"
    assert run.read(results.SECTIONS)["section"].tolist() == ["A → C", "C → E"]
    for language in ("en", "uk"):
        notes = notes_of(run, language)
        assert "2026-02-13, 2026-02-12, 2026-02-11, 2026-02-10." in notes["runs_diverted"]
        assert notes["trains_stopped"].endswith(": 7.")
    totals = run.read_json(results.LEFT_OUT)
    assert (totals["runs"], totals["used"], totals["diverted"]) == (60, 56, 4)
    last_week = recorded_calls(run, run.read(results.DAYS)["service_date"].tail(7))
    assert ordinary_runs(last_week, 180).tolist() == [True] * 3 + [False] * 4


def test_a_stopped_trains_runs_still_give_the_minimums(tmp_path):
    run = prepared(
        tmp_path,
        rows_of("old", DAYS[:20]),
        rows_of("new", DAYS[20:]).assign(**dict.fromkeys(DELAYS, 1.0)),
    )
    timetable = run.read(results.TIMETABLE)
    assert set(timetable["train"]) == {"new"}
    np.testing.assert_allclose(timetable["minimum_min"][1:], MINIMUMS, atol=0.2)


@pytest.mark.parametrize("quick_days, minimum", [(range(26, 34), 13), (range(34, 40), 14)])
def test_validation_days_feed_the_minimums_and_backtest_days_do_not(tmp_path, quick_days, minimum):
    rows = rows_of("1", DAYS)
    quick = (rows["service_date"] - MONDAY).dt.days.isin(quick_days) & (rows["station"] == "B")
    rows.loc[quick, DELAYS[0]] -= 1
    run = prepared(tmp_path, rows)
    assert run.read(results.DAYS)["role"].iloc[list(quick_days)].nunique() == 1
    assert run.read(results.TIMETABLE)["minimum_min"][1] == pytest.approx(minimum, abs=0.2)


def test_a_timetable_needs_no_log(tmp_path):
    run = prepared(tmp_path, timetable=TIMETABLE)
    assert run.read(results.DAYS).empty and run.read(results.TRAVERSALS).empty
    assert set(run.read(results.TIMETABLE)["minimum_source"][1:]) == {"norm"}
    assert run.read(results.SECTION_RESERVES)["scheduled_min"].sum() == 61
    assert run.read_json(results.LEFT_OUT)["punctual_pct"] is None


def test_a_log_of_actual_times_is_set_against_the_timetable_file(tmp_path):
    rows = rows_of("1", DAYS)
    run = prepared(tmp_path, actual_only(rows), timetable=TIMETABLE)
    totals = run.read_json(results.LEFT_OUT)
    assert (totals["used"], totals["unscheduled"]) == (40, 0)
    late = pd.Series(rows[DELAYS[0]]).clip(lower=0).mean()
    assert totals["mean_delay_min"] == pytest.approx(late, abs=0.01)
