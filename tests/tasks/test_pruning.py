import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from functools import partial

import pandas as pd
import pytest

from data_lake.approvals import approve
from data_lake.versions import find_version, list_versions
from data_lake.workspace import Workspace
from examples.simulated_line import first_timetable, log_text
from flows.cli.main import main
from railreserve.calendar import Period
from tasks.runtime.run import published_run
from tasks.stages.watch import watch
from tasks.versions.pruning import prune
from tests.support.cycles import run_stages
from tests.support.lake import YEAR, contents, drop, log, new_workspace, short_cycle, take

LATER = datetime.now(UTC) + timedelta(days=3000)
MAY = Period("2026-05", date(2026, 5, 1), date(2026, 5, 31))
DISTANT = Period("2199-2200", date(2199, 5, 26), date(2200, 5, 24))
NIGHTS_APART = 10  # each night's checks cost a fifth of a second


def ids(workspace):
    return [version.id for version in list_versions(workspace)]


def publish(workspace, cycle="annual", period=YEAR, approved=False):
    """A new version, from a corrected log, so that it rests on tables of its own."""
    late = 1 + len(list(workspace.published.glob("*/*/v*")))
    drop(workspace, "delays/march.csv", log(range(1, 3), late=late))
    name = "/".join(short_cycle(workspace, cycle, period).parts[-3:])
    if approved:
        approve(workspace, find_version(workspace, name), "me", period.first_day, period.last_day)
    return name


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    workspace = new_workspace(tmp_path_factory.mktemp("pruning"))
    for cycle, period, approved in [
        ("annual", YEAR, False),
        ("annual", YEAR, True),
        ("annual", YEAR, False),
        ("monthly", MAY, False),
        ("monthly", MAY, False),
        ("annual", DISTANT, False),
        ("annual", DISTANT, False),
        ("annual", YEAR, False),
    ]:
        publish(workspace, cycle, period, approved)
    return workspace


@pytest.fixture
def workspace(original, tmp_path):
    return Workspace(shutil.copytree(original.root, tmp_path / "copy"))


KEPT = ["annual/2026-2027/v2", "monthly/2026-05/v2", "annual/2199-2200/v2", "annual/2026-2027/v4"]


def assert_whole(workspace):
    assert set(KEPT) <= set(ids(workspace))
    for version in list_versions(workspace):
        assert version.damage() == []
        run = published_run(workspace.root, version.id)
        assert len(run.read("annex")) and len(run.input("delays"))


def test_the_approved_the_newest_and_the_awaited_stay_and_the_rest_is_freed(workspace):
    before, tables = contents(workspace.root), len(list(workspace.root.glob("lake/tables/*/*")))
    foreseen = prune(workspace, LATER, 90, dry_run=True)
    assert contents(workspace.root) == before
    assert prune(workspace, LATER, 90) == foreseen
    assert ids(workspace) == KEPT
    assert_whole(workspace)
    assert len(list(workspace.store.results.iterdir())) == len(KEPT)
    assert len(list(workspace.root.glob("lake/tables/*/*"))) == tables / 2
    left = sum(map(len, contents(workspace.root).values()))
    assert 0 < foreseen.freed_bytes <= sum(map(len, before.values())) - left
    assert prune(workspace, LATER, 90).freed_bytes == 0


def test_the_command_spares_what_is_recent_unless_told(workspace, capsys):
    assert main(["prune", "-w", str(workspace.root), "--language", "uk"]) == 0
    assert "Видалено 0 версій" in capsys.readouterr().out
    assert main(["prune", "-w", str(workspace.root), "--keep-days", "0", "--json"]) == 0
    assert "annual/2026-2027/v1" in json.loads(capsys.readouterr().out)["versions"]


def test_a_number_is_never_given_twice(workspace):
    publish(workspace, "monthly", DISTANT)
    prune(workspace, LATER, 0)
    assert not [name for name in ids(workspace) if name.startswith("monthly/2026-05")]
    assert publish(workspace, "monthly", MAY) == "monthly/2026-05/v3"


