"""Whole cycles on real logs, with no other input and no setting but the time zone."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.logs import LONDON, POLAND, flat_shifts, score
from data_lake import results
from pipeline_config.messages import Words
from railreserve.replay import RecordedDays
from railreserve.timetable.calls import DELAYS, journey_min
from railreserve.timetable.matching import numbers_of
from tasks.runtime.planning import planning_of, recorded_calls
from tasks.stages.publish import publish
from tests.support import audit
from tests.support.cycles import run_stages, workspace_of
from tests.support.published_files import assert_files_agree

LEAST_CUT_PCT = {LONDON: 15, POLAND: 8}


@pytest.fixture(scope="module")
def cycle(shared_data, tmp_path_factory):
    workspaces = {}

    def run(log, cap_pct):
        if log not in workspaces:
            folder = tmp_path_factory.mktemp("railway") / "railway"
            workspaces[log] = workspace_of(folder, shared_data / log.path, timezone=log.timezone)
        return run_stages(workspaces[log], date.fromisoformat(log.split), cap_pct)

    return run


@pytest.fixture(scope="module", params=LEAST_CUT_PCT, ids=["london", "poland"])
def moved(request, cycle):
    return request.param, cycle(request.param, 0)


def test_moving_reserve_cuts_delay_on_later_days(moved):
    log, run = moved
    figures = score(log, run.read("proposed_timetable"))
    assert figures["delay_cut_pct"] >= LEAST_CUT_PCT[log]
    assert figures["destination_delay_added_min"] <= 0.5
    assert figures["journey_time_added_min"] <= 0.05


def test_no_new_conflict_and_no_leg_under_its_minimum(moved):
    _, run = moved
    today, proposed = run.read("timetable"), run.read("proposed_timetable")
    rules = {
        "single": audit.single_links(run),
        "together": audit.ran_together(recorded_calls(run), today),
    }
    assert proposed["shift_min"].abs().sum() > 100
    assert audit.conflicts(proposed, **rules) - audit.conflicts(today, **rules) == set()
    assert audit.legs_under_minimum(today, proposed) == []


def test_every_train_is_in_the_annex_whose_rows_add_up_to_its_total(moved):
    _, run = moved
    annex, trains = run.read("annex"), run.read("train_summary").set_index("train")
    left_out = run.read_json(results.LEFT_OUT)
    unpublished = {*left_out["stopped_trains"], *left_out["one_off_trains"]}
    assert set(annex["train"]) == set(run.read("timetable")["train"])
    running = pd.Series(sorted(set(recorded_calls(run)["train"].unique()) - unpublished))
    assert set(run.read("timetable")["number"]) == set(numbers_of(running))
    totals = annex.groupby(["train", "season", "day_kind"])["reserve_now_min"].sum()
    np.testing.assert_allclose(
        totals, trains.loc[totals.index.get_level_values(0), "reserve_now_min"], atol=1e-6
    )


def test_london_is_changed_on_paper_and_its_new_times_are_in_the_pdf(cycle):
    run = cycle(LONDON, 0)
    assert_files_agree(publish.fn(run))
    changed = run.read("annex").query("change_min.abs() >= 0.5")["train"].nunique()
    assert changed > len(run.read("trains")) / 2


def test_replay_with_no_change_gives_back_the_log(moved):
    plan, log = planning_of(moved[1]), recorded_calls(moved[1])
    replayed = RecordedDays(log, plan.network, plan.rules).replay(np.zeros(len(log)))
    pd.testing.assert_frame_equal(replayed[DELAYS], log[DELAYS])


def test_up_to_three_per_cent_is_worth_more_than_a_flat_three_per_cent(cycle):
    run = cycle(LONDON, 3)
    today, proposed = run.read("timetable"), run.read("proposed_timetable")
    flat, ours = score(LONDON, flat_shifts(today, 3)), score(LONDON, proposed)
    worth, flat_worth = (
        6 * (each["mean_delay_now_min"] - each["mean_delay_new_min"])
        - each["journey_time_added_min"]
        for each in (ours, flat)
    )
    assert worth > max(flat_worth, 0) + 0.5
    assert (journey_min(proposed) <= 1.03 * journey_min(today) + 1e-6).all()


def test_one_finnish_night_gives_an_annex_from_the_norms_that_says_so(shared_data, tmp_path):
    log = shared_data / "formats" / "digitraffic-2025-02-17.json.gz"
    workspace = workspace_of(tmp_path / "railway", log, timezone="Europe/Helsinki")
    run = run_stages(workspace, date(2025, 3, 1), published=True)
    annex = run.read("annex")
    assert set(annex["train_class"]) == {"passenger", "suburban", "freight"}
    assert set(annex["basis"]) == {"norm"}
    assert run.read_json(results.CHOICE) == {
        "strategy": "norm",
        "kind": "norm",
        "reason": "too_few_days",
        "method": "replay",
        "beside": None,
    }
    (note,) = (note for note in run.notes() if note["code"] == "too_few_days")
    assert "norm" in Words("en").note(note)
