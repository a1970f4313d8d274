"""Three cycles on a simulated line where nothing changes, judged by what its trains truly do."""

import shutil
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from data_lake import results
from data_lake.approvals import approve
from data_lake.results.baseline import BASELINE
from data_lake.versions import find_version
from examples.simulated_line import (
    first_timetable,
    journeys_min,
    log_text,
    timetable_text,
    true_delay_min,
)
from flows.cli.main import main
from tasks.stages.publish import add_results
from tests.support.cycles import run_stages
from tests.support.lake import drop, new_workspace

FIRST = first_timetable()
MAY = date(2026, 5, 1)


def started(folder, with_file=False):
    workspace = new_workspace(folder, reserves={"budgets_pct": []})
    drop(workspace, "delays/spring.csv", log_text(FIRST, "2026-01-01", "2026-04-30"))
    if with_file:
        drop(workspace, "timetable/own.csv", timetable_text(FIRST))
    return workspace


def cycle(workspace, kind, as_of, approved=False, cap_pct=None, published=False):
    run = run_stages(workspace, as_of, cap_pct, kind, published=approved or published)
    add_results(run)
    if approved:
        approve(workspace, find_version(workspace), "me", run.period.first_day, run.period.last_day)
    return run


def proposed(run):
    return run.read(results.PROPOSED_TIMETABLE)


def claimed_cut_pct(run):
    rows = "timetable == 'recommended' and train_class == 'all' and measure == 'delay_cut_pct'"
    return run.read(results.BACKTEST).query(rows)["value"].item()


@pytest.fixture(scope="module", params=[False, True], ids=["log alone", "timetable file"])
def loop(request, tmp_path_factory):
    workspace = started(tmp_path_factory.mktemp("loop"), request.param)
    annual = cycle(workspace, "annual", MAY, approved=True)
    early = cycle(workspace, "monthly", MAY + timedelta(1))
    drop(workspace, "delays/may.csv", log_text(FIRST, MAY, "2026-05-30"))
    drop(workspace, "delays/year.csv", log_text(proposed(annual), "2026-05-31", "2027-04-30"))
    months = [
        early,
        *(cycle(workspace, "monthly", date(2026, m, 20), published=m == 9) for m in (6, 9)),
    ]
    second = cycle(workspace, "annual", date(2027, 5, 1), approved=True)
    return SimpleNamespace(workspace=workspace, annual=annual, months=months, second=second)


def test_the_first_annex_gains_what_it_claims(loop):
    true_cut = 100 * (1 - true_delay_min(proposed(loop.annual)) / true_delay_min(FIRST))
    assert true_cut > 30
    assert claimed_cut_pct(loop.annual) == pytest.approx(true_cut, abs=10)


def test_a_month_under_it_changes_nothing_and_claims_nothing(loop):
    for month in loop.months:
        assert month.read_json(BASELINE)["version"] == "annual/2026-2027/v1"
        assert true_delay_min(proposed(month)) == true_delay_min(proposed(loop.annual))
        assert month.read(results.CHANGES).empty
        assert claimed_cut_pct(month) == 0


def test_next_year_starts_from_it_and_loses_nothing(loop):
    before, after = proposed(loop.annual), proposed(loop.second)
    assert journeys_min(loop.second.read(results.TIMETABLE)).equals(journeys_min(before))
    added = (journeys_min(after) - journeys_min(before)).mean()
    assert 6 * (true_delay_min(before) - true_delay_min(after)) - added >= -0.2


def test_a_rebuild_is_the_same_whatever_was_approved_later(loop, tmp_path):
    workspace, month = loop.workspace, find_version(loop.workspace, "monthly/2026-10/v1")
    approve(workspace, month, "me", date(2026, 10, 1), date(2026, 10, 31))
    command = [
        "versions",
        "rebuild",
        month.id,
        "-w",
        str(workspace.root),
        "--to",
        str(tmp_path / "v"),
    ]
    assert main(command) == 0
    assert (tmp_path / "v" / "manifest.json").exists(), (
        "it is copied only if every file is the same"
    )


@pytest.mark.parametrize("how", ["adopted", "approved", "results lost"])
def test_the_cap_is_spent_once_a_year(tmp_path, how):
    workspace = started(tmp_path)
    first = cycle(workspace, "annual", MAY, approved=how != "adopted", cap_pct=1, published=True)
    journeys = journeys_min(proposed(first))
    assert (journeys > journeys_min(FIRST)).all()
    if how == "adopted":
        shutil.copy(
            find_version(workspace).folder / "proposed_timetable.csv", workspace.inbox("timetable")
        )
    if how == "results lost":
        shutil.rmtree(first.folder)
    assert journeys_min(proposed(cycle(workspace, "annual", MAY, cap_pct=1))).equals(journeys)


def test_an_allowance_comes_off_when_its_restriction_ends(tmp_path):
    workspace = started(tmp_path, with_file=True)
    drop(
        workspace,
        "stations/line.csv",
        "station,km\nLypa,0\nKlen,40\nDub,70\nYasen,120\nVerba,155\nBuk,200\n",
    )
    annual = cycle(workspace, "annual", MAY, approved=True)
    works = (
        "restriction,from_km,to_km,speed_kmh,valid_from,valid_to\nbridge,80,81,40,2026-06-01,{}\n"
    )
    drop(workspace, "restrictions/works.csv", works.format(""))
    slowed = proposed(cycle(workspace, "annual", MAY, approved=True))
    assert not slowed["shift_min"].any(), "works that miss a day of the period make a variant"
    june = cycle(workspace, "monthly", MAY)
    assert june.read(results.TIMETABLE)["allowance_min"].any() and june.read(results.CHANGES).empty

    drop(workspace, "restrictions/works.csv", works.format("2026-06-30"))
    july = proposed(cycle(workspace, "monthly", date(2026, 6, 1)))
    assert july["planned_arrival_min"].equals(proposed(annual)["planned_arrival_min"])
    assert "restriction_lifted" in set(july["reason"])
