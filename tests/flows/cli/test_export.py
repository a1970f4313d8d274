import json
from datetime import date
from pathlib import Path

import partridge
import pytest

from data_lake.reading import read_file
from flows.cli.main import main
from tasks.stages import publish as stage
from tasks.stages.publish import publish
from tests.support.planted_run import planted_run


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    run = planted_run(tmp_path_factory.mktemp("export"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "write_report", lambda *_: None)  # a planted run has no models
        publish.fn(run)
    return run


@pytest.fixture
def export(run, capsys):
    def export(*arguments, status=0):
        assert main(["export", *map(str, arguments), "-w", str(run.workspace.root)]) == status
        out, err = capsys.readouterr()
        return Path(out.strip()), err

    return export


def test_gtfs_has_the_shifted_times(export, run):
    path, warnings = export("gtfs", "--version", "v1")
    assert path == run.workspace.root / "exports" / "annual-2027-2028-v1-gtfs.zip"
    times = partridge.load_feed(str(path)).stop_times.query("trip_id == '10'")
    assert (times["arrival_time"] / 60).tolist() == [1430, 1452.5, 1475, 1497.5]
    assert "no coordinates" in warnings and "--variants" in warnings


def test_variants_share_out_a_trains_dates(export, tmp_path):
    path = str(export("gtfs", "--variants", "-o", tmp_path)[0])
    feed, by_date = partridge.load_feed(path), partridge.read_service_ids_by_date(path)
    services = feed.trips.query("trip_short_name == '10'").set_index("trip_id")["service_id"]
    days = {trip: {d for d in by_date if s in by_date[d]} for trip, s in services.items()}
    assert days["10~2"] == {date(2027, 7, d) for d in (3, 4, 10, 11, 17, 18, 24, 25, 31)}
    assert len(days["10"]) == 364 - 9 and not days["10"] & days["10~2"]
    assert feed.stop_times.query("trip_id == '10~2'")["arrival_time"].max() == 1499.5 * 60


def test_railml_reads_back_as_the_proposed_timetable_does(export, run):
    csv = run.workspace.published / "annual/2027-2028/v1/proposed_timetable.csv"
    ours, theirs = (read_file(p, "timetable", run.settings) for p in (export("railml")[0], csv))
    same = [table.accepted.iloc[:, :-2].fillna({"minimum_min": 0}) for table in (ours, theirs)]
    assert len(same[0]) == 13 and same[0].equals(same[1])


def test_cards_stay_in_their_folder(export, tmp_path):
    export("cards", "-o", tmp_path / "cards")
    paths = list(tmp_path.rglob("*.json"))
    assert {path.parent.name for path in paths} == {"cards"}
    assert {json.loads(path.read_bytes())["train"] for path in paths} == {"../a|b", "9", "10"}


def test_refusals(export, run):
    assert "no version is named v9" in export("gtfs", "--version", "v9", status=2)[1]
    inside = run.workspace.published / "annual/2027-2028/v1/annex.csv"
    assert "published version" in export("railml", "-o", inside, status=2)[1]
