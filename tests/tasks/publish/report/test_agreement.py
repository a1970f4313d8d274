"""The report against the files that are published beside it, on the demo."""

import pytest

from data_lake.versions import Version
from tasks.stages.publish import render
from tests.support.browser import visit
from tests.support.published_files import MINUTES, assert_files_agree, csv_rows, pdf_pages


@pytest.fixture(scope="module")
def folder(demo_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("version")
    render(demo_run, folder, Version("annual", demo_run.period.name, 1, folder))
    return folder


def test_the_csv_workbook_pdf_and_cards_agree(folder):
    assert_files_agree(folder)


def test_the_report_agrees_with_them(browser, folder):
    annex, front = (
        csv_rows(folder / "annex.csv"),
        " ".join(pdf_pages(folder / "annex.pdf")[0].split()),
    )
    with visit(browser, folder / "report.html") as seen:
        for measure in ("mean_delay_min", "punctual_pct", "destination_delay_min"):
            figures = seen.page.locator(f"[data-class=all] [data-measure={measure}] .figure")
            assert figures.count() == 3 and " ".join(figures.all_inner_texts()) in front
        seen.search("trains", "../a|b")
        shown = []
        for index in range(seen.page.locator("[data-slot=condition] option").count()):
            seen.page.select_option("[data-slot=condition]", index=index)
            shown += zip(*(seen.column("[data-slot=annex]", name) for name in MINUTES), strict=True)
    own = [row for row in annex if row["train"] == "../a|b"]
    assert shown and shown == [tuple(f"{float(row[name]):.2f}" for name in MINUTES) for row in own]
