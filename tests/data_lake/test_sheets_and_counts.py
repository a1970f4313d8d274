"""Through the lake: every row is accounted for, and mended rows go back into their own runs."""

import io

import pandas as pd
import pytest

from data_lake.quality import unread_rows
from pipeline_config.errors import Refusal
from tests.support.lake import HEADER, bare, drop, log, new_workspace, run_rows, take

FREIGHT = (
    "2026-03-02,2001,A,,,,23:40\n2026-03-02,2001,B,,00:10,,00:12\n2026-03-02,2001,C,,00:40,,\n"
)
NAMESAKES = "".join(run_rows(2) + run_rows(2, start=605, stations="WXYZ"))
EVENT_ROWS = """\
date,train,station,event,planned,actual
2026-03-02,7,A,departure,23:40,23:41
2026-03-02,7,B,arrival,23:58,00:10
2026-03-02,7,B,departure,00:02,00:12
2026-03-02,7,C,arrival,00:30,00:40
"""
BY_CALENDAR = "".join(
    f"2026-03-0{day},7,A,,,23:40,23:41\n2026-03-0{day + 1},7,B,00:05,00:1{day},00:06,00:19\n"
    f"2026-03-0{day + 1},7,C,00:30,00:35,,\n"
    for day in (2, 3)
)
BOARD = """\
snapshot_ts_kyiv,instance_id,seq,station,dev_min,forecast,scheduled,passed
2026-03-03 02:00:00,7|x,1,A,1,,23:50,1
2026-03-03 02:00:00,7|x,2,B,17,,00:10,1
2026-03-03 02:00:00,7|x,3,C,4,,00:50,1
"""


@pytest.mark.parametrize(
    ("contents", "cell"),
    [
        (HEADER + FREIGHT, "00:10"),
        (HEADER + NAMESAKES, "10:16"),
        (EVENT_ROWS, "00:12"),
        (HEADER + BY_CALENDAR, "00:13"),
        (BOARD, "17"),
    ],
    ids=["no plan", "one number", "event rows", "calendar", "no date"],
)
def test_a_mended_ukrainian_workbook_gives_the_log_without_the_slip(tmp_path, contents, cell):
    clean, slipped = (new_workspace(tmp_path / name, language="uk") for name in "ab")
    drop(clean, "delays/log.csv", contents)
    drop(
        slipped,
        "delays/log.csv",
        contents.replace(f",{cell},", ",oops,").replace(f",{cell}\n", ",oops\n"),
    )
    take(clean)
    (sheet,) = take(slipped)[1].sheets
    rows = pd.read_excel(sheet.removesuffix("csv") + "xlsx", dtype="str", engine="calamine")
    assert rows["Причина помилки"].str.contains("'oops' — це не").any()
    book = io.BytesIO()
    rows.replace("oops", cell).to_excel(book, index=False, engine="xlsxwriter")
    drop(slipped, "delays/виправлене.xlsx", book.getvalue())
    assert take(slipped)[1].sheets == []
    pd.testing.assert_frame_equal(bare(slipped.delays()), bare(clean.delays()))


def test_buses_are_counted_and_do_not_hide_a_share_of_bad_rows(tmp_path):

    workspace = new_workspace(tmp_path)
    trains = [f"intercity,{row}" for row in log([2, 3, 3]).splitlines()[1:]]
    buses = [f"Bus,{row}" for row in log(range(4, 29)).splitlines()[1:]]
    lines = ["category," + HEADER.strip(), *trains, *buses, "intercity,x,101,A,,,10:00,"]
    drop(workspace, "delays/log.csv", "\n".join(lines))
    q = take(workspace)[1]
    assert (q.rows_read, q.accepted, q.duplicates, q.left_out, q.quarantined) == (113, 8, 4, 100, 1)
    drop(workspace, "delays/log.csv", "\n".join(lines + lines[-1:] * 4))
    with pytest.raises(Refusal, match="5 bad rows of 17"):
        take(workspace)


def test_an_order_with_a_bad_cell_can_still_be_answered(tmp_path):
    workspace = new_workspace(tmp_path)
    orders = "заявка;продукт;звідки;куди;відправлення;маса\n" + "".join(
        f"1;{product};A;B;2026-05-01 10:00;{mass}\n"
        for product, mass in (("ррмп", "важкий"), ("private-locomotive", 900))
    )
    drop(workspace, "path_requests/orders.csv", orders)
    take(workspace)
    store = workspace.store
    (row,) = unread_rows(store, store.catalogue(), "path_requests", "uk").to_dict("records")
    assert (row["order"], row["product"], row["mass_t"]) == ("1", "rrmp", "важкий")
    assert row["reason"].startswith("маса 'важкий' — це не число")
    assert workspace.table("path_requests")["product"].tolist() == ["private-locomotive"]
