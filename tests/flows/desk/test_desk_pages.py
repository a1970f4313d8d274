import re
import shutil
from datetime import date, timedelta
from html import unescape

import pytest

from data_lake.approvals import approvals
from data_lake.versions import find_version
from data_lake.workspace import Workspace
from tasks.runtime.run import published_run
from tasks.what_if import WhatIf
from tests.support.cycles import run_stages
from tests.support.desk import OFFICES, STATIONS, troubled_log
from tests.support.lake import contents, drop, take
from tests.tasks.test_orders import answer


def text_of(response, within="main"):
    assert response.status_code == 200, response.text
    html = response.text
    if within != "main":
        html = re.search(rf'(?s)<(\w+)[^>]* id="{within}".*?</\1>', html)[0]
    return " ".join(unescape(re.sub(r"(?s)<script.*?</script>|<[^>]+>", " ", html)).split())


def approve(desk, page, **days):
    for office in OFFICES:
        desk.post(f"{page}/agree", data={"office": office, "by": "Olena"})
    return desk.post(f"{page}/approve", data={"by": "Chief", **days})


def test_approval_waits_for_the_offices(desk, workspace, page):
    assert f"awaits agreement {'; '.join(OFFICES)}" in text_of(desk.get("/"), "waiting")
    objection = {"office": OFFICES[1], "by": "Taras", "word": "object", "note": "too tight"}
    desk.post(f"{page}/agree", data=objection)
    assert f"objected to {OFFICES[1]}" in text_of(desk.get("/"), "waiting")
    refused = desk.post(f"{page}/approve", data={"by": "Chief"})
    assert (refused.status_code, approvals(workspace)) == (400, ())
    assert "too tight" in refused.text
    approve(desk, page)
    assert [each.by for each in approvals(workspace)] == ["Chief"]
    assert "Nothing waits" in text_of(desk.get("/"), "waiting")


def test_the_calendar_and_the_card_show_the_days_in_force(desk, workspace, page):
    version = find_version(workspace)
    first = version.manifest().first_day.replace(day=10) + timedelta(days=62)
    days = {"first_day": first.replace(day=10), "last_day": first.replace(day=20)}
    assert "do not run to these times" in text_of(desk.get(f"{page}/card?name=101"))
    approve(desk, page, **days)
    span = "in force from {first_day} to {last_day}".format(**days)
    assert f"{version.id} is {span}" in desk.get(f"/?from={first}").text
    assert span in text_of(desk.get(f"{page}/card?name=101")).lower()
    assert "no day yet" in text_of(desk.get("/follow-up"))


def test_changes_come_by_gain_and_any_train_is_found(desk, workspace, page):
    gains = published_run(workspace.root).read("gains")
    listed = re.findall(r'/train\?name=[^"]*">([^<]*)', desk.get(page).text)
    assert len(gains) and list(map(unescape, listed)) == gains["train"].tolist()
    assert "Trains 1 to 1 of 1" in text_of(desk.get(f"{page}?find=103"))


def test_a_what_if_is_the_commands_and_writes_nothing(desk, workspace, page):
    before = contents(workspace.root)
    tried = text_of(desk.get(f"{page}/train?name=101&try=reserve&minutes=40,5"), "tried")
    case = WhatIf.open(workspace.root).with_reserve(40.5, train="101")
    journeys = " ".join(f"{minutes:.1f}" for minutes in case.of_train("101")["journey_min"])
    assert f"Journey time, min {journeys}" in tried and re.search(
        r"Reserve, min \S+ \S+ 40.5", tried
    )
    assert "Journeys pass the cap" in tried and case.breaches()["conflict"][0] in tried
    assert contents(workspace.root) == before


def test_a_choice_puts_the_version_out_of_date_until_it_is_removed(desk, workspace, page):
    desk.post(f"{page}/pin", data={"name": "101", "try": "reserve", "minutes": "5"})
    shown = desk.post(f"{page}/pin", data={"name": "103", "try": "keep"})
    reserves = workspace.settings().reserves
    assert (reserves.pins[0].reserve_min, reserves.kept_trains) == (5, ("103",))
    assert text_of(shown, "pins").count("needs recalculating") == 2
    assert "reserves.pins" in text_of(desk.get("/"), "stale")
    assert desk.post(f"{page}/pin", data={"name": "999", "try": "keep"}).status_code == 400
    for train in ("101", "103"):
        desk.post(f"{page}/release", data={"name": train})
    assert "Nothing that is in force" in text_of(desk.get("/"), "stale")


