"""An annex is approved on a simulated line, which then runs to it."""

import io
import json
import shutil
import tarfile
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from data_lake import results
from data_lake.approvals import approve
from data_lake.results.follow_up import FOLLOW_UP
from data_lake.versions import find_version
from data_lake.workspace import Workspace
from examples.simulated_line import first_timetable, log_text
from flows import nightly
from flows.cli.main import main
from pipeline_config.messages import Words
from tasks.follow_up import follow_up_of
from tasks.runtime.run import published_run
from tasks.stages.follow_up import follow_up
from tasks.stages.watch import follow_up_in_force, watch
from tests.support.cycles import run_stages
from tests.support.lake import drop, new_workspace, take

FIRST, ANNUAL, JULY = first_timetable(), "annual/2026-2027/v1", date(2026, 7, 1)


@pytest.fixture(scope="module")
def approved(tmp_path_factory):
    workspace = new_workspace(tmp_path_factory.mktemp("followed"))
    drop(workspace, "delays/spring.csv", log_text(FIRST, "2026-01-01", "2026-04-30"))
    run = run_stages(workspace, date(2026, 5, 1), published=True)
    approve(workspace, find_version(workspace), "me", run.period.first_day, run.period.last_day)
    return run


@pytest.fixture
def workspace(approved, tmp_path):
    return Workspace(shutil.copytree(approved.workspace.root, tmp_path / "copy"))


@pytest.fixture
def june(approved):
    return log_text(approved.read(results.PROPOSED_TIMETABLE), "2026-05-31", "2026-06-30")


def command(workspace, capsys, *arguments):
    status = main(["follow-up", "-w", str(workspace.root), *arguments])
    printed = capsys.readouterr()
    return status, printed.out + printed.err * bool(status)


def test_it_gives_the_logs_own_mean_and_a_forecast_near_it(workspace, june, capsys):
    drop(workspace, "delays/june.csv", june)
    found = json.loads(command(workspace, capsys, "--json")[1])
    log = pd.read_csv(io.StringIO(june))
    late = pd.to_timedelta(log["actual_arrival"]) - pd.to_timedelta(log["planned_arrival"])
    mean = (late.dt.total_seconds() / 60).clip(0).mean()
    observed, forecast = found["observed_delay_min"], found["forecast_delay_min"]
    assert observed["value"] == pytest.approx(mean, abs=1e-3)
    assert forecast["value"] == pytest.approx(mean, abs=0.25)
    assert forecast["low"] < forecast["value"] < forecast["high"]
    assert (found["version"], found["days"], found["adopted_pct"]) == (ANNUAL, 31, 100)
    assert len(found["trains"]) == 6
    assert (
        json.loads(command(workspace, capsys, "v1", "--as-of", "2026-06-10", "--json")[1])["days"]
        == 10
    )
    assert "За дільницями" in command(workspace, capsys, "--language", "uk")[1]


def test_with_no_logged_day_in_force_it_says_what_to_do(workspace, tmp_path, capsys):
    status, said = command(workspace, capsys)
    assert status == 2
    assert "approved for 2026-05-31 to 2027-05-29" in said
    assert "no annex has been approved" in command(new_workspace(tmp_path / "new"), capsys)[1]


def test_a_later_run_reports_it_whatever_is_approved_or_logged_afterwards(workspace, june):
    drop(workspace, "delays/june.csv", june)
    run = run_stages(workspace, JULY, cycle="monthly", published=True)
    first = run.read_json(FOLLOW_UP)
    assert first == follow_up_of(workspace)
    version = find_version(workspace)
    assert '<section id="follow_up">' in (version.folder / "report.html").read_text("utf-8")

    approve(workspace, version, "me", date(2026, 6, 20), run.period.last_day)
    drop(workspace, "delays/july.csv", log_text(FIRST, "2026-07-01", "2026-07-10"))
    take(workspace)
    again = published_run(workspace.root, version.id)
    follow_up.fn(again)
    assert again.read_json(FOLLOW_UP) == first
    now = follow_up_of(workspace)
    assert (now["version"], now["annual"]["last_day"]) == (version.id, "2026-06-19")


def test_the_nightly_check_uses_the_annex_in_force_and_its_times(workspace, june):
    drop(workspace, "delays/june.csv", june)
    run_stages(workspace, JULY, cycle="monthly", published=True)
    found = watch.fn(str(workspace.root), JULY)
    assert (found.version, found.drifted) == (ANNUAL, ())


@pytest.mark.parametrize("slower_min", [0, 3])
def test_the_night_alerts_when_it_falls_short(workspace, june, slower_min, monkeypatch):
    log = pd.read_csv(io.StringIO(june))
    for name in ("actual_arrival", "actual_departure"):
        later = pd.to_datetime(log[name], format="%H:%M:%S") + pd.Timedelta(minutes=slower_min)
        log[name] = later.dt.strftime("%H:%M:%S")
    drop(workspace, "delays/june.csv", log.to_csv(index=False))
    take(workspace)
    alerts, shown = [], []
    monkeypatch.setattr(nightly, "alert", lambda *sent: alerts.append(sent[1]))
    monkeypatch.setattr(nightly, "show_text", lambda key, *_: shown.append(key))
    found = follow_up_in_force.fn(str(workspace.root), JULY)
    warnings = nightly._tell_of(found, str(workspace.root), Words("en"))
    assert shown == ["follow-up"]
    assert alerts == ["follow_up"] * bool(slower_min)
    assert ["falls short" in each for each in warnings] == [True] * bool(slower_min)


def test_a_version_of_the_first_release_is_followed_up(tmp_path, capsys):
    with tarfile.open(Path(__file__).parents[1] / "data_lake/frozen/format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    workspace = Workspace.open(tmp_path / "workspace")
    calls = published_run(workspace.root).read(results.PROPOSED_TIMETABLE)
    log = calls[["station"]].assign(
        service_date="2026-07-01", train=calls["number"], category=calls["train_class"]
    )
    for event in ("arrival", "departure"):
        planned = pd.Timestamp("2026-07-01") + pd.to_timedelta(calls[f"planned_{event}_min"], "min")
        log[f"planned_{event}"], log[f"actual_{event}"] = planned, planned + pd.Timedelta("2min")
    drop(workspace, "delays/july.csv", log.to_csv(index=False))
    found = json.loads(command(workspace, capsys, "--json")[1])
    assert (found["observed_delay_min"]["value"], found["adopted_pct"]) == (2, 100)
