import numpy as np
import pandas as pd
import pytest

from railreserve.timetable.calls import DELAYS, TIMES, is_first, journey_min, leg_min, why_left_out
from railreserve.timetable.left_out import left_out_totals, run_outcomes
from railreserve.timetable.matching import timetable_rows
from railreserve.timetable.own import marked, own_timetable_of, planned_by
from tests.support.logged_line import MONDAY, actual_only, calls_from, loose_freight, rows_of

DAYS = range(84)
NO_FILE = pd.DataFrame({"number": []})
OTHER = rows_of("2", DAYS, 900)
BY_X = {"stations": "ABXDE", "legs": (14, 15, 30, 12)}
BUS = {"legs": (28, 18, 44, 24)}
RETIMED = {"legs": (14, 12, 22, 12)}


def own_of(*parts):
    return own_timetable_of(NO_FILE, calls_from(*parts), ["freight"])


def paths_of(own):
    """Each path's weekdays, start, stations and journey time."""
    paths = own.calls.groupby("train", sort=False)
    return {
        name: (path["days"].iloc[0], path[TIMES[1]].iloc[0], "".join(path["station"]), journey)
        for (name, path), journey in zip(paths, journey_min(own.calls), strict=True)
    }


def changed_for(last_days, change):
    return own_of(rows_of("1", DAYS[:-last_days]), rows_of("1", DAYS[-last_days:], **change), OTHER)


@pytest.mark.parametrize("days", [4, 21])
@pytest.mark.parametrize("change", [BY_X, BUS], ids=["diversion", "bus"])
def test_a_diversion_or_a_bus_is_not_the_plan_and_its_runs_are_set_aside(change, days):
    own = changed_for(days, change)
    assert paths_of(own)["1"] == ("1111111", 480, "ABCDE", 64)
    assert len(paths_of(own)) == 2
    assert set(own.set_aside["reason"]) == {"diverted"}
    assert (own.set_aside["service_date"] - MONDAY).dt.days.tolist() == list(DAYS[-days:])


@pytest.mark.parametrize("days", [3, 8, 11, 13, 14, 17, 30])
def test_new_times_are_the_plan_on_every_weekday_at_once_after_two_weeks(days):
    own = changed_for(days, RETIMED)
    assert list(paths_of(own)) == ["1", "2"]
    assert leg_min(own.calls)[2] == (13 if days >= 14 else 10)
    assert own.set_aside.empty


def test_a_new_route_that_lasts_is_the_plan_and_the_old_one_was_no_diversion():
    own = changed_for(35, BY_X)
    assert paths_of(own)["1"] == ("1111111", 480, "ABXDE", 78)
    assert own.set_aside.empty


def test_weekends_have_their_own_path_and_a_holiday_changes_nothing():
    late = [day for day in DAYS if day % 7 >= 5 or day == 77]
    own = own_of(rows_of("1", sorted({*DAYS} - {*late})), rows_of("1", late, 500))
    assert paths_of(own) == {
        "1": ("1111100", 480, "ABCDE", 64),
        "1 [67]": ("0000011", 500, "ABCDE", 64),
    }
    assert set(own.calls["number"]) == {"1"}


def test_two_weekends_of_works_are_not_the_weekend_plan():
    works = [75, 76, 82, 83]
    own = own_of(rows_of("1", sorted({*DAYS} - {*works})), rows_of("1", works, **RETIMED))
    assert paths_of(own) == {"1": ("1111111", 480, "ABCDE", 64)}


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_week_is_recovered_through_odd_days_and_missing_rows(seed):
    rng = np.random.default_rng(seed)
    starts = rng.choice([480, 495, 510, -1], 7, p=[0.5, 0.2, 0.1, 0.2])
    odd = rng.choice(DAYS[56:63], 3, replace=False)
    runs = [
        rows_of("1", [day], starts[day % 7], **(RETIMED if day in odd else {}))
        for day in DAYS
        if starts[day % 7] > 0
    ]
    runs = [run.drop(2) if rng.random() < 0.05 else run for run in runs]
    paths = [path for name, path in paths_of(own_of(*runs, OTHER)).items() if name != "2"]
    assert set(paths) == {
        ("".join(np.where(starts == start, "1", "0")), start, "ABCDE", 64)
        for start in set(starts) - {-1}
    }


def test_a_train_that_stopped_or_ran_once_is_not_published_but_a_pause_and_a_new_one_are():
    own = own_of(
        OTHER,
        rows_of("stopped", DAYS[:60]),
        rows_of("special", [70]),
        rows_of("paused", DAYS[:74]),
        rows_of("weekly", DAYS[:70:7]),
        rows_of("new", DAYS[-2:]),
    )
    assert (own.stopped, own.one_off) == (("stopped",), ("special",))
    assert {name: path[0] for name, path in paths_of(own).items()} == {
        "2": "1111111",
        "new": "1111111",
        "paused": "1111111",
        "weekly": "1000000",
    }


