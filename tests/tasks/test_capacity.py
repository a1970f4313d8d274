"""A built timetable goes through a cycle, and the annex's reserves go back into the builder."""

import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from data_lake.workspace import Workspace
from flows.stages import ANNEX_STAGES
from pipeline_config.line_file import LineFile
from pipeline_config.messages import Words
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from tasks.publish.csv_files import write_csv
from tasks.runtime.run import open_run
from tasks.stages.ingest import ingest
from tasks.stages.validate import validate
from tasks.timetable_tools import building
from tasks.timetable_tools.lines import capacity_answer

LINE = LineFile(
    stations=[{"name": name, "km": 15 * place} for place, name in enumerate("ABCD")],
    odd_min=[14, 18, 12],
    even_min=[15, 17, 12],
    odd_reserve_min=[1, 1, 1],
    even_reserve_min=[1, 1, 1],
    acceleration_min=1,
    braking_min=1,
    crossing_interval_min=1,
    arrival_interval_min=3,
    reliability=0.92,
    pairs=8,
)


def simulated_log(timetable, days=40):
    """Every train loses a few minutes on its first leg and keeps them."""
    random = np.random.default_rng(0)
    log = timetable.merge(pd.DataFrame({"day": pd.date_range("2026-01-01", periods=days)}), "cross")
    lost_s = pd.Series(random.exponential(200, len(log))).groupby([log.day, log.train])
    late = pd.to_timedelta(lost_s.transform("first").round() * (log.sequence > 0), "s")
    for event in ("arrival", "departure"):
        log[f"planned_{event}"] = log.day + pd.to_timedelta(log[f"planned_{event}"])
        log[f"actual_{event}"] = log[f"planned_{event}"] + late
    return log.rename(columns={"day": "service_date"}).drop(columns="minimum_min")


def build(folder, annex=None):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(building, "save_figure", lambda *_: [])  # slow, and tested with the command
        building.build(LINE, folder, Words("en"), parallel=False, keep_window=False, annex=annex)
    return pd.read_csv(folder / "timetable.csv", dtype={"train": "str"})


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    workspace = Workspace.create(folder / "workspace", Settings())
    simulated_log(build(folder)).to_csv(workspace.inbox("delays") / "log.csv", index=False)
    for kind in ("timetable", "stations", "sections"):
        shutil.copy(folder / f"{kind}.csv", workspace.inbox(kind))
    ingest.fn(str(workspace.root))
    validate.fn(str(workspace.root))
    period = Period("2026-2027", date(2026, 5, 31), date(2027, 5, 29))
    run = open_run(workspace.root, "annual", date(2026, 3, 1), period)
    for stage in ANNEX_STAGES:
        stage.fn(run)
    return run


def test_every_built_train_is_in_the_annex_with_the_reserve_it_was_built_with(run):
    assert run.read("quality").quarantined.sum() == 0
    annex = run.read("annex")
    assert set(annex.train) == {str(number) for number in range(2001, 2017)}
    now = annex.groupby(["train", "season", "day_kind"]).reserve_now_min.sum()
    assert now.to_numpy() == pytest.approx(3)
    assert annex.change_min.sum() > 0


def test_the_cycle_finds_the_capacity_of_the_line_file_and_what_reserves_cost(run):
    capacity, (speeds,) = run.read("capacity"), run.read("speeds").itertuples()
    assert set(capacity.period_min_before) == {capacity_answer(LINE)["period_min"]} == {41}
    assert capacity.occupancy_pct_before.to_numpy() == pytest.approx(100 * 8 * 41 / 1440)
    assert speeds.sectional_kmh_after < speeds.sectional_kmh_before <= speeds.technical_kmh_before


def test_the_annex_gives_the_next_timetable_its_reserves(run, tmp_path):
    annex = run.read("annex")
    write_csv(annex, tmp_path / "annex.csv")
    timetable = build(tmp_path, annex=tmp_path / "annex.csv")
    arrival, departure = (
        pd.to_timedelta(timetable[f"planned_{e}"]) for e in ("arrival", "departure")
    )
    reserve = (arrival - departure.shift()).dt.total_seconds() / 60 - timetable.minimum_min
    mean_min = reserve[timetable.sequence > 0].sum() / 16
    assert mean_min == pytest.approx(annex.reserve_recommended_min.mean(), abs=0.06)
