import numpy as np
import pandas as pd

from railreserve.timetable import as_calls, fastest_minimums, regular_plan
from railreserve.timetable.calls import renumbered
from railreserve.timetable.plans import runs_of
from railreserve.timetable.running_days import share_a_day
from tests.support.lines import calls_of

MONDAY = pd.Timestamp("2026-03-02")


def log_of(plans, at_b=0.0):
    """A train's plan on each day from a Monday; None where it doesn't run."""
    runs = [
        calls_of(plan).assign(
            service_date=MONDAY + pd.Timedelta(days=day),
            arrival_delay_min=[np.nan, late, late],
            departure_delay_min=[0, late, np.nan],
        )
        for day, (plan, late) in enumerate(zip(plans, np.resize(at_b, len(plans)), strict=True))
        if plan
    ]
    return renumbered(pd.concat(runs))


def latest_timetable(log):
    return regular_plan(log, runs_of(log)).timetable


def test_the_timetable_is_the_latest_plan_but_not_one_days_diversion():
    plans = ["A 10 B 10 C"] * 20 + ["A 12 B 10 C"] * 16 + ["A 25 X 25 C"]
    timetable = latest_timetable(log_of(plans))
    assert timetable["station"].tolist() == ["A", "B", "C"]
    assert timetable["planned_arrival_min"].tolist() == [0, 12, 22]


def test_a_train_runs_on_the_weekdays_that_it_ran():
    workdays = log_of((["A 10 B 10 C"] * 5 + [None] * 2) * 3)
    daily = log_of(["A 10 B 10 C"] * 21).assign(train="daily")
    timetable = latest_timetable(renumbered(pd.concat([workdays, daily])))
    assert dict(timetable[["train", "days"]].to_numpy()) == {"T0": "1111100", "daily": "1111111"}


def test_a_renumbered_train_never_meets_its_old_self():
    old, new = log_of(["A 10 B 10 C"] * 14), log_of([None] * 14 + ["A 10 B 10 C"] * 7)
    beside = log_of([None] * 14 + [("A 10 B 10 C", 1)] * 7)
    log = pd.concat([old, new.assign(train="U"), beside.assign(train="V")])
    timetable, same_day = latest_timetable(renumbered(log)), np.zeros(2, int)
    assert share_a_day(timetable, same_day, np.array([1, 2]), same_day).tolist() == [False, True]


def test_departures_stand_for_arrivals_only_if_none_was_timed():
    log = log_of(["A 10 B 10 C"] * 2, at_b=4).assign(cancelled=False, arrival_delay_min=np.nan)
    assert as_calls(log)["arrival_delay_min"][1] == 4
    log.loc[5, "arrival_delay_min"] = 1
    assert np.isnan(as_calls(log)["arrival_delay_min"][1])


def test_the_minimum_is_the_fastest_credible_time_within_a_bound():
    """One run seems to have flown, as happens when a time goes unreported."""
    log = log_of(["A 20 B 10 C"] * 10, at_b=[-2, -2, 1, 3, -15, 0, 0, 2, 5, 0])
    timetable = latest_timetable(log)
    assert fastest_minimums(timetable, log).tolist() == [0, 18, 10]
    assert fastest_minimums(timetable, log, most_reserve_pct=5).tolist() == [0, 19, 10]
    assert np.isnan(fastest_minimums(timetable, log.head(9))[1:]).all()
