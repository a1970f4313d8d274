"""`railreserve approve` and `railreserve versions`."""

import io
import json
import shutil
from datetime import date

import pandas as pd
import pytest

from data_lake import results
from data_lake.workspace import Workspace
from flows.cli import approve, verify
from flows.cli.main import main
from railreserve.calendar import Period
from tasks.runtime.run import published_run
from tasks.versions import approving
from tests.support.lake import (
    contents,
    drop,
    log,
    mean_delays,
    new_workspace,
    publish_annex,
    short_cycle,
)

JULY = Period("2026-07", date(2026, 7, 1), date(2026, 7, 31))
YEAR = "annual/2026-2027"


@pytest.fixture(scope="module")
def three_versions(tmp_path_factory):
    workspace = new_workspace(tmp_path_factory.mktemp("railway"))
    for late in (1, 2, 4):
        drop(workspace, "delays/a.csv", log([1, 2], late=late))
        short_cycle(workspace)
    return workspace.root


@pytest.fixture
def workspace(three_versions, tmp_path, monkeypatch):
    """A copy, which also shows that a workspace can be moved. Today is 10 June 2026."""
    monkeypatch.setattr(approve, "today_in", lambda workspace: date(2026, 6, 10))
    monkeypatch.setattr(approving, "today", lambda settings: date(2026, 6, 10))
    monkeypatch.setattr(verify, "_stages", lambda cycle: (mean_delays, publish_annex))
    return Workspace(shutil.copytree(three_versions, tmp_path / "moved"))


@pytest.fixture
def command(workspace, capsys):
    def run(*words, status=0):
        capsys.readouterr()
        assert main([*words, "-w", str(workspace.root)]) == status
        return capsys.readouterr()

    return run


def in_force(command, day):
    approval = json.loads(command("versions", "in-force", day, "--json").out)
    return approval and approval["version"]


def test_bare_approve_takes_the_newest_from_today_and_changes_no_file(workspace, command):
    before = contents(workspace.published / "annual")
    assert f"{YEAR}/v3 is in force from 2026-06-10 to 2027-05-29" in command("approve").out
    days = ("2026-06-09", "2026-06-10", "2027-05-29", "2027-05-30")
    assert [in_force(command, day) for day in days] == [None, f"{YEAR}/v3", f"{YEAR}/v3", None]
    assert contents(workspace.published / "annual") == before


def test_a_month_displaces_the_year_on_its_own_days(workspace, command):
    command("approve", "v2", "--by", "О. Коваль", "--from", "2026-05-31", "--note", "order 12")
    short_cycle(workspace, "monthly", JULY)
    command("approve", "monthly")
    days = ("2026-06-30", "2026-07-01", "2026-08-01")
    assert [in_force(command, day) for day in days] == [
        f"{YEAR}/v2",
        "monthly/2026-07/v1",
        f"{YEAR}/v2",
    ]
    listed = json.loads(command("versions", "list", "--json").out)
    assert [version["in_force_today"] for version in listed] == [False, True, False, False]
    assert "approved by О. Коваль" in command("versions").out
    assert "more than one version" in command("approve", "v1", status=2).err


def test_rollback_goes_back_step_by_step_and_keeps_the_past(command):
    for version, day in (("v1", "2026-06-01"), ("v2", "2026-06-03"), ("v3", "2026-06-05")):
        command("approve", version, "--from", day)
    for expected in ("v2", "v1"):
        command("versions", "rollback")
        assert in_force(command, "2026-06-10") == f"{YEAR}/{expected}"
    assert in_force(command, "2026-06-09") == f"{YEAR}/v3"
    assert "none to go back to" in command("versions", "rollback", status=2).err


def test_approve_refuses_what_it_cannot_vouch_for(workspace, command):
    assert "no version is named v9" in command("approve", "v9", status=2).err
    backwards = ("--from", "2026-08-01", "--to", "2026-07-01")
    assert "backwards" in command("approve", *backwards, status=2).err
    (workspace.published / YEAR / "v3" / "annex.csv").write_text("edited")
    assert "annex.csv has changed" in command("approve", status=2).err
    assert in_force(command, "2026-07-15") is None


def test_compare_gives_the_changes_and_their_cause(command):
    printed = command("versions", "compare", "v1", "v3")
    assert pd.read_csv(io.StringIO(printed.out))["change_min"].tolist() == [3, 3, 3]
    assert "3 changed" in printed.err and "delays/a.csv changed" in printed.err


def test_verify_and_rebuild_notice_a_damaged_raw_copy(workspace, command):
    assert command("versions", "verify").out.count("whole") == 3
    for path in workspace.store.folder.glob("raw/*/a.csv"):
        path.write_text(log([1, 2], late=30))
    assert "raw copy of delays/a.csv" in command("versions", "verify", "v1", status=2).out
    assert "missing or damaged" in command("versions", "rebuild", "v1", status=2).err


def test_a_manifest_and_the_raw_copies_rebuild_a_version(workspace, command, tmp_path):
    original = contents(workspace.published / YEAR / "v2")
    manifest = shutil.copy(workspace.published / YEAR / "v2" / "manifest.json", tmp_path)
    for name in ("inbox", f"published/{YEAR}/v2", "lake/tables", "lake/readings", "lake/results"):
        shutil.rmtree(workspace.root / name)
    (workspace.store.folder / "catalogue.json").unlink()
    workspace.settings_path.write_text('seed = 7\ntimezone = "Asia/Tokyo"\n')
    command("versions", "rebuild", manifest, "--to", str(tmp_path / "again"))
    assert contents(tmp_path / "again") == original
    assert "rebuild" in command("versions", "compare", "v1", "v3", status=2).err
    command("versions", "rebuild", "v1")
    assert published_run(workspace.root, "v1").input("delays")["arrival_delay_min"].max() == 1


def test_a_rebuild_that_differs_fails(command, monkeypatch):
    def other_method(run):
        mean_delays(run)
        run.write(results.ANNEX, run.read("annex").head(1))

    monkeypatch.setattr(verify, "_stages", lambda cycle: (other_method, publish_annex))
    assert "annex.csv" in command("versions", "rebuild", status=1).err
