"""Calibrate, simulate and select on a made-up line A → B → C, with a branch B → D."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from data_lake import results
from data_lake.workspace import Workspace
from pipeline_config.messages import Words
from pipeline_config.model import Model
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from railreserve.sir import calibration
from railreserve.sir.section_models import SectionModels
from tasks.runtime.run import Run
from tasks.stages.calibrate import calibrate
from tasks.stages.select import select
from tasks.stages.simulate import simulate
from tests.support.lake import plant

SECTIONS = ["A → B", "B → C", "B → D", "X → Y"]
DECIDING = ["models", "sweeps", "readiness", "curves", "game"]
ROLES = ["fit"] * 20 + ["validation"] * 5 + ["backtest"] * 5


def traversals(days):
    """Thirty passenger trains a day run on to C and ten freight trains to D."""
    random = np.random.default_rng(0)
    runs = pd.DataFrame({"service_date": days.repeat(40)})
    freight = np.arange(len(runs)) % 4 == 0
    runs["train_class"] = np.where(freight, "freight", "passenger")
    onward = np.where(freight, "B → D", "B → C")
    delay, parts = random.exponential(4, len(runs)), []
    for section, following in (("A → B", onward), (onward, None)):
        entry, delay = delay, (delay + random.exponential(2, len(runs)) - 2).clip(0)
        delays = {"entry_delay_min": entry, "exit_delay_min": delay, "peak_delay_min": delay}
        parts.append(runs.assign(section=section, next_section=following, **delays))
    return pd.concat(parts, ignore_index=True)


def prepared(root, roles=ROLES, **model):
    period = Period("2027", date(2027, 1, 1), date(2027, 12, 31))
    folder, settings = root / "results", Settings(model=Model(**model))
    snapshot = folder / "snapshot.json"
    run = Run(Workspace(root), settings, "annual", date(2026, 6, 1), period, 3, folder, snapshot)
    run.workspace.store.catalogue().save(snapshot)
    days = pd.date_range("2026-01-01", periods=len(roles), unit="ms")
    plant(run, results.DAYS, pd.DataFrame({"service_date": days, "role": roles}))
    plant(run, results.TRAVERSALS, traversals(days))
    ends = {"from_station": [s[0] for s in SECTIONS], "to_station": [s[-1] for s in SECTIONS]}
    plant(
        run, results.SECTIONS, pd.DataFrame({"section": SECTIONS, **ends, "track_type": "double"})
    )
    classes = ["passenger", "passenger", "freight", "passenger"]
    today = {"train_class": classes, "trains_per_day": 6.0, "reserve_min": [3, 1, np.nan, -1]}
    plant(run, results.SECTION_RESERVES, pd.DataFrame({"section": SECTIONS, **today}))
    propose(run, [True, True, True], [3.0, 2.95, 2.9])
    changes = {"strategy": ["flat", "allocation-3"], "section": "A → B", "change_min": [-1, 2]}
    plant(run, results.STRATEGY_RESERVES, pd.DataFrame({**changes, "train_class": "passenger"}))
    return run


def propose(run, shortlisted, delay_min):
    names = {
        "strategy": ["present", "flat", "allocation-3"],
        "kind": ["present", "flat", "allocation"],
    }
    judged = {"admissible": True, "shortlisted": shortlisted, "validation_delay_min": delay_min}
    judged["validation_worth_min"] = 3 - np.array(delay_min)
    plant(run, results.STRATEGIES, pd.DataFrame(names | judged))


def decide(run):
    for stage in (calibrate, simulate, select):
        stage.fn(run)
    return run


@pytest.fixture(scope="module")
def decided(tmp_path_factory):
    return decide(prepared(tmp_path_factory.mktemp("decided")))


def test_models_and_their_fit(decided):
    models = decided.read("models").set_index(["section", "train_class"])
    assert models.loc["A → B", "trains"].tolist() == [30, 0, 10]
    assert models.loc[("X → Y", "passenger"), ["trains", "days", "pooled"]].tolist() == [6, 0, True]
    assert models.loc[("A → B", "passenger"), "gamma_per_reserve_min"] > 0
    assert models.loc[("A → B", "passenger"), "lambda_per_reserve_min"] < 0
    fit = decided.read("fit").set_index("section")
    assert fit["enough_days"].tolist() == [True, True, True, False]
    assert fit["pearson_p"].notna().tolist() == [True, True, True, False]
    late = decided.read("traversals").query("section == 'A → B' and service_date > '2026-01-20'")
    assert fit.loc["A → B", "observed_late"] == (late["exit_delay_min"] > 5).sum()
    assert 0 < decided.read_json(results.FIT_SUMMARY)["total_error_pct"] < 15
    assert [Words("uk").note(note)[-6:] for note in decided.notes()] == ["1 з 4."] * 2


def test_the_models_table_keeps_the_direction_of_beta(decided):
    table = decided.read("models")
    fitted = SectionModels.from_table(table)
    fitted.models.rates.beta[0, 2, 0] = 0.5
    written = fitted.table("extended", np.zeros(4))
    assert written["beta"][0][2] == 0.5  # from freight to passenger
    assert (SectionModels.from_table(written).models.rates.table == fitted.models.rates.table).all()


def test_each_sweep_falls_and_has_one_knee(decided):
    sweeps = decided.read("sweeps").groupby(["section", "train_class"])
    assert sweeps["knee"].sum().tolist() == [1] * 5
    assert sweeps["reserve_min"].min().min() == 0
    assert (sweeps["late_trains"].diff().dropna() < 0).all()


@pytest.mark.parametrize("transit", ["shares", "published"])
def test_reserve_on_one_section_reaches_only_those_that_it_feeds(tmp_path, transit):
    run = decide(prepared(tmp_path, transit=transit))
    late = run.read("readiness").pivot(index="section", columns="strategy", values="late_trains")
    passed = run.read("traversals").query("service_date <= '2026-01-20' and exit_delay_min > 5")
    assert_allclose(late["present"][:3], passed.groupby("section").size() / 20, rtol=0.06)
    assert (late["allocation-3"] < late["present"] - 1)[:2].all()
    assert (late["flat"] > late["present"] + 0.5)[:2].all()
    assert late.loc["X → Y"].nunique() == 1
    curves = run.read("curves").query("hour == 24").groupby("section")["infected"].sum()
    assert_allclose(curves, late["present"], atol=1e-3)
    assert run.read_json(results.CHOICE) == {
        "strategy": "allocation-3",
        "kind": "allocation",
        "reason": "game",
        "method": "replay",
        "beside": None,
    }


@pytest.mark.parametrize(
    ("shortlisted", "delay_min", "strategy", "reason"),
    [
        ([True, False, False], [3, 4, 4], "present", "nothing_beats_present"),
        ([True, True, False], [3, 3.1, 4], "present", "nothing_beats_present"),
        ([True, True, False], [3, 2.9, 4], "present", "game"),
        ([False, True, False], [3, 2, 4], "flat", "only_one"),
    ],
)
def test_only_the_shortlist_plays(tmp_path, shortlisted, delay_min, strategy, reason):
    run = prepared(tmp_path)
    propose(run, shortlisted, delay_min)
    choice = decide(run).read_json(results.CHOICE)
    assert (choice["strategy"], choice["reason"]) == (strategy, reason)
    assert len(run.read("game")) == sum(shortlisted)


def test_delay_that_a_stop_absorbs_is_not_handed_on(tmp_path):
    run = prepared(tmp_path)
    passed = run.read("traversals")
    passed.loc[passed["section"] == "B → C", "entry_delay_min"] -= 4
    plant(run, results.TRAVERSALS, passed)
    start = decide(run).read("curves").query("hour == 0 and section == 'B → C'")
    entered = passed.query("service_date <= '2026-01-20' and section == 'B → C'")["entry_delay_min"]
    assert start["infected"].item() == pytest.approx((entered > 5).sum() / 20, abs=1e-3)


def test_later_days_change_the_reported_fit_and_nothing_else(decided, tmp_path):
    run = prepared(tmp_path)
    passed = run.read("traversals")
    later = passed["service_date"] > "2026-01-20"
    passed.loc[later, ["exit_delay_min", "next_section"]] = 60, None
    plant(run, results.TRAVERSALS, passed)
    decide(run)
    for name in DECIDING:
        assert_frame_equal(run.read(name), decided.read(name), check_exact=True)
    assert run.read_json(results.FIT_SUMMARY)["total_error_pct"] > 50


def test_fits_are_remembered_and_a_damaged_memory_is_ignored(decided, tmp_path, monkeypatch):
    run = prepared(tmp_path)
    calibrate.fn(run)
    with monkeypatch.context() as patch:
        patch.setattr(calibration, "fit_batch", None)
        calibrate.fn(run)
        assert_frame_equal(run.read("models"), decided.read("models"), check_exact=True)
        with pytest.raises(TypeError):
            calibrate.fn(replace(run, settings=Settings(model=Model(shrinkage=2))))
    (memory,) = (tmp_path / "lake" / "models").iterdir()
    memory.write_bytes(memory.read_bytes()[:500])
    calibrate.fn(run)
    assert_frame_equal(run.read("models"), decided.read("models"), check_exact=True)


def test_the_published_form_takes_gamma_from_the_reserve(tmp_path):
    models = decide(prepared(tmp_path, form="published")).read("models")
    assert_allclose(models.query("train_class == 'passenger'")["gamma_per_h"] * 60, [3, 1, 0, 0])
    assert not models["lambda_per_h"].any()


def test_one_night_gives_empty_tables_and_says_why(decided, tmp_path):
    run = prepared(tmp_path, ["fit"])
    propose(run, [False, True, False], np.nan)
    decide(run)
    for name in [*DECIDING, "fit"]:
        assert run.read(name).empty
        assert set(run.read(name)) == set(decided.read(name))
    assert run.read_json(results.CHOICE) == {
        "strategy": "flat",
        "kind": "flat",
        "reason": "too_few_days",
        "method": "replay",
        "beside": None,
    }
    assert "Days to learn from: 1" in Words("en").note(run.notes()[0])


def test_models_with_no_later_days(tmp_path):
    run = decide(prepared(tmp_path, ["fit"] * 3))
    assert not run.read("fit")["enough_days"].any()
    assert set(run.read_json(results.FIT_SUMMARY).values()) == {None}


def test_the_published_reading_counts_only_the_trains_that_enter_on_time(decided, tmp_path):
    run = decide(prepared(tmp_path, readiness="published"))
    late_in = run.read("models").query("section == 'A → B'")["late_in"].sum()
    usual, published = (each.read("readiness").iloc[0] for each in (decided, run))
    late = usual["late_trains"]
    assert usual["readiness"] == pytest.approx(40 / (40 + late))
    assert published["readiness"] == pytest.approx((40 - late_in) / (40 - late_in + late))
