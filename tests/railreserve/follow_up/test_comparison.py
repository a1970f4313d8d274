"""Four trains on A-B-C. The annex gave 1 and 2 a minute more to B, to halve their delay."""

import numpy as np
import pandas as pd
import pytest

from data_lake import results
from data_lake.schemas import SECTIONS, STATIONS
from railreserve.follow_up.comparison import Promise, compare_with_log
from railreserve.network import infer_network, traversals
from railreserve.timetable import as_calls
from railreserve.timetable.calls import TIMES, shifted

OLD = as_calls(
    pd.DataFrame(
        [
            (str(n), "passenger", s, True, *[60.0 * n + 20 * i] * 2)
            for n in range(1, 5)
            for i, s in enumerate("ABC")
        ],
        columns=["train", "train_class", "station", "stops", *TIMES],
    )
).assign(number=lambda t: t["train"], sequence=[0, 1, 2] * 4)
SHIFT = np.array([0, 1, 1] * 2 + [0] * 6, float)
NEW = shifted(OLD, SHIFT).assign(
    shift_min=SHIFT, delay_now_min=2.0, delay_new_min=[1.0] * 6 + [2.0] * 6
)


def log_of(timetable, changed_min, unchanged_min, days=28):
    rows = pd.DataFrame({"service_date": pd.date_range("2026-06-01", periods=days, unit="ms")})
    rows = rows.merge(timetable[["train", "train_class", "station", "stops", *TIMES]], how="cross")
    late = np.where(rows["train"] < "3", changed_min, unchanged_min)
    late = late + np.random.default_rng(1).uniform(-0.5, 0.5, len(rows))
    return as_calls(rows.assign(arrival_delay_min=late, departure_delay_min=late, cancelled=False))


def followed(log, variants=None):
    network = infer_network(OLD, STATIONS.empty(), SECTIONS.empty())
    variants = results.TIMETABLE_VARIANTS.empty() if variants is None else variants
    learned = traversals(log_of(OLD, 2, 2), network)
    return compare_with_log(Promise(NEW, variants, learned, network, 180), log)


@pytest.mark.parametrize(
    ("changed_min", "unchanged_min", "verdict"),
    [
        (1, 2, "as_forecast"),
        (0.5, 2, "better"),
        (2, 2, "falls_short"),
        (4, 5, "worse_everywhere"),
        (3, 6, "worse_everywhere"),
        (6, 3, "falls_short"),
    ],
)
def test_a_bad_winter_is_not_blamed_on_the_annex(changed_min, unchanged_min, verdict):
    found = followed(log_of(NEW, changed_min, unchanged_min))
    assert found["verdict"] == verdict
    assert found["forecast_delay_min"]["value"] == 1.5
    gain = found["gain_over_unchanged_min"]
    assert gain["low"] - 0.05 < unchanged_min - changed_min < gain["high"] + 0.05


def test_the_train_furthest_above_its_forecast_comes_first():
    log = log_of(NEW, 1, 2)
    log.loc[log["train"] == "4", "arrival_delay_min"] += 3
    worst = followed(log)["trains"][0]
    assert (worst["train"], worst["changed"], worst["runs"]) == ("4", False, 28)
    assert worst["observed_delay_min"]["value"] == pytest.approx(5, abs=0.15)


def test_trains_that_kept_their_old_times_are_named():
    found = followed(log_of(OLD, 2, 2))
    assert (found["verdict"], found["adopted_pct"]) == ("not_adopted", 50)
    assert {t["train"] for t in found["trains"] if not t["adopted_pct"]} == {"1", "2"}


def test_times_rounded_to_the_minute_count_and_so_does_a_variant_on_its_dates():
    assert followed(log_of(shifted(NEW, SHIFT / 2), 1, 2))["adopted_pct"] == 100
    works = shifted(NEW, 3 * SHIFT * (NEW["train"] == "1"))
    dates = {"valid_from": pd.Timestamp("2026-06-01"), "valid_to": pd.Timestamp("2026-06-07")}
    variant = works.loc[works["train"] == "1", ["train", "sequence", *TIMES]].assign(**dates)
    trains = followed(log_of(works, 1, 2), variant)["trains"]
    assert {t["train"]: t["adopted_pct"] for t in trains} == {"1": 25, "2": 100, "3": 100, "4": 100}


def test_a_few_days_give_figures_but_no_verdict():
    assert followed(log_of(NEW, 9, 2, days=3))["verdict"] == "too_early"


def test_disrupted_runs_and_other_trains_are_counted():
    log = log_of(NEW, 1, 2).replace({"train": {"4": "99"}})
    log.loc[1, "arrival_delay_min"] = 300
    found = followed(log)
    assert (found["runs"], found["runs_left_out"], found["runs_of_other_trains"]) == (111, 1, 28)
