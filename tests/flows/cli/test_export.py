import json
import re
from datetime import date
from pathlib import Path

import openpyxl
import partridge
import pytest

from data_lake import results
from data_lake.agreements import agree
from data_lake.approvals import approve
from data_lake.reading import read_file
from data_lake.versions import find_version
from flows.cli.main import main
from tasks.runtime.manifest import file_hashes
from tasks.stages import publish as stage
from tasks.stages.publish import publish
from tests.support.planted_run import planted_run
from tests.support.published_files import pdf_pages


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


def last_arrival(run):
    return run.read("proposed_timetable").query("train == '10'")["planned_arrival_min"].max()


def test_gtfs_has_the_shifted_times(export, run):
    path, warnings = export("gtfs", "--version", "v1")
    assert path == run.workspace.root / "exports" / "annual-2027-2028-v1-gtfs.zip"
    times = partridge.load_feed(str(path)).stop_times.query("trip_id == '10'")
    assert (times["arrival_time"] / 60).tolist() == pytest.approx(
        [1430, 1451.8, 1472.6, last_arrival(run)]
    )
    assert "no coordinates" in warnings and "--variants" in warnings


def test_variants_share_out_a_trains_dates(export, run, tmp_path):
    path = str(export("gtfs", "--variants", "-o", tmp_path)[0])
    feed, by_date = partridge.load_feed(path), partridge.read_service_ids_by_date(path)
    services = feed.trips.query("trip_short_name == '10'").set_index("trip_id")["service_id"]
    days = {trip: {d for d in by_date if s in by_date[d]} for trip, s in services.items()}
    assert days["10~2"] == {date(2027, 7, d) for d in (3, 4, 10, 11, 17, 18, 24, 25, 31)}
    assert len(days["10"]) == 364 - 9 and not days["10"] & days["10~2"]
    assert feed.stop_times.query("trip_id == '10~2'")["arrival_time"].max() == pytest.approx(
        (last_arrival(run) + 2) * 60
    )


def test_railml_reads_back_as_the_proposed_timetable_does(export, run):
    csv = run.workspace.published / "annual/2027-2028/v1/proposed_timetable.csv"
    ours, theirs = (read_file(p, "timetable", run.settings) for p in (export("railml")[0], csv))
    dates = ours.accepted[["valid_from", "valid_to"]].astype("str").drop_duplicates()
    assert dates.values.tolist() == [["2027-05-30", "2028-05-27"]]
    same = [
        t.accepted.iloc[:, :-2].drop(columns=list(dates)).fillna({"minimum_min": 0})
        for t in (ours, theirs)
    ]
    assert len(same[0]) == 13 and same[0].equals(same[1])


def test_cards_stay_in_their_folder(export, tmp_path):
    export("cards", "-o", tmp_path / "cards")
    paths = list(tmp_path.rglob("*.json"))
    assert {path.parent.name for path in paths} == {"cards"}
    assert {json.loads(path.read_bytes())["train"] for path in paths} == {"../a|b", "9", "10"}


def test_an_export_carries_the_agreements_and_the_approval(tmp_path, capsys, monkeypatch):
    signing = {"agreed_by": ["Main office", "Regional office"], "approved_by": "Director"}
    monkeypatch.setattr(stage, "write_report", lambda *_: None)
    run = planted_run(tmp_path, signing=signing)
    folder, workspace = publish.fn(run), run.workspace
    version, published = find_version(workspace), file_hashes(folder)

    def pages(form, *more, name=""):
        assert main(["export", form, "-w", str(tmp_path), "--version", "v1", *more]) == 0
        out, err = capsys.readouterr()
        return [" ".join(page.split()) for page in pdf_pages(Path(out.strip()) / name)], err

    agree(workspace, version, "Main office", "<i>First</i>")
    agree(workspace, version, "Regional office", "Second", objects=True, note="too tight")
    draft, remark = pages("annex")
    assert "marked as a draft" in remark and all("DRAFT" in page for page in draft)
    assert re.search("agreed by <i>First</i> on .* OBJECTION by Second .* .too tight", draft[0])

    agree(workspace, version, "Regional office", "Second")
    approve(workspace, version, "Third", date(2027, 6, 1), date(2028, 5, 27))
    annex, remark = pages("annex")
    cards, _ = pages("cards", name="cards.pdf")
    for page in (annex[0], *cards):
        assert re.search(r"Approved by Third on \S+, for 2027-06-01 – 2028-05-27", page)
    assert not remark and "DRAFT" not in " ".join(annex + cards) and "OBJECTION" not in annex[0]
    assert [page.split(" · ")[:-1] for page in annex[1:]] == [
        p.split(" · ")[:-1] for p in draft[1:]
    ]
    assert main(["export", "railml", "-w", str(tmp_path), "--variants"]) == 0
    assert 'startDate="2027-06-01" endDate="2028-05-27"' in Path(
        capsys.readouterr().out.strip()
    ).read_text("utf-8")
    assert "ЗАТВЕРДЖЕНО" in pages("annex", "--language", "uk")[0][0]
    card = json.loads(next(tmp_path.rglob("train-9.json")).read_bytes())
    assert (card["status"], card["approvals"][0]["by"]) == ("approved", "Third")
    assert main(["export", "annex", "-w", str(tmp_path), "-o", str(tmp_path / "a.xlsx")]) == 0
    assert (
        openpyxl.load_workbook(capsys.readouterr().out.strip()).active["A1"].value[:8] == "approved"
    )

    publish.fn(planted_run(tmp_path, seed=2, signing=signing))
    approve(workspace, find_version(workspace), "Third", date(2027, 9, 1), date(2027, 9, 30))
    assert "2027-09-30, annual/2027-2028/v2 has since taken its place" in pages("annex")[0][0]
    assert file_hashes(folder) == published

    run.write(results.ANNEX, run.read("annex").assign(reserve_recommended_min=9.0))
    assert (
        main(["export", "annex", "-w", str(tmp_path), "--version", "v1", "--language", "uk"]) == 2
    )
    assert "вже не дають того annex.csv" in capsys.readouterr().err


def test_refusals(export, run):
    assert "no version is named v9" in export("gtfs", "--version", "v9", status=2)[1]
    inside = run.workspace.published / "annual/2027-2028/v1/annex.csv"
    assert "published version" in export("railml", "-o", inside, status=2)[1]
