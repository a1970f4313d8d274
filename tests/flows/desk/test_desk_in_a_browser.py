"""From an empty workspace to an approved annex, with no command but `desk`."""

import pandas as pd
import pytest

from data_lake.approvals import approvals
from data_lake.versions import find_version
from pipeline_config.signing import Signing
from tests.support.browser import NO_CHROMIUM, chromium, chromium_path
from tests.support.desk import OFFICES, served_desk, troubled_log
from tests.support.lake import new_workspace
from tests.support.published_files import pdf_pages
from tests.support.serving import DEADLINE_S

pytestmark = pytest.mark.skipif(not chromium_path(), reason=NO_CHROMIUM)


def tab_to(page, control):
    """By the Tab key alone, so that a control that a keyboard cannot reach fails the test."""
    control.wait_for()
    page.wait_for_load_state()
    for _ in range(120):
        if control.evaluate("control => control === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {control}")


def press(page, name, role="button", within="body"):
    tab_to(page, page.locator(within).get_by_role(role, name=name, exact=True))
    with page.expect_event("load"):
        page.keyboard.press("Enter")


def type_into(page, selector, text):
    tab_to(page, page.locator(selector))
    page.keyboard.type(text)


def test_from_an_empty_workspace_to_an_approved_annex_by_keyboard(tmp_path):
    workspace = new_workspace(tmp_path / "railway", signing=Signing(agreed_by=OFFICES))
    (log := tmp_path / "log.csv").write_text(troubled_log(), encoding="utf-8")
    with served_desk(workspace.root) as url, chromium() as browser:
        page, faults = browser.new_page(), []
        page.set_default_timeout(1000 * DEADLINE_S)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda asked: asked.url.startswith(url) or faults.append(asked.url))

        def open_the_new_version():
            page.wait_for_selector("#progress [data-focus]")
            assert page.locator(".steps li").count() > 5, page.inner_text("main")
            press(page, f"Open {find_version(workspace).id}", "link")

        page.goto(url)
        press(page, "Add a file", "link")
        page.set_input_files("[name=file]", log)
        press(page, "Check")
        assert "600 accepted" in page.inner_text("#checked")
        press(page, "Put it in the inbox")
        press(page, "Start")
        open_the_new_version()

        press(page, "101", "link")
        type_into(page, "[name=minutes]", "5")
        press(page, "Try", within="#try-reserve")
        assert page.inner_text("[data-figure=reserve_min] td:last-child") == "5.0"
        for chart in ("#time-distance", "#delays"):
            page.locator(chart).scroll_into_view_if_needed()
            page.wait_for_selector(f"{chart} .scatterlayer path", state="attached")
        press(page, "Pin this reserve")
        press(page, "Recalculate", within="#recalculate")
        open_the_new_version()
        assert "in this version" in page.inner_text("#pins")

        for _ in OFFICES:
            assert page.get_by_role("button", name="Approve").count() == 0
            type_into(page, "[action$=agree] [name=by]", "Olena")
            press(page, "Record")
        type_into(page, "[action$=approve] [name=by]", "Chief Engineer")
        press(page, "Approve")
        for link, name in (
            ("#copies a[href$='annex.pdf']", "annex.pdf"),
            ("a[href$='annex.csv']", "annex.csv"),
        ):
            tab_to(page, page.locator(link))
            with page.expect_download() as download:
                page.keyboard.press("Enter")
            download.value.save_as(tmp_path / name)
        page.click("#published a[href$='report.html']")
        page.wait_for_selector("body[data-state=ready]")
        assert faults == []

    (approval,) = approvals(workspace)
    assert (approval.version[-3:], approval.by) == ("/v2", "Chief Engineer")
    assert "Chief Engineer" in pdf_pages(tmp_path / "annex.pdf")[0]
    annex = pd.read_csv(tmp_path / "annex.csv", dtype={"train": "str"}).query("train == '101'")
    totals = annex.groupby(["season", "day_kind"])["reserve_recommended_min"].sum()
    assert totals.to_numpy() == pytest.approx(5, abs=0.03)