def test_a_restriction_that_was_tried_reaches_the_lake(desk, workspace, page):
    asked = {"name": "101", "try": "restriction", "speed_kmh": "25"}
    asked |= {"from_station": STATIONS[2], "to_station": STATIONS[3]}
    assert "Same times" in text_of(desk.get(f"{page}/train", params=asked), "tried")
    desk.post(f"{page}/pin", data=asked)
    take(workspace)
    (row,) = workspace.table("restrictions").to_dict("records")
    assert (row["to_station"], row["speed_kmh"]) == (STATIONS[3], 25)
    assert row["valid_to"].date() == find_version(workspace).manifest().last_day


def test_a_file_is_only_checked_until_it_is_put_in_and_none_is_ever_lost(desk, workspace):
    old, new = troubled_log(), troubled_log(3).replace("08:20", "soon", 1)
    checked = desk.put("/files?kind=delays&name=log.csv", content=new)
    assert "some rows are faulty" in text_of(checked, "checked") and "soon" in checked.text
    assert (workspace.inbox("delays") / "log.csv").read_text() == old
    desk.post("/files/put-in", data={"upload": checked.url.params["upload"]})
    assert (workspace.inbox("delays") / "log.csv").read_text() == new
    desk.post("/files/take-out", data={"place": "delays/log.csv"})
    assert list(workspace.inbox("delays").iterdir()) == []
    assert sorted(p.read_text() for p in workspace.inbox().rglob("log.csv")) == sorted([old, new])
    unusable = desk.put("/files?kind=stations&name=notes.csv", content="a,b\n1,2\n")
    token = unusable.url.params["upload"]
    assert desk.post("/files/put-in", data={"upload": token}).status_code == 400


def test_orders_have_their_page_and_their_papers(desk, workspace):
    day = date.today() + timedelta(days=70)
    rows = [f"{name},rrmp,Ash,{end},{day} 14:00\n" for name, end in (("1", "Fir"), ("2", "Oak"))]
    drop(
        workspace,
        "path_requests/o.csv",
        "order,product,origin,destination,departure\n" + "".join(rows),
    )
    answer(workspace, "rrmp", date.today())
    page = f"/versions/{find_version(workspace, 'rrmp').id}"
    assert re.search(
        "2 refused .* Oak is on no known section.* 1 accepted", text_of(desk.get(page))
    )
    assert desk.get(f"{page}/files/order-1.pdf").content.startswith(b"%PDF")


def test_a_version_whose_results_are_gone_still_gives_its_files(desk, workspace, page):
    shutil.rmtree(workspace.store.results)
    assert "versions rebuild" in text_of(desk.get(page))
    assert desk.get(f"{page}/files/annex.pdf").status_code == 200


@pytest.mark.parametrize(
    "address", ["/", "/files", "/run", "{}", "{}/train?name=101&try=keep", "{}/card?name=101"]
)
def test_the_language_is_remembered_and_no_english_is_left(desk, page, address):
    desk.get("/files?language=uk")
    text = text_of(desk.get(address.format(page)))
    assert re.findall(r"\b(?:the|and|of|is|min|train|not)\b", text, re.IGNORECASE) == []


def test_an_annex_from_too_few_days_can_be_tried_too(desk, workspace):
    shutil.rmtree(workspace.store.folder)
    shutil.rmtree(workspace.published)
    drop(workspace, "delays/log.csv", troubled_log(2))
    run_stages(Workspace.open(workspace.root), date.today(), published=True)
    page = f"/versions/{find_version(workspace).id}"
    assert "norm" in text_of(desk.get(page))
    tried = text_of(desk.get(f"{page}/train?name=101&try=reserve&minutes=2"), "tried")
    assert "Journey time" in tried and "backtest" not in tried
