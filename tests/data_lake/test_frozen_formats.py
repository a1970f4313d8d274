"""A workspace that an earlier release wrote opens whole, and a later release's is refused.

frozen/format-1.tar.xz holds three simulated days of two trains, a file of each table, a quarantined
row, and an approved version with its CSV files and results. Never write it again: if a test here
fails, the code must learn to read it. The others hold twenty days of a simulated
line, an approved annex and an accepted order. A new format gets an archive of its own.
"""

import json
import re
import shutil
import tarfile
from datetime import date
from pathlib import Path

import pytest

from data_lake.approvals import approvals, in_force
from data_lake.reading import read_file
from data_lake.results.baseline import BASELINE
from data_lake.schemas import SCHEMAS
from data_lake.workspace import Workspace
from examples.simulated_line import log_text
from flows.cli.main import main
from flows.stages import ORDER_STAGES
from tasks.runtime.dates import period_of
from tasks.runtime.run import open_run, published_run
from tasks.stages.orders import publish_orders
from tests.support.cycles import run_stages
from tests.support.lake import contents, drop, log, take

VERSION = "annual/2026-2027/v1"
ROWS = {"delays": 18, "timetable": 6, "stations": 3}


def thawed(name, folder):
    with tarfile.open(Path(__file__).parent / "frozen" / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return Workspace.open(folder / "workspace")


@pytest.fixture
def workspace(tmp_path):
    return thawed("format-1", tmp_path)


@pytest.mark.parametrize("name", ["format-1-with-orders", "format-2"])
def test_it_carries_on_from_its_annex_and_keeps_its_order(name, tmp_path, capsys):
    workspace = thawed(name, tmp_path)
    where, approved = ["-w", str(workspace.root)], published_run(workspace.root)
    times, path = (
        approved.read("proposed_timetable"),
        published_run(workspace.root, "rrmp").read("paths"),
    )
    drop(workspace, "delays/june.csv", log_text(times, "2026-06-01", "2026-06-08"))
    month = run_stages(workspace, date(2026, 6, 9), cycle="monthly", published=True)
    assert month.read_json(BASELINE)["version"] == VERSION
    assert month.read("timetable")["planned_arrival_min"].equals(times["planned_arrival_min"])

    day = date(2026, 6, 9)
    orders = open_run(workspace.root, "rrmp", day, period_of("rrmp", day, workspace.settings()))
    for stage in (*ORDER_STAGES, publish_orders):
        stage.fn(orders)
    assert orders.read("orders")["status"].tolist() == ["accepted"]
    assert orders.read("paths").equals(path)
    assert main(["follow-up", VERSION, *where, "--as-of", "2026-06-09", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["adopted_pct"] == 100
    assert main(["versions", "verify", *where]) == 0
    assert json.loads((workspace.store.folder / "format.json").read_text())["format_version"] == 2


def test_its_settings_and_tables_open(workspace):
    settings = workspace.settings()
    assert (settings.timezone, settings.language, settings.seed) == ("Europe/Kyiv", "uk", 7)
    assert settings.reading.layouts[0].columns == {"train": "Zug"}
    for kind, schema in SCHEMAS.items():
        table = workspace.table(kind)
        assert table.dtypes.equals(schema.empty().dtypes)
        assert len(table) == ROWS.get(kind, 1)
    delays = workspace.delays()
    assert delays[["arrival_delay_min", "departure_delay_min"]].sum().tolist() == [57, 32]
    assert workspace.table("stations")["name"].tolist() == ["Альфа", "Бета", "Гамма"]


def test_its_version_is_whole_in_force_and_can_be_exported(workspace, tmp_path):
    version = in_force(workspace, date(2026, 7, 1))
    assert (version.id, version.manifest().seed) == (VERSION, 7)
    assert [(one.by, one.note) for one in approvals(workspace)] == [("Планувальник", "order 17")]
    assert published_run(workspace.root).read("annex")["reserve_recommended_min"].max() == 4
    feed, where = tmp_path / "feed.zip", ["-w", str(workspace.root)]
    for command in ("versions list", "versions verify", "versions compare v1 v1"):
        assert main([*command.split(), *where]) == 0
    assert main(["export", "gtfs", "-o", str(feed), *where]) == 0
    exported = read_file(feed, "timetable", workspace.settings()).accepted
    assert exported["planned_arrival_min"].tolist() == [1420, 1439, 1459, 480, 499, 519]


@pytest.mark.parametrize("lost", [(), ("tables", "readings")])
def test_it_takes_a_new_day_and_keeps_all_that_it_had(workspace, lost):
    before, published = workspace.delays(), contents(workspace.published)
    for name in lost:
        shutil.rmtree(workspace.store.folder / name)
    drop(workspace, "delays/new.csv", log([5], stations="ABC"))
    _, quality = take(workspace)
    assert (quality.accepted, quality.duplicates, quality.quarantined) == (31 + 3, 1, 1)
    assert workspace.delays(last_day=date(2026, 3, 4)).equals(before)
    assert contents(workspace.published) == published


@pytest.mark.parametrize(
    "name", ["railreserve.toml", "lake/format.json", f"published/{VERSION}/manifest.json"]
)
def test_a_newer_format_is_refused_and_left_as_it_is(workspace, name, capsys):
    path = workspace.root / name
    newer = re.sub(r'(format_version"?(?::| =)) 1', r"\1 99", path.read_text("utf-8"))
    path.write_text(newer.replace("seed", "a_later_name"), "utf-8")
    before = contents(workspace.root)
    assert main(["approve", "-w", str(workspace.root), "--language", "en"]) == 2
    message = f"{path} has format_version 99, and this release reads up to"
    assert message in capsys.readouterr().err
    assert contents(workspace.root) == before
