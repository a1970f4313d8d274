from datetime import date

import pytest

from data_lake.approvals import approve
from data_lake.versions import find_version
from data_lake.workspace import Workspace
from flows import recalculation
from flows.recalculation import outdated_annexes, unanswered_orders
from pipeline_config.settings import Settings
from tasks.runtime.dates import period_of
from tasks.runtime.manifest import publish_version
from tasks.runtime.run import open_run
from tasks.stages.ingest import ingest
from tasks.stages.validate import validate

TODAY = date(2027, 3, 10)
LOG = """service_date,train,station,\
planned_arrival,actual_arrival,planned_departure,actual_departure
2025-01-01,1,A,,,10:00,10:01
2025-01-01,1,B,10:30,10:32,,
"""
RESTRICTION = "from_station,to_station,speed_kmh,valid_from\nA,B,40,2027-03-01\n"


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setattr(recalculation, "today", lambda settings: TODAY)
    workspace = Workspace.create(tmp_path, Settings(quality={"settle_s": 0}))
    take(workspace, "delays", LOG)
    return workspace


def take(workspace, kind, text):
    path = workspace.inbox(kind) / "file.csv"
    path.write_text(text) if text else path.unlink()
    ingest.fn(str(workspace.root))
    validate.fn(str(workspace.root))


def publish(workspace, cycle, as_of, cap_pct=None):
    as_of = date.fromisoformat(as_of)
    period = period_of(cycle, as_of, workspace.settings())
    publish_version(open_run(workspace.root, cycle, as_of, period, cap_pct), lambda *_: None)


def outdated(workspace):
    return [(a.cycle, a.period.name, a.max_extra_time_pct) for a in outdated_annexes(workspace)]


def test_running_and_coming_annexes_are_redone_with_their_own_caps(workspace):
    publish(workspace, "annual", "2026-03-26", cap_pct=1.5)
    for as_of in ("2027-01-20", "2027-02-20", "2027-03-05"):
        publish(workspace, "monthly", as_of)
    assert outdated(workspace) == []
    take(workspace, "restrictions", RESTRICTION)
    months = [("monthly", "2027-03", 0), ("monthly", "2027-04", 0)]
    assert outdated(workspace) == [("annual", "2026-2027", 1.5), *months]
    publish(workspace, "annual", "2026-03-26")
    assert outdated(workspace) == months
    take(workspace, "restrictions", None)
    assert outdated(workspace) == [("annual", "2026-2027", 3)]


def test_an_ended_period_gives_way_to_the_coming_one_unless_it_is_kept_in_force(workspace):
    publish(workspace, "monthly", "2026-12-20")
    take(workspace, "restrictions", RESTRICTION)
    assert outdated(workspace) == [("monthly", "2027-04", None)]
    approve(workspace, find_version(workspace), "me", date(2027, 1, 1), TODAY)
    assert outdated(workspace) == [("monthly", "2027-01", 0)]


def test_with_nothing_published_a_change_asks_for_the_coming_year(workspace):
    assert outdated(workspace) == []
    take(workspace, "restrictions", RESTRICTION)
    assert outdated(workspace) == [("annual", "2027-2028", None)]


def test_orders_are_unanswered_until_their_product_publishes(workspace):
    assert not unanswered_orders(workspace)
    orders = "order,product,origin,destination,departure\nX,rrmp,A,B,2027-04-02 10:00\n"
    take(workspace, "path_requests", orders)
    assert unanswered_orders(workspace)
    publish(workspace, "rrmp", "2027-03-10")
    assert not unanswered_orders(workspace)
    take(workspace, "path_requests", None)
    assert unanswered_orders(workspace), "the last order's withdrawal is news too"
