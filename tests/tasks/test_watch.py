from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from data_lake.workspace import Workspace
from pipeline_config.quality import Quality
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from tasks.runtime.manifest import publish_version
from tasks.runtime.run import open_run
from tasks.stages.calibrate import calibrate
from tasks.stages.ingest import ingest
from tasks.stages.prepare import prepare
from tasks.stages.validate import validate
from tasks.stages.watch import Watch, watch


def day(number):
    return date(2026, 1, 1) + timedelta(days=number)


def add_log(workspace, days, routes=("ABC",) * 20 + ("AB", "BC") * 4, lost_before_c_min=0):
    """Trains lose and win a little on each leg, and `lost_before_c_min` more on the way to C."""
    random, rows = np.random.default_rng(days[0]), []
    for number in days:
        for train, route in enumerate(routes, 1):
            planned = pd.Timestamp(day(number)) + pd.Timedelta(minutes=30 * train)
            delay = random.exponential(3)
            for station in route:
                actual = planned + pd.Timedelta(
                    minutes=round(delay + lost_before_c_min * (station == "C"))
                )
                rows.append((day(number), train, station, planned, actual, planned, actual))
                planned += pd.Timedelta(minutes=20)
                delay = max(0, delay + random.exponential(1) - 1)
    times = "planned_arrival actual_arrival planned_departure actual_departure"
    columns = f"service_date train station {times}"
    path = workspace.inbox("delays") / f"{days[0]}.csv"
    pd.DataFrame(rows, columns=columns.split()).to_csv(path, index=False)
    ingest.fn(str(workspace.root))
    validate.fn(str(workspace.root))


def new_workspace(root):
    return Workspace.create(root, Settings(quality=Quality(settle_s=0)))


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    workspace = new_workspace(tmp_path_factory.mktemp("watched"))
    add_log(workspace, range(30))
    run = open_run(workspace.root, "annual", day(30), Period("2026-2027", day(150), day(500)))
    prepare.fn(run)
    calibrate.fn(run)
    publish_version(run, lambda folder, version: None)
    return workspace


def test_an_ordinary_week_gives_no_warning(published):
    add_log(published, range(30, 37))
    found = watch.fn(str(published.root), day(37))
    assert found == Watch((), (), "annual/2026-2027/v1", sections=2)
    assert found.warnings() == []


def test_a_missing_day_and_the_section_that_got_worse(published):
    add_log(published, [40, 41, 42, 44, 45, 46], lost_before_c_min=4)
    found = watch.fn(str(published.root), day(47))
    assert found.missing_days == (day(43),)
    assert [drift.section for drift in found.drifted] == ["B → C"]
    assert "2026-02-13" in found.warnings()[0]
    assert "B → C" in found.warnings()[1]


def test_legs_that_the_network_lacks_are_left_out(published):
    add_log(published, range(50, 57), ("ABNC", "PQ", "CB", "CA"))
    found = watch.fn(str(published.root), day(57))
    assert (found.sections, found.unknown_legs, found.drifted) == (1, 3, ())
    add_log(published, range(60, 67), ("PQ",))
    assert watch.fn(str(published.root), day(67)).sections == 0


def test_before_any_annex_only_missing_days_are_checked(tmp_path):
    workspace = new_workspace(tmp_path)
    assert len(watch.fn(str(tmp_path), day(3)).missing_days) == 7
    add_log(workspace, [0, 1])
    assert watch.fn(str(tmp_path), day(3)) == Watch((day(2),))
