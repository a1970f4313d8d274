import json
import re
import shutil
from datetime import date

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader

from data_lake import results
from data_lake.reading import read_file
from data_lake.versions import find_version
from tasks.publish import fonts, workbook
from tasks.publish.cards import card_file_name
from tasks.runtime.manifest import file_hashes
from tasks.stages import publish as stage
from tasks.stages.publish import publish, render
from tests.support.planted_run import LONG_NAME, NAMES, PATHS, planted_run
from tests.support.published_files import assert_files_agree, csv_rows, from_csv, pdf_pages


@pytest.fixture(scope="module", autouse=True)
def no_report():
    """A planted run has no models to report on. report/test_agreement.py has a real one."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "write_report", lambda *_: None)
        yield


@pytest.fixture(scope="module", params=["en", "uk"])
def second(request, tmp_path_factory, no_report):
    """The run and the folder of a version that follows one with other reserves."""
    root = tmp_path_factory.mktemp("annex")
    publish.fn(planted_run(root, request.param))
    run = planted_run(root, request.param, seed=2)
    return run, publish.fn(run)


def flat(pages):
    return " ".join(" ".join(pages).split())


def test_every_file_has_the_runs_numbers(second):
    run, folder = second
    assert_files_agree(folder)
    written = [float(row["reserve_recommended_min"]) for row in csv_rows(folder / "annex.csv")]
    assert written == run.read("annex")["reserve_recommended_min"].tolist()


def test_odd_names_stay_text(second):
    _, folder = second
    odd = {"=1+1", "<b>x</b>", "../a|b", "007", "<r><t>y</t></r>", 'say "no", twice'}
    book = openpyxl.load_workbook(folder / "annex.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert odd <= {cell.value for cell in cells}
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    for name in ("annex.pdf", "cards.pdf"):
        assert [text for text in odd if text not in flat(pdf_pages(folder / name))] == []
    for path in folder.glob("*.csv"):
        texts = [text for row in csv_rows(path) for text in row.values()]
        assert "'=1+1" in " ".join(texts) and not any(text.startswith("=") for text in texts)
    cards = json.loads((folder / "cards.json").read_bytes())
    assert [card["train"] for card in cards] == ["../a|b", "9", "10"]
    assert cards[0]["periods"][0]["sections"][0]["to_station"] == "=1+1"


def test_the_proposed_timetable_is_a_timetable_input(second):
    run, folder = second
    again = read_file(folder / "proposed_timetable.csv", "timetable", run.settings)
    columns = ["train", "sequence", "station", "train_class", "stops", "days", "minimum_min"]
    columns += ["planned_arrival_min", "planned_departure_min"]
    expected = run.read("proposed_timetable")[columns].values.tolist()
    assert sorted(again.accepted[columns].values.tolist()) == sorted(expected)
    first = csv_rows(folder / "proposed_timetable.csv")[3]
    assert (first["train"], first["station"], first["shift_min"]) == ("10", "007", "1.5")


def test_the_front_gives_the_gain_its_cost_and_the_changes(second):
    run, folder = second
    front = flat(pdf_pages(folder / "annex.pdf")[:1]).replace(",", ".")
    assert "4.31 4.00 3.46 3.11 … 3.80" in front and "0.00 0.40 1.23" in front
    assert "annual/2027-2028/v2" in front and "annual/2027-2028/v1: 3" in front
    book = openpyxl.load_workbook(folder / "annex.xlsx")
    assert (4.31, 4, 3.46, 3.11, 3.8) in [row[1:] for row in book.worksheets[0].values]
    old, new = from_csv(folder.with_name("v1")), from_csv(folder)
    key = ("9", "2027-05-30", "summer_workday")
    before, after = old[key][0][-1], new[key][0][-1]
    change = (before, after, round(after - before, 2))
    assert change in [row[5:8] for row in book.worksheets[-1].values]
    assert "{:.2f} {:.2f} {:+.2f}".format(*change) in flat(pdf_pages(folder / "annex.pdf")).replace(
        ",", "."
    )
    assert run.read_json(results.ECONOMICS)["net_train_hours"] == 1.5 * 365


def test_the_workbook_has_frozen_headers_and_filters(second):
    for sheet in openpyxl.load_workbook(second[1] / "annex.xlsx").worksheets[1:]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    sheets = pd.read_excel(second[1] / "annex.xlsx", None, engine="calamine")
    assert [len(sheet) for sheet in sheets.values()][1:4] == [16, 5, 1]


def test_no_word_is_left_in_the_other_language(second):
    run, folder = second
    book = openpyxl.load_workbook(folder / "annex.xlsx")
    cells = [value for sheet in book for row in sheet.values for value in row]
    texts = [*pdf_pages(folder / "annex.pdf"), *pdf_pages(folder / "cards.pdf"), *book.sheetnames]
    text = flat([*texts, *(value for value in cells if isinstance(value, str))])
    other = "[A-Za-z]{3,}" if run.settings.language == "uk" else "[а-яіїєґА-ЯІЇЄҐ]+"
    given = " ".join([*NAMES.values(), *PATHS["../a|b"], "annual"])
    assert set(re.findall(other, text)) <= set(re.findall(other, given))


def test_rendering_again_gives_the_same_bytes_and_leaves_the_results(second, tmp_path):
    run, folder = second
    version, results = find_version(run.workspace), file_hashes(run.folder)
    render(run, tmp_path, version)
    assert file_hashes(tmp_path) == version.manifest().outputs
    assert file_hashes(run.folder) == results
    assert publish.fn(run) == folder


def test_a_long_annex_repeats_headers_and_goes_on_in_further_sheets(tmp_path, monkeypatch):
    paths = {"1": [f"S{n}" for n in range(130)], "2": ["A", "B"]}
    run = planted_run(tmp_path, paths=paths)
    monkeypatch.setattr(workbook, "SHEET_ROWS", 50)
    monkeypatch.setattr(stage, "SECOND_CORE_ROWS", 0)
    folder = publish.fn(run)
    assert_files_agree(folder)
    assert "Reserves 3" in openpyxl.load_workbook(folder / "annex.xlsx").sheetnames
    pages = pdf_pages(folder / "annex.pdf")
    assert len(pages) == 3 and "(continued)" in pages[2]
    for number, page in enumerate(pages[1:], 2):
        assert "Reserve recommended" in page and f"Page {number} of 3" in flat([page])
    assert PdfReader(folder / "annex.pdf").pages[0].mediabox.height == pytest.approx(841.89)


def test_an_annex_from_the_norms_says_so(tmp_path):
    run = planted_run(tmp_path, backtested=False)
    run.note("previous_annex_lost", version="v0")
    front = flat(pdf_pages(publish.fn(run) / "annex.pdf")[:1])
    assert "come from the norms" in front and "no gain is claimed" in front
    assert "The annex of v0 is missing" in front
    assert run.read_json(results.ECONOMICS)["net_present_value"] is None


@pytest.mark.parametrize("csv_too", [False, True])
def test_changes_outlive_the_earlier_results(tmp_path, csv_too):
    first = planted_run(tmp_path)
    folder = publish.fn(first)
    shutil.rmtree(first.folder)
    if csv_too:
        (folder / "annex.csv").write_text("saved over by a spreadsheet")
    run = planted_run(tmp_path)
    annex = run.read("annex")
    annex.loc[0, "reserve_recommended_min"] += 1
    run.write(results.ANNEX, annex)
    changes = csv_rows(publish.fn(run) / "changes.csv")
    assert [row["change_min"] for row in changes] == ([] if csv_too else ["1"])
    assert [note["code"] for note in run.notes()] == ["previous_annex_lost"] * csv_too


def test_conditions_that_differ_today_do_not_share_a_row(tmp_path):
    run = planted_run(tmp_path)
    annex = run.read("annex")
    annex.loc[annex["season"] == "winter", "scheduled_min"] += 1
    run.write(results.ANNEX, annex)
    assert_files_agree(publish.fn(run))


def test_hundreds_of_different_signs_and_control_signs_are_kept(tmp_path):
    signs = "".join(map(chr, [*range(0x100, 0x180), *range(0x410, 0x450), *range(0x3B1, 0x3CA)]))
    names = {"A": signs, "C": "bell\x07 _x0041_"}
    folder = publish.fn(planted_run(tmp_path, paths={"1": ["A", "C"]}, names=names))
    assert set(signs) <= set(flat(pdf_pages(folder / "annex.pdf")))
    sheet = pd.read_excel(folder / "annex.xlsx", "Reserves", engine="calamine")
    assert sheet.iloc[0, 1:4].tolist() == [*names.values(), pd.Timestamp(date(2027, 5, 30))]


@pytest.mark.parametrize("text", [LONG_NAME, "Ш" * 200, "a " + "W" * 90 + " b-c-" * 30])
@pytest.mark.parametrize("width", [20, 75, 200])
def test_wrapped_text_fits_and_loses_nothing(text, width):
    lines = fonts.wrap(text, fonts.BOLD, 8, width)
    assert max(fonts.load(fonts.BOLD).stringWidth(line, 8) for line in lines) <= width
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")


def test_card_file_names_are_safe_and_distinct_on_any_file_system():
    trains = [
        "../a|b",
        "../a?b",
        "ic1",
        "IC1",
        "CON",
        "a" * 300,
        "1.",
        "é",
        "e\u0301",
        "12К",
        "12к",
    ]
    names = [card_file_name(train) for train in trains]
    assert len({name.casefold() for name in names}) == len(trains)
    assert all(re.fullmatch(r"train-[\w-]{1,60}(\.\w+)?\.json", name) for name in names)
    assert card_file_name("6001") == "train-6001.json"
