from datetime import UTC, date, datetime

import pytest

from data_lake.approvals import approve
from data_lake.versions import find_version
from flows.names import run_name
from flows.news import tell_news
from tasks.runtime.manifest import publish_version
from tasks.runtime.run import open_run
from tests.support.lake import AS_OF, YEAR, drop, log, new_workspace, short_cycle, take
from tests.support.serving import change_settings, webhook

LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


@pytest.fixture
def workspace(tmp_path):
    workspace = new_workspace(tmp_path / "south line")
    drop(workspace, "delays/march.csv", log(range(1, 3)))
    return workspace


@pytest.fixture
def told(workspace):
    """The alerts that one result brings."""
    with webhook() as (url, received):
        change_settings(workspace, operations={"webhook_url": url, "desk_url": "https://desk.test"})

        def tell(flow, result, started=LONG_AGO):
            received.clear()
            tell_news(str(workspace.root), flow, result, started)
            return received

        yield tell


def result_of(folder, **more):
    return {"published": str(folder), "version": "/".join(folder.parts[-3:]), **more}


def test_a_new_annex_awaits_approval_and_a_repeated_one_is_no_news(workspace, told):
    result = result_of(short_cycle(workspace))
    [alert] = told("recalculate", {"annexes": [result]})
    assert alert["event"] == "awaits_approval"
    assert alert["url"] == "https://desk.test/versions/annual/2026-2027/v1"
    assert alert["text"].endswith(alert["url"])
    assert told("annual", result, datetime.now(UTC)) == []


def test_paths_await_approval_when_an_answer_changes_and_a_clash_is_told_until_it_is_past(
    workspace, told
):
    def answered(answer, late, reason="", as_of="2026-04-01"):
        drop(workspace, "delays/march.csv", log(range(1, 3), late=late))
        take(workspace)
        run = open_run(workspace.root, "rrmp", AS_OF, YEAR)
        folder = publish_version(run, lambda to, _: (to / "orders.csv").write_text(answer))
        order = {"order": "R-1", "status": "accepted", "arrival": "2026-06-01T09:00+03:00"}
        orders = [order | {"reason": reason, "explanation": "Train 101 is in its way."}]
        return told("rrmp", result_of(folder, orders=orders, as_of=as_of))

    assert [alert["event"] for alert in answered("yes", 1)] == ["awaits_approval"]
    assert answered("yes", 2) == []
    assert [alert["event"] for alert in answered("but", 3, "clash")] == ["awaits_approval", "clash"]
    [again] = answered("but", 4, "clash", "2026-06-01")
    assert again["message"].endswith("R-1: Train 101 is in its way.")
    assert answered("but", 5, "clash", "2026-06-02") == []


def test_nightly_warns_a_week_before_days_that_no_annex_covers(workspace, told):
    def warning(day):
        alerts = told("nightly", {"as_of": day, "published": None})
        assert {alert["event"] for alert in alerts} <= {"none_in_force"}
        return "".join(alert["message"] for alert in alerts)

    assert not warning("2026-05-23")
    assert "2026-05-31, and none is published" in warning("2026-05-24")
    short_cycle(workspace)
    assert "railreserve approve annual/2026-2027/v1" in warning("2026-05-31")
    approve(workspace, find_version(workspace), "me", YEAR.first_day, date(2026, 8, 14))
    assert not warning("2026-05-31") + warning("2026-07-28")
    assert "from 2026-08-15" in warning("2026-08-10")
    change_settings(workspace, operations={"notice_days": 0})
    assert not warning("2026-08-15")


def test_a_run_is_named_by_workspace_cycle_and_period_even_with_broken_settings(workspace):
    given = {"workspace_dir": str(workspace.root), "as_of": date(2026, 9, 25)}
    assert run_name("monthly", given) == "south-line-monthly-2026-10"
    assert run_name("nightly", given | {"as_of": "2026-09-25"}) == "south-line-nightly-2026-09-25"
    winter = given | {"winter_correction": True}
    assert run_name("annual", winter) == "south-line-annual-2026-2027-winter"
    workspace.settings_path.write_text("not toml")
    assert run_name("annual", given) == "south-line-annual"