def test_a_train_that_is_numbered_anew_each_day_is_in_the_plan_once_a_day():
    paths = paths_of(own_of(*(rows_of(f"run {day}", [day]) for day in DAYS[:14])))
    assert {name: path[0].index("1") for name, path in paths.items()} == {
        f"run {day}": day % 7 for day in DAYS[7:14]
    }
    assert all(path[0].count("1") == 1 for path in paths.values())


def test_a_gap_in_the_log_stops_no_train():
    own = own_of(rows_of("1", DAYS[:30]), rows_of("2", [*DAYS[:30], 200]))
    assert list(paths_of(own)) == ["1", "2"]


def test_freight_keeps_no_timetable_if_it_has_no_plan_a_new_one_daily_or_one_that_it_ignores():
    ignored = rows_of("ignored", DAYS[:20], kind="freight")
    ignored[DELAYS] += 200
    nominal = loose_freight(DAYS[:20])
    unplanned = actual_only(nominal).assign(train=nominal["train"] + "x")
    own = own_of(rows_of("kept", DAYS[:20], kind="freight"), ignored, nominal, unplanned)
    assert list(paths_of(own)) == ["kept"]
    assert own.set_aside["reason"].value_counts().to_dict() == {"unscheduled": 20 + 60 + 60}
    assert own.stopped == own.one_off == ()


def test_a_timetable_gives_the_plan_of_runs_with_actual_times_only():
    rows = rows_of("1", DAYS[:3])
    log = calls_from(actual_only(rows), actual_only(loose_freight([1], 1)))
    found = planned_by(log, own_of(rows).calls)
    assert found.loc[is_first(found), "unscheduled"].tolist() == [False, False, True, False]
    np.testing.assert_allclose(found.loc[found["train"] == "1", DELAYS], rows[DELAYS], atol=1e-9)


def test_every_run_is_counted_once_and_punctuality_is_given_both_ways():
    rows = rows_of("1", DAYS[:40]).assign(**dict.fromkeys(DELAYS, 0.0))
    day = (rows["service_date"] - MONDAY).dt.days
    rows.loc[day.isin([3, 4]), DELAYS] = 200
    rows.loc[(day == 5) & (rows["station"] == "E"), "cancelled"] = True
    rows.loc[day == 6, DELAYS] = np.nan
    diverted = rows_of("1", [40], **BY_X).assign(**dict.fromkeys(DELAYS, 8.0))
    log = calls_from(rows, diverted, actual_only(loose_freight([0], 2)))
    log = marked(log, own_timetable_of(NO_FILE, log, ["freight"]).set_aside)
    assert (why_left_out(log, 180) == "").sum() == 36
    assert left_out_totals(run_outcomes(log, 180, 5)) == {
        "runs": 43,
        "used": 36,
        "disrupted": 2,
        "cancelled": 1,
        "unreported": 1,
        "diverted": 1,
        "unscheduled": 2,
        "punctual_pct": 100,
        "mean_delay_min": 0,
        "punctual_all_pct": pytest.approx(100 * (36 * 4 + 3) / 160),
        "mean_delay_all_min": pytest.approx((8 * 200 + 4 * 8) / 159),
    }


def test_runs_that_share_a_number_keep_it_and_each_finds_its_own_path():
    out, back = rows_of("5 (A–E)", DAYS[:9]), rows_of("5 (E–A)", DAYS[:9], 700, stations="EDCBA")
    log, timetable = calls_from(out, back), own_of(out, back).calls
    assert set(timetable["number"]) == {"5"}
    from_a_file = timetable.assign(train=timetable["run"].map({0: "5", 1: "5 #2"}))
    for paths in (timetable, from_a_file):
        assert timetable_rows(log, paths).tolist() == list(range(10)) * 9
    assert timetable_rows(log, timetable.head(5)).tolist() == [*range(5), *[-1] * 5] * 9


def test_a_run_on_a_holiday_finds_the_path_of_that_date():
    timetable = own_of(rows_of("1", DAYS[:9]), rows_of("x", DAYS[:9])).calls.assign(number="1")
    holiday = timetable["run"] == 1
    timetable.loc[holiday, ["days", "extra_dates"]] = "0000000", "2026-01-06 2026-01-20"
    timetable.loc[~holiday, "except_dates"] = "2026-01-06 2026-01-20"
    rows = timetable_rows(calls_from(rows_of("1", [0, 1, 8, 15])), timetable)
    assert rows[::5].tolist() == [0, 5, 0, 5]
