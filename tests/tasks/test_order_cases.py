"""The shared order cases, on the demo's railway."""

import shutil
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from railreserve.demo import demo_tables
from tests.support.lake import new_workspace
from tests.tasks.test_orders import answer

CASES = Path(__file__).parents[3] / "shared" / "cases" / "orders"
TODAY = date(2026, 12, 21)


@pytest.mark.skipif(not CASES.is_dir(), reason=f"needs the order cases in {CASES}")
def test_every_case_gets_its_answer(tmp_path):
    workspace = new_workspace(tmp_path, timezone="Europe/Kyiv")
    for kind, table in demo_tables(TODAY).items():
        if kind != "path_requests":
            table.to_csv(workspace.inbox(kind) / "simulated.csv", index=False)
    later = CASES / "reused-id-2-private.csv"
    for path in set(CASES.glob("*.csv")) - {later}:
        shutil.copy(path, workspace.inbox("path_requests"))
    answer(workspace, "rrmp", TODAY)
    shutil.copy(later, workspace.inbox("path_requests"))
    orders, private = (
        pd.read_csv(
            answer(workspace, product, TODAY)[1] / "orders.csv", dtype="str", na_filter=False
        )
        for product in ("rrmp", "private-locomotive")
    )
    orders = orders.set_index("order")
    accepted = ["17", "TWIN-1", "BY-CODE", "BY-NAME", "BY-NAME-EN", "SOUND"]
    assert set(orders.index[orders["status"] == "accepted"]) == set(accepted)
    assert orders["reason"].drop(accepted).to_dict() == {
        "BIG": "too_long",
        "TWIN-2": "number_taken",
        "FAR": "too_far",
        "BAD-MASS": "unreadable",
        "BAD-DATE": "unreadable",
    }
    said = orders["explanation"]
    assert "1050 m" in said["BIG"] and "heavy" in said["BAD-MASS"] and "02-30" in said["BAD-DATE"]
    assert orders.loc["BY-NAME", ["origin", "destination"]].tolist() == ["A", "C"]
    assert private[["order", "status"]].to_numpy().tolist() == [["17", "accepted"]]
