"""Runs and the versions that they publish."""

import hashlib
import json
import pickle
from datetime import date

import numpy as np
import pytest

from data_lake.approvals import approve
from data_lake.versions import find_version
from pipeline_config.cycles import Cycles
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from tasks.runtime.manifest import publish_version
from tasks.runtime.run import KEPT_UNPUBLISHED_RUNS, open_run, published_run
from tests.support.lake import AS_OF, YEAR, contents, drop, log, new_workspace, short_cycle, take


@pytest.fixture
def workspace(tmp_path):
    workspace = new_workspace(tmp_path, cycles=Cycles(monthly_history_days=3))
    drop(workspace, "delays/a.csv", log([1, 2, 9, 20, 21]))
    take(workspace)
    return workspace


def test_a_run_sees_its_last_days_of_data_before_as_of(workspace):
    def days(cycle, day):
        run = pickle.loads(pickle.dumps(open_run(workspace.root, cycle, date(2026, 3, day), YEAR)))
        return sorted(set(run.input("delays")["service_date"].dt.day)), run.max_extra_time_pct

    assert days("annual", 21) == ([1, 2, 9, 20], 3)
    assert days("monthly", 21) == ([2, 9, 20], 0)
    with pytest.raises(Refusal, match=r"no delays before 2026-03-01.*such as 2026-03-22"):
        days("annual", 1)
    with pytest.raises(Refusal, match="from 0 to 100"):
        open_run(workspace.root, "annual", AS_OF, YEAR, float("nan"))


def test_a_run_without_delays_names_the_files_that_could_not_be_read(tmp_path):
    workspace = new_workspace(tmp_path)
    drop(workspace, "delays/minutes.csv", "agenda,speaker\n1,2\n")
    with pytest.raises(Refusal, match=r"(?s)no usable delay rows.*minutes.csv"):
        short_cycle(workspace)


def test_later_files_change_neither_an_open_run_nor_a_published_one(workspace):
    short_cycle(workspace)
    drop(workspace, "delays/a.csv", log([1], late=5))
    take(workspace)
    run = open_run(workspace.root, "annual", AS_OF, YEAR)
    drop(workspace, "delays/a.csv", log([1], late=9))
    take(workspace)
    assert run.input("delays")["arrival_delay_min"].max() == 5
    assert published_run(workspace.root).input("delays")["arrival_delay_min"].max() == 2
    assert run.input("stations").empty and run.input("stations")["km"].dtype == "float64"


def test_notes_count_once_and_have_sentences(workspace):
    drop(workspace, "stations/empty.csv", "")
    take(workspace)
    run = open_run(workspace.root, "annual", AS_OF, YEAR)
    assert "stations/empty.csv" in Words("uk").note(run.notes()[0])
    assert run.read("faults")["code"].tolist() == ["unreadable"]
    before = run.notes()
    for _ in range(2):
        run.note("mine", count=np.int64(3), day=AS_OF)
    assert run.notes() == [*before, {"code": "mine", "values": {"count": 3, "day": "2026-04-01"}}]


def test_the_manifest_hashes_inputs_and_outputs_and_holds_no_server_settings(workspace):
    folder = short_cycle(workspace)
    assert folder == workspace.published / "annual" / "2026-2027" / "v1"
    manifest = json.loads((folder / "manifest.json").read_text())
    original = (workspace.inbox("delays") / "a.csv").read_bytes()
    assert manifest["inputs"][0]["sha256"] == hashlib.sha256(original).hexdigest()
    annex = (folder / "annex.csv").read_bytes()
    assert manifest["outputs"]["annex.csv"] == hashlib.sha256(annex).hexdigest()
    assert manifest["seed"] == 1 and "operations" not in manifest["settings"]


def test_only_a_change_makes_a_new_version_and_old_ones_stay(workspace):
    first = short_cycle(workspace)
    files = contents(first)
    drop(workspace, "delays/copy.csv", log([1, 2, 9, 20, 21]))
    assert short_cycle(workspace, as_of=date(2026, 4, 2)) == first
    drop(workspace, "delays/b.csv", log([22], late=8))
    second = short_cycle(workspace)
    assert second.name == "v2" and contents(first) == files
    (second / "annex.csv").write_text("edited by hand")
    third = short_cycle(workspace)
    assert (third / "title.txt").read_text().endswith("v3 after None"), "a draft is no baseline"
    approve(workspace, find_version(workspace, "v1"), "me", YEAR.first_day, YEAR.last_day)
    workspace.settings_path.write_text("seed = 2")
    assert (short_cycle(workspace) / "title.txt").read_text().endswith("after annual/2026-2027/v1")


def test_a_failed_render_publishes_nothing(workspace):
    def render(folder, version):
        (folder / "annex.csv").write_text("half")
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        publish_version(open_run(workspace.root, "annual", AS_OF, YEAR), render)
    assert contents(workspace.published) == {}


def test_results_and_tables_that_nothing_refers_to_are_cleaned(workspace):
    short_cycle(workspace)
    for late in (5, 6):
        drop(workspace, "delays/a.csv", log([1], late=late))
        take(workspace)
    for _ in range(KEPT_UNPUBLISHED_RUNS + 3):
        open_run(workspace.root, "annual", AS_OF, YEAR)
    assert len(list(workspace.store.results.iterdir())) == 1 + KEPT_UNPUBLISHED_RUNS + 1
    assert len(contents(workspace.store.folder / "tables")) == 5 + 1
    assert len(published_run(workspace.root).input("delays")) == 20
