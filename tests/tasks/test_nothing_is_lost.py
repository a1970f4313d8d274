"""Runs that are killed, run out of disk, or meet another run."""

import itertools
import shutil
import signal
import sys

import pytest
from filelock import FileLock, Timeout

from data_lake.atomic import UNFINISHED
from data_lake.versions import list_versions
from data_lake.workspace import Workspace
from flows.cli.main import main
from tests.support import mishaps
from tests.support.lake import HEADER, contents, drop, new_workspace, run_rows, short_cycle
from tests.support.lake import log as plain_log
from tests.support.mishaps import annual_cycle, disk_full, exit_code, kill, started

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")


def log(days):
    runs = ((day, train) for day in days for train in (1, 2, 3))
    rows = (run_rows(d, f"10{t}", late=d * t % 9, start=570 + 30 * t) for d, t in runs)
    return HEADER + "".join(itertools.chain(*rows))


def copy_of(workspace, folder):
    return Workspace(shutil.copytree(workspace.root, folder))


def csv_files(folder):
    return {name: data for name, data in contents(folder).items() if name.suffix == ".csv"}


def assert_whole(workspace, first_version):
    versions = list_versions(workspace)
    assert contents(versions[0].folder) == first_version
    assert [version.damage() for version in versions] == [[]] * len(versions)
    assert len(list(workspace.published.glob("*/*/v*"))) == len(versions)


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """A workspace with a version and a new file waiting, and what an undisturbed run makes."""
    folder = tmp_path_factory.mktemp("real")
    workspace = new_workspace(folder / "railway", reserves={"budgets_pct": []})
    drop(workspace, "delays/first.csv", log([1, 2]))
    first = annual_cycle(workspace)
    drop(workspace, "delays/second.csv", log(range(3, 22)))
    return workspace, contents(first), annual_cycle(copy_of(workspace, folder / "undisturbed"))


@pytest.mark.parametrize("mishap", [kill, disk_full])
def test_a_mishap_in_each_stage_of_the_annual_cycle(real, tmp_path, mishap):
    original, first_version, undisturbed = real
    workspace = copy_of(original, tmp_path / "railway")
    for stage in mishaps.STAGES:
        if mishap is kill:
            assert exit_code(started(annual_cycle, workspace, stage, kill)) == -signal.SIGKILL
        else:
            with pytest.raises(OSError, match="No space"):
                annual_cycle(workspace, stage, disk_full)
        assert_whole(workspace, first_version)
        assert len(list_versions(workspace)) == 1
    published = annual_cycle(workspace)
    assert published.name == "v2" and csv_files(published) == csv_files(undisturbed)
    assert csv_files(published) != csv_files(published.with_name("v1"))
    # The results of the last few failed runs are kept as they were left, to be looked into.
    drafts = workspace.root.rglob(f"{UNFINISHED}*")
    assert [draft for draft in drafts if workspace.store.results not in draft.parents] == []


def test_the_real_stages_rebuild_a_version(real, tmp_path):
    _, _, published = real
    workspace = copy_of(Workspace(published.parents[3]), tmp_path / "railway")
    for name in ("inbox", "lake/tables", "lake/readings", "lake/results"):
        shutil.rmtree(workspace.root / name)
    arguments = ["versions", "rebuild", "-w", str(workspace.root), "--to", str(tmp_path / "again")]
    assert main(arguments) == 0
    assert csv_files(tmp_path / "again") == csv_files(published)


def test_a_kill_before_any_one_write_of_the_lake(tmp_path):
    """A correction drops one day and changes another. No state between the two is ever seen."""
    original = new_workspace(tmp_path / "railway")
    drop(original, "delays/a.csv", plain_log([1, 2], late=1))
    first_version = contents(short_cycle(original))
    drop(original, "delays/a.csv", plain_log([1], late=5))
    undisturbed = csv_files(short_cycle(copy_of(original, tmp_path / "undisturbed")))
    states = set()
    for count in itertools.count():
        workspace = copy_of(original, tmp_path / str(count))
        code = exit_code(started(mishaps.short_cycle_until, workspace, "replace", count, kill))
        if code == 0:
            break
        assert code == -signal.SIGKILL
        assert_whole(workspace, first_version)
        states.add(tuple(workspace.delays()["arrival_delay_min"].dropna()))
        published = short_cycle(workspace)
        assert published.name == "v2" and csv_files(published) == undisturbed
        assert not list(workspace.store.folder.glob(f"[!r]*/**/{UNFINISHED}*"))
    assert count > 10 and states == {(1,) * 6, (5,) * 3}


def test_two_runs_at_once_end_in_one_whole_version(tmp_path):
    workspace = new_workspace(tmp_path)
    drop(workspace, "delays/a.csv", plain_log([1, 2]))
    with workspace.lock(), workspace.lock():
        runs = [started(short_cycle, workspace) for _ in range(2)]
        with pytest.raises(Timeout):
            FileLock(workspace.store.folder / "lock").acquire(timeout=0)
    assert [exit_code(run) for run in runs] == [0, 0]
    (version,) = list_versions(workspace)
    assert version.damage() == [] and len(workspace.delays()) == 8
