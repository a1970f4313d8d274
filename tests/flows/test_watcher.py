import sys
from datetime import date

import pytest

from data_lake.approvals import approve
from data_lake.versions import find_version
from data_lake.workspace import Workspace
from flows.watcher import Watcher, watchers_of
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from tests.support.lake import drop, log, new_workspace, short_cycle


@pytest.fixture
def watcher(tmp_path):
    workspace = Workspace.create(tmp_path, Settings())
    (workspace.inbox("restrictions") / "old.csv").write_text("old")
    return Watcher(workspace, ("timetable", "restrictions"), quiet_s=10)


def test_a_burst_is_announced_once_when_it_is_over(watcher):
    inbox = watcher.workspace.inbox()
    for second, name in enumerate(["timetable/a.csv", "restrictions/b.csv", "timetable/a.csv"]):
        (inbox / name).write_text("x" * second)
        assert watcher.due(second * 9) == []
    assert watcher.due(27.9) == []
    assert watcher.due(28) == ["restrictions", "timetable"]
    assert watcher.due(29), "it is owed until the server has taken it"
    watcher.announced(["restrictions", "timetable"])
    assert watcher.due(99) == []


def test_a_removed_file_is_a_change(watcher):
    (watcher.workspace.inbox("restrictions") / "old.csv").unlink()
    assert (watcher.due(0), watcher.due(10)) == ([], ["restrictions"])


def test_other_tables_lock_files_and_downloads_start_nothing(watcher):
    for name in ("delays/a.csv", "timetable/~$a.xlsx", "timetable/a.csv.part"):
        (watcher.workspace.inbox() / name).write_text("x")
    assert (watcher.due(0), watcher.due(99)) == ([], [])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which files are open")
def test_a_copy_that_stalls_is_left_alone(watcher):
    with (watcher.workspace.inbox("timetable") / "a.csv").open("w") as copy:
        print("half", file=copy, flush=True)
        assert (watcher.due(0), watcher.due(999)) == ([], [])
    assert watcher.due(1000) == ["timetable"]


def test_an_annexs_approval_is_a_change_even_while_nobody_watched(tmp_path):
    workspace = new_workspace(tmp_path)
    coming = Period("2199-2200", date(2199, 5, 26), date(2200, 5, 24))
    days = (coming.first_day, coming.last_day)
    for late, cycle in enumerate(("annual", "rrmp"), 1):
        drop(workspace, "delays/march.csv", log(range(1, 3), late=late))
        short_cycle(workspace, cycle, coming)
    *_, orders, watcher = watchers_of(workspace)
    approve(workspace, find_version(workspace, "rrmp"), "me", *days)
    assert (orders.owed, watcher.due(0)) == (set(), [])
    approve(workspace, find_version(workspace), "me", *days)
    assert watcher.due(1) == watcher.due(2) == ["approvals"]
    watcher.announced(["approvals"])
    assert watcher.due(3) == []
    assert watchers_of(workspace)[1].owed == {"path_requests"}