@pytest.mark.parametrize("format_1", [False, True])
def test_what_an_approved_version_rests_on_stays_however_far_back(tmp_path, format_1):
    workspace = new_workspace(tmp_path)
    paths = [publish(workspace, "rrmp", MAY, approved=place == 2) for place in range(3)]
    old, approved = (publish(workspace, approved=place == 1) for place in range(2))
    spare, newest = publish(workspace), publish(workspace)
    for name in ids(workspace) if format_1 else ():
        path = workspace.published / name / "manifest.json"
        manifest = json.loads(path.read_text())
        del manifest["rests_on"]
        path.write_text(json.dumps(manifest | ({"previous": old} if name == approved else {})))
    pruned = prune(workspace, LATER, 0)
    assert pruned.versions == ([spare] if format_1 else [old, spare])
    assert {*paths, approved, newest} <= set(ids(workspace))
    assert pruned.results_only == paths[:1]
    assert find_version(workspace, paths[0]).damage() == []


class Killed(BaseException):
    """`prune` catches nothing and tidies nothing, so this leaves what a kill would."""


def test_a_prune_that_is_cut_at_any_step_loses_nothing(original, workspace, tmp_path):
    prune(workspace, LATER, 0)
    wanted = contents(workspace.root)
    for count in itertools.count(step=3):
        cut, steps = Workspace(shutil.copytree(original.root, tmp_path / str(count))), []

        def step(function, *arguments, steps=steps, count=count, **keywords):
            if not str(arguments[0]).endswith("lock"):
                steps.append(function)
                if len(steps) > count:
                    raise Killed
            return function(*arguments, **keywords)

        with pytest.MonkeyPatch.context() as patch:
            for name in ("replace", "rename", "unlink", "rmdir"):
                patch.setattr(os, name, partial(step, getattr(os, name)))
            try:
                prune(cut, LATER, 0)
                break
            except Killed:
                pass
        assert_whole(cut)
        prune(cut, LATER, 0)
        assert contents(cut.root) == wanted
    assert count > 30


def test_a_real_kill_leaves_no_lock_and_no_damage(workspace):
    script = (
        "import os, sys; from flows.cli.main import main\n"
        "os.rmdir = lambda *_, **__: os.kill(os.getpid(), 9)\n"
        "main(sys.argv[1:])"
    )
    command = ["prune", "-w", str(workspace.root), "--keep-days", "0"]
    assert subprocess.run([sys.executable, "-c", script, *command]).returncode == -signal.SIGKILL
    assert_whole(workspace)
    assert main(command) == main(["versions", "verify", "-w", str(workspace.root)]) == 0


def test_after_a_year_and_a_prune_the_approved_versions_verify_and_rebuild(tmp_path, capsys):
    """The railway runs what is approved: the annual annex, and every fourth monthly one."""
    workspace = new_workspace(
        tmp_path / "year", cycles={"monthly_history_days": 21}, reserves={"budgets_pct": []}
    )
    timetable = first_timetable(trains=2)
    approved, logged_to = [], date(2026, 3, 31)

    def cycle(kind, day, is_approved):
        run = run_stages(workspace, day, cycle=kind, published=True)
        if is_approved:
            version = find_version(workspace)
            approve(workspace, version, "me", run.period.first_day, run.period.last_day)
            approved.append(version.id)
        return run

    drop(workspace, "delays/start.csv", log_text(timetable, "2026-02-01", logged_to))
    annual = cycle("annual", date(2026, 4, 1), True)
    for day in pd.date_range("2026-04-02", "2027-04-01").date:
        if day.day % NIGHTS_APART == 0 or day == annual.period.first_day:
            days = (logged_to + timedelta(1), logged_to := day - timedelta(1))
            drop(workspace, "delays/nightly.csv", log_text(timetable, *days))
            take(workspace)
            watch.fn(str(workspace.root), day)
        if day == annual.period.first_day:
            timetable = annual.read("proposed_timetable")
        if day.day == 20:
            cycle("monthly", day, day.month % 4 == 2)
    rested_on = {name for v in list_versions(workspace) for name in v.manifest().rests_on}
    wanted = {*approved, *rested_on, ids(workspace)[-1]}

    assert len(prune(workspace, LATER, 90).versions) > 5
    assert set(approved) < set(ids(workspace)) <= wanted
    assert main(["versions", "verify", "-w", str(workspace.root)]) == 0
    assert capsys.readouterr().out.count("whole") == len(ids(workspace))
    assert main(["versions", "rebuild", approved[-1], "-w", str(workspace.root)]) == 0
    assert "byte for byte" in capsys.readouterr().err
