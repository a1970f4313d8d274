import shutil
from datetime import date, datetime

import openpyxl
import pandas as pd
import pytest

from data_lake import results
from data_lake.approvals import approve
from data_lake.versions import find_version
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from railreserve.calendar import coming_period
from railreserve.timetable.calls import TIMES
from tasks.orders.published import accepted_paths
from tasks.runtime.manifest import publish_version
from tasks.runtime.rebuild import rebuild
from tasks.runtime.run import open_run
from tasks.stages.ingest import ingest
from tasks.stages.orders import place_orders, publish_orders
from tasks.stages.prepare import prepare
from tasks.stages.validate import validate
from tests.support.lake import plant
from tests.support.published_files import pdf_pages

AS_OF = date(2027, 2, 1)
END = "=1+1"
HEADER = "order,product,ordered_at,origin,destination,departure,tariff\n"
BLOCK_TRAIN = f"../a|b,rrmp,,A,{END},2027-03-15 08:00,1000\n"
PRIVATE = f"P,private-locomotive,2027-01-30 09:00,A,{END},2027-03-15 08:00,\n"
TIMETABLE = f"""train,category,station,planned_arrival,planned_departure
2001,freight,A,,06:00
2001,freight,B,06:30,06:30
2001,freight,{END},07:00,
2003,freight,A,,12:00
2003,freight,B,12:30,12:30
2003,freight,{END},13:00,
"""


def log():
    """Train 2001 is six hours late on one day in 25."""
    text = "service_date,train,station,planned_arrival,actual_arrival,"
    text += "planned_departure,actual_departure\n"
    for day in range(1, 26):
        arrival = "13:00" if day == 9 else f"07:{day:02}"
        calls = ("A,,,06:00,06:00", "B,06:30,06:30,06:30,06:30", f"{END},07:00,{arrival},,")
        text += "".join(f"2027-01-{day:02},2001,{call}\n" for call in calls)
    return text


def drop(workspace, kind, text):
    (workspace.inbox(kind) / f"{kind}.csv").write_text(text, encoding="utf-8")


def prepared(workspace, cycle, as_of=AS_OF):
    ingest.fn(str(workspace.root))
    validate.fn(str(workspace.root))
    run = open_run(workspace.root, cycle, as_of, coming_period(cycle, as_of))
    prepare.fn(run)
    return run


