import json
import re
import shutil
from datetime import date, time

import openpyxl
import pandas as pd
import pytest
from pypdf import PdfReader
from reportlab.pdfbase.ttfonts import TTFont

from data_lake import results
from data_lake.reading import read_file
from data_lake.results.freight import FREIGHT_RESERVES
from data_lake.versions import find_version
from pipeline_config.messages import Words
from tasks.publish import fonts, sheets
from tasks.publish.cards import card_file_name
from tasks.runtime.manifest import file_hashes
from tasks.stages import publish as stage
from tasks.stages.publish import publish, render
from tests.support.planted_run import LONG_NAME, NAMES, PATHS, planted_run
from tests.support.published_files import assert_files_agree, csv_rows, pdf_lines, pdf_pages

SIGNERS = ("=Rail & <b>Co</b>", "Engineer (A. B.)", "Main office", "Regional office", "Director")
SIGNING = dict(
    zip(("railway", "author"), SIGNERS, strict=False),
    agreed_by=SIGNERS[2:4],
    approved_by=SIGNERS[4],
)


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
    costs = {"currency": "UAH", "delay_cost_per_train_hour": {"passenger": 1000}}
    costs["scheduled_cost_per_train_hour"] = {"passenger": 400}
    run = planted_run(root, request.param, seed=2, signing=SIGNING, economics=costs)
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
    first = csv_rows(folder / "proposed_timetable.csv")[1]
    assert (first["train"], first["station"], first["shift_min"]) == ("10", "'=1+1", "1.5")


def test_the_first_page_has_all_that_a_signer_needs(second):
    run, folder = second
    pages = [flat([page]).replace(",", ".") for page in pdf_pages(folder / "annex.pdf")]
    words = Words(run.settings.language)
    assert "4.31 4.00 3.46 3.11 … 3.80" in pages[0] and "0.00 0.40 1.23" in pages[0]
    assert words("decision.change_all", total=3) in pages[0] and "19.9%" in pages[0]
    # 2 hours saved and half an hour added a day, at 1000 and 400 an hour
    assert "730" in pages[0] and "73 000 UAH" in pages[0] and "730 000 UAH" in pages[0]
    for text in (*SIGNERS, "annual/2027-2028/v2", words("baseline_is.file")):
        assert text in pages[0]
    assert pages[1].startswith(words("annex.changes").replace(",", "."))
    book = openpyxl.load_workbook(folder / "annex.xlsx")
    assert (4.31, 4, 3.46, 3.11, 3.8) in [row[1:] for row in book.worksheets[1].values]
    assert set(SIGNERS) <= {row[1] for row in book.worksheets[0].values}


def test_every_published_page_says_that_it_is_a_draft(second):
    run, folder = second
    mark = Words(run.settings.language)("standing.draft")
    pages = pdf_pages(folder / "annex.pdf") + pdf_pages(folder / "cards.pdf")
    assert all(f"annual/2027-2028/v2 · {mark}" in page for page in pages)
    assert openpyxl.load_workbook(folder / "annex.xlsx").worksheets[0]["A1"].value == mark
    assert {card["status"] for card in json.loads((folder / "cards.json").read_bytes())} == {
        "draft"
    }


def test_changes_come_by_gain_with_their_reasons_and_times(tmp_path):
    paths = {"9": ["A", "B", "C"], "10": ["A", "=1+1", "C"], "11": ["A", "B"], "12": ["B", "A"]}
    run = planted_run(tmp_path, paths=paths, names={})
    gains = pd.DataFrame({"train": ["11", "9", "12", "10"], "rank": [1, 2, 3, 4]})
    run.write(results.GAINS, gains)
    folder = publish.fn(run)
    text = flat(pdf_pages(folder / "annex.pdf"))
    assert re.findall(r"\d\. Train (\d+)", text) == gains["train"].tolist()
    assert (
        "The train gets 1.5 min more on A – B (the train often loses time here); gives up 0.5 min "
        "on B – C (the reserve here is seldom used). Mean delay at its stops: 4.0 → 3.0 min. "
        "Journey time: +1.0 min."
    ) in text
    # It leaves at 23:50 and its legs take 20.3 and 21.3 min.
    lines = list(pdf_lines(folder / "annex.pdf"))
    assert "B 00:10½ 00:12 +1.5 the train often loses time here" in lines
    assert "C 00:31½ 00:32½ -0.5 the reserve here is seldom used" in lines
    assert "New, variant 2: 2027-07-01 – 2027-07-31 (weekends)" in lines
    card = flat(pdf_pages(folder / "cards.pdf")[1:2])
    assert "40 km/h: =1+1 – C, km 10–11.25; from 2027-07-01 to 2027-07-31; costs 5.0 min" in card
    assert "Variant 1: 2027-05-30 – 2027-06-30, 2027-08-01 – 2028-05-27" in card


def test_no_change_is_said_in_one_line(tmp_path):
    run = planted_run(tmp_path)
    run.write(results.PROPOSED_TIMETABLE, run.read("proposed_timetable").assign(shift_min=0.0))
    run.write(results.TIMETABLE_VARIANTS, results.TIMETABLE_VARIANTS.empty())
    choice = {"strategy": "present", "kind": "present", "reason": "nothing_beats_present"}
    run.write_json(results.CHOICE, choice)
    first, second, *_ = pdf_pages(publish.fn(run) / "annex.pdf")
    assert "Keep what is in force" in first and "What it costs" not in first and "%" not in first
    assert second.startswith("Reserves by train and section")