def answer(workspace, cycle="rrmp", as_of=AS_OF):
    run = prepared(workspace, cycle, as_of)
    place_orders.fn(run)
    return run, publish_orders.fn(run)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A workspace whose block train has been answered."""
    settings = Settings(timezone="Europe/Kyiv", language="uk")
    workspace = Workspace.create(tmp_path_factory.mktemp("orders") / "railway", settings)
    late = f"L,rrmp,2027-02-11 00:00,A,{END},2027-03-15 09:00,1000\n"
    drop(workspace, "delays", log())
    drop(workspace, "timetable", TIMETABLE)
    drop(workspace, "path_requests", HEADER + BLOCK_TRAIN + PRIVATE + late)
    return answer(workspace)


@pytest.fixture
def workspace(first, tmp_path):
    return Workspace.open(shutil.copytree(first[0].workspace.root, tmp_path / "railway"))


def test_the_published_files_agree_and_keep_text_as_text(first):
    _, folder = first
    orders, paths, annex = (
        pd.read_csv(folder / f"{name}.csv") for name in ("orders", "paths", "annex")
    )
    assert orders["status"].tolist() == ["accepted", "refused"]
    assert orders["departure"][0] == paths["planned_departure"][0] == "2027-03-15 08:00:00+02:00"
    assert paths["station"].tolist() == ["A", "B", f"'{END}"]
    assert annex["reserve_min"].sum() + orders["buffer_min"][0] == pytest.approx(
        orders["reserve_min"][0]
    )
    assert orders["expected_penalty"][0] == pytest.approx(10 / 25, abs=0.05)

    titles, accepted, refused = openpyxl.load_workbook(folder / "orders.xlsx")["Заявки"].iter_rows()
    cells = {title.value: cell for title, cell in zip(titles, accepted, strict=True)}
    assert not any(title.isascii() for title in cells)
    assert (cells["Кінцева станція"].value, cells["Кінцева станція"].data_type) == (END, "s")
    assert cells["Заявка"].value == "../a|b"
    assert cells["Відправлення"].value == datetime(2027, 3, 15, 8)
    assert "10.02.2027 23:59" in refused[2].value


def test_later_runs_keep_the_path_and_keep_clear_of_it(first, workspace):
    assert answer(workspace)[1].name == "v1"
    private, _ = answer(workspace, "private-locomotive")
    assert private.read("orders")["departure"].tolist() == ["2027-03-15 08:03:00+02:00"]
    assert private.read("orders")["on_time_pct"][0] >= 90
    _, folder = answer(workspace, as_of=date(2027, 3, 12))
    assert (folder / "paths.csv").read_bytes() == (first[1] / "paths.csv").read_bytes()


def test_a_version_is_rebuilt_without_the_paths_given_out_since(workspace, tmp_path):
    original = find_version(workspace, "rrmp")
    drop(workspace, "path_requests", HEADER + BLOCK_TRAIN.replace("08:00", "09:00"))
    assert answer(workspace)[0].read("orders")["status"].tolist() == ["accepted", "withdrawn"]
    stages = (prepare.fn, place_orders.fn, publish_orders.fn)
    assert not rebuild(
        workspace, original.folder / "manifest.json", stages, tmp_path / "again"
    ).different


def test_paths_keep_clear_of_the_annex_in_force_and_take_only_unused_paths(workspace):
    run = prepared(workspace, "monthly")
    timetable = run.read("timetable")
    times = ["planned_arrival_min", "planned_departure_min"]
    logged = timetable[timetable["train"] == "2001"].assign(season="winter", day_kind="workday")
    plant(
        run,
        results.PROPOSED_TIMETABLE,
        logged.assign(**{name: logged[name] + 240 for name in times}),
    )
    plant(
        run,
        results.TIMETABLE_VARIANTS,
        logged.assign(**{name: logged[name] + 242 for name in times}),
    )
    publish_version(run, lambda folder, version: None)
    approve(workspace, find_version(workspace), "me", date(2027, 3, 1), date(2027, 3, 31))
    asked = {"1": "03-16 10:00", "2": "04-16 10:00", "3": "03-16 11:50", "4": "03-16 06:00"}
    rows = [f"{name},rrmp,,A,{END},2027-{when},\n" for name, when in asked.items()]
    drop(workspace, "path_requests", HEADER + "".join(rows))
    orders = answer(workspace)[0].read("orders").set_index("order").loc[list(asked)]
    assert orders["departure"].str[11:16].tolist() == ["10:05", "10:00", "12:00", "06:03"]
    assert orders["joined"].tolist() == ["", "", "2003", ""]


def test_a_row_that_cannot_be_read_is_answered_and_withdraws_nothing(workspace):
    rows = [
        BLOCK_TRAIN.replace("2027-03-15", "soon"),
        f"N,rrmp,,A,{END},2027-03-16 08:00,dear\n",
        f",rrmp,,A,{END},2027-03-17 08:00,1\n",
        f"W,what,,A,{END},2027-03-18 08:00,1\n",
        PRIVATE.replace("2027-03-15", "soon"),
    ]
    drop(workspace, "path_requests", HEADER + "".join(rows))
    orders = answer(workspace)[0].read("orders").set_index("order").drop("L")
    assert set(orders["reason"]) == {"unreadable"}
    assert orders["status"].to_dict() == {
        "../a|b": "accepted",
        "N": "refused",
        "(path_requests.csv:4)": "refused",
        "W": "refused",
    }
    assert "tariff" in orders["explanation"]["N"] and "dear" in orders["explanation"]["N"]


def test_each_customer_gets_a_pdf_within_the_folder(first):
    _, folder = first
    orders = pd.read_csv(folder / "orders.csv")
    assert {path.name for path in folder.parent.rglob("*.pdf")} == set(orders["document"])
    accepted, refused = (
        " ".join(" ".join(pdf_pages(folder / name)).split()) for name in orders["document"]
    )
    promised = datetime.fromisoformat(orders["arrival"][0])
    assert "Заявка ../a|b" in accepted and f"{promised:%d.%m.%Y %H:%M}" in accepted
    assert "28.02.2027 23:59" in accepted and "08:00:00" in accepted
    assert "відхилено" in refused and "не раніше 01.04.2027 09:00" in refused


def test_an_annex_put_in_force_over_a_path_is_a_clash(first, workspace):
    run = prepared(workspace, "monthly")
    timetable = run.read("timetable").query("train == '2001'")
    times = {name: timetable[name] + 121 for name in TIMES}
    plant(run, results.PROPOSED_TIMETABLE, timetable.assign(**times))
    run.write(results.TIMETABLE_VARIANTS, results.TIMETABLE_VARIANTS.empty())
    publish_version(run, lambda folder, version: None)
    approve(workspace, find_version(workspace), "me", date(2027, 3, 1), date(2027, 3, 31))
    order = answer(workspace)[0].read("orders").iloc[0]
    assert (order["status"], order["reason"]) == ("accepted", "clash")
    assert "2001" in order["explanation"]
    assert order["departure"] == first[0].read("orders")["departure"][0]


def test_with_no_orders_the_run_says_so(workspace):
    drop(workspace, "path_requests", HEADER + BLOCK_TRAIN)
    run, folder = answer(workspace, "private-locomotive")
    assert pd.read_csv(folder / "orders.csv").empty
    assert {"code": "orders_none", "values": {}} in run.notes()


def test_lost_bookings_stop_the_run(workspace):
    (find_version(workspace, "rrmp").folder / "bookings.json").unlink()
    with pytest.raises(Refusal, match="paths already given out are unknown"):
        answer(workspace)


def test_an_annex_sees_the_paths_given_out_for_its_period(first, workspace):
    calls = accepted_paths(prepared(workspace, "monthly"))
    assert calls["station"].tolist() == ["A", "B", END]
    assert (calls["planned_departure_min"][0], calls["days"][0]) == (8 * 60, "1000000")
    assert {*calls["valid_from"], *calls["valid_to"]} == {pd.Timestamp("2027-03-15")}
    assert accepted_paths(prepared(workspace, "monthly", date(2027, 3, 20))).empty