@pytest.mark.parametrize("alone", [False, True])
def test_freight_with_no_timetable_has_its_table_in_every_file(tmp_path, alone):
    run = planted_run(tmp_path, names={"A": "Alder"})
    minutes = {"minimum_min": 30.2, "reserve_now_min": 4.1, "reserve_recommended_min": 6.8}
    row = {"section": "A → C", "train_class": "freight", **minutes, "running_time_min": 37.0}
    run.write(FREIGHT_RESERVES, pd.DataFrame([row]))
    if alone:
        run.note("timetable_of_specimens", count=3)
    folder = publish.fn(run)
    text = flat(pdf_pages(folder / "annex.pdf"))
    assert "Alder → C freight 30.0 4.0 7.0 37.0" in text and "Keep what" not in text
    assert ("Set the reserves of freight" in text) == alone == ("Train 9" not in text)
    assert csv_rows(folder / "freight_reserves.csv")[0]["reserve_recommended_min"] == "6.8"
    sheet = openpyxl.load_workbook(folder / "annex.xlsx").worksheets[-1]
    assert list(sheet.values)[1] == ("Alder → C", "freight", 30.2, 4.1, 6.8, 37)


def test_notes_that_do_not_fit_leave_the_first_page_whole(tmp_path):
    run = planted_run(tmp_path, signing=SIGNING)
    for number in range(60):
        run.note("previous_annex_lost", version=f"v{number}")
    first, second, *rest = pdf_pages(publish.fn(run) / "annex.pdf")
    shown = first.count("is missing or altered")
    assert f"More notes on the last page: {60 - shown}." in first
    assert second.startswith("Changes") and flat(rest).count("is missing or altered") == 60 - shown


def test_the_workbook_has_frozen_headers_filters_and_real_times(second):
    sheets = openpyxl.load_workbook(second[1] / "annex.xlsx").worksheets
    for sheet in sheets[2:]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("B2", sheet.dimensions)
    assert (sheets[3]["F2"].value, sheets[3]["F2"].number_format) == (time(23, 50), "hh:mm:ss")
    sheets = pd.read_excel(second[1] / "annex.xlsx", None, engine="calamine")
    assert [len(sheet) for sheet in sheets.values()][2:7] == [3, 17, 16, 5, 1]


def test_no_word_is_left_in_the_other_language(second):
    run, folder = second
    book = openpyxl.load_workbook(folder / "annex.xlsx")
    cells = [value for sheet in book for row in sheet.values for value in row]
    texts = [*pdf_pages(folder / "annex.pdf"), *pdf_pages(folder / "cards.pdf"), *book.sheetnames]
    text = flat([*texts, *(value for value in cells if isinstance(value, str))])
    other = "[A-Za-z]{3,}" if run.settings.language == "uk" else "[а-яіїєґА-ЯІЇЄҐ]+"
    given = " ".join([*NAMES.values(), *PATHS["../a|b"], *SIGNERS, "annual bridge UAH"])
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
    monkeypatch.setattr(sheets, "SHEET_ROWS", 50)
    monkeypatch.setattr(stage, "SECOND_CORE_TRAINS", 0)
    folder = publish.fn(run)
    assert_files_agree(folder)
    assert "Reserves 3" in openpyxl.load_workbook(folder / "annex.xlsx").sheetnames
    pages = pdf_pages(folder / "annex.pdf")
    assert len(pages) == 5 and "(continued)" in pages[2] and "(continued)" in pages[4]
    for number, page in enumerate(pages[1:], 2):
        assert ("Reserve recommended" if number > 3 else "arr.") in page
        assert f"Page {number} of 5" in flat([page])
    assert PdfReader(folder / "annex.pdf").pages[0].mediabox.height == pytest.approx(841.89)


def test_an_annex_from_the_norms_says_so(tmp_path):
    run = planted_run(tmp_path, backtested=False)
    run.note("previous_annex_lost", version="v0")
    front = flat(pdf_pages(publish.fn(run) / "annex.pdf")[:1])
    assert "come from the norms" in front and "no gain is claimed" in front
    assert "The annex of v0 is missing" in front
    assert run.read_json(results.ECONOMICS)["net_present_value"] is None


def test_an_annex_with_no_log_says_so(tmp_path):
    run = planted_run(tmp_path, backtested=False)
    run.note("no_log")
    assert "no delay log, so there is no backtest" in flat(pdf_pages(publish.fn(run) / "annex.pdf"))


@pytest.mark.parametrize("csv_too", [False, True])
def test_changes_outlive_the_earlier_results(tmp_path, csv_too, monkeypatch):
    first = planted_run(tmp_path)
    folder = publish.fn(first)
    monkeypatch.setattr(stage, "previous_version", lambda _: find_version(first.workspace, "v1"))
    shutil.rmtree(first.folder)
    if csv_too:
        (folder / "annex.csv").write_text("saved over by a spreadsheet")
    run = planted_run(tmp_path, paths={train: PATHS[train] for train in ("10", "../a|b")})
    stage.add_results(run)
    removed = run.read("changes").query("what == 'removed'")["train"]
    assert set(removed) == (set() if csv_too else {"9"})
    assert [note["code"] for note in run.notes()] == ["previous_annex_lost"] * csv_too


def test_conditions_that_differ_today_do_not_share_a_row(tmp_path):
    run = planted_run(tmp_path)
    annex = run.read("annex")
    annex.loc[annex["season"] == "winter", ["scheduled_min", "minimum_min"]] += 1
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
    face = TTFont("bold", fonts.load(fonts.BOLD).filename)
    lines = fonts.wrap(text, fonts.BOLD, 8, width)
    assert max(face.stringWidth(line, 8) for line in lines) <= width + 1e-9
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
