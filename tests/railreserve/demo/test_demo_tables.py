from datetime import date

import numpy as np
import pandas as pd
import pytest

from railreserve.demo import demo_tables, season_log
from railreserve.demo.log import days_for_both_seasons
from railreserve.demo.plan import timetable, turnarounds
from railreserve.demo.running import run_day
from railreserve.errors import InputError

TODAY = date(2026, 11, 21)


@pytest.fixture(scope="module")
def tables():
    return demo_tables(TODAY, days=40)


def minutes(clock):
    return pd.to_timedelta(clock, errors="coerce").dt.total_seconds() / 60


def legs_of(calls, kind, run):
    """A row for each leg, from the tables as a user gets them."""
    calls = calls.assign(
        leaves=minutes(calls[f"{kind}_departure"]), arrives=minutes(calls[f"{kind}_arrival"])
    )
    before = calls.groupby(run)[["station", "leaves"]].shift()
    legs = calls.assign(start=before["station"], leaves=before["leaves"])
    return legs.dropna(subset=["start", "leaves", "arrives"])


def conflicts(legs, same_day, slack_min=0.0):
    """Pairs of legs under the 3 min headway, or the 1 min crossing interval of a branch."""
    legs = legs[[*same_day, "train", "start", "station", "leaves", "arrives"]]
    follow = legs.merge(legs, on=[*same_day, "start", "station"]).query(
        "train_x != train_y and leaves_x <= leaves_y"
    )
    gap = np.minimum(follow.leaves_y - follow.leaves_x, follow.arrives_y - follow.arrives_x)
    single = legs[(legs.start + legs.station).str.contains("BG|CD|DH|DE")]
    opposed = single.rename(columns={"start": "station", "station": "start"})
    meet = single.merge(opposed, on=[*same_day, "start", "station"]).query("leaves_x <= leaves_y")
    assert len(follow) and len(meet)
    return (gap < 3 - slack_min).sum() + (meet.leaves_y - meet.arrives_x < 1 - slack_min).sum()


def test_the_timetable_is_free_of_conflicts_and_keeps_its_minimums(tables):
    legs = legs_of(tables["timetable"], "planned", "train")
    reserve_min = legs.arrives - legs.leaves - legs.minimum_min
    assert conflicts(legs, []) == 0
    assert reserve_min.min() == 0 and (reserve_min % 0.5 == 0).all()
    assert (reserve_min.groupby(legs.train).sum() >= 2).all()
    assert 80 <= legs.train.nunique() <= 120
    assert set(legs.days) == {"1111111", "1111100"}


def test_trains_keep_apart_in_the_log_too(tables):
    log = tables["delays"].iloc[:-4].query("service_date >= '2026-11-16'")
    legs = legs_of(log, "actual", ["service_date", "train"])
    assert conflicts(legs, ["service_date"], slack_min=0.11) == 0  # times are to 0.1 min


def test_a_late_train_delays_others_and_without_it_none_is_late():
    paths = timetable()

    def late_trains(lost_min):
        times = run_day(paths, lost_min, turnarounds())
        ends = zip(paths, times, strict=True)
        return {p.train for p, legs in ends if legs[-1][1] > p.legs[-1].arrival_min + 1}

    lost_min = [[0.0] * (len(path.legs) + 1) for path in paths]
    assert late_trains(lost_min) == set()
    lost_min[[path.train for path in paths].index("6001")][0] = 30
    assert late_trains(lost_min) >= {"6001", "6002"}


def test_the_log_feels_the_restriction_the_hot_spots_and_the_calendar(tables):
    log = tables["delays"].iloc[:-4].query("category == 'passenger'")
    legs = legs_of(log, "actual", ["service_date", "train"])
    legs["took"] = legs.arrives - legs.leaves
    legs["late"] = legs.arrives - minutes(legs.planned_arrival)
    day = pd.to_datetime(legs.service_date)
    slow = tables["restrictions"].iloc[0]
    in_force = day.dt.date.between(slow.valid_from, slow.valid_to)
    bridge = legs[(legs.start == "BC1") & (legs.station == "BC2")]
    took = bridge.took.groupby(in_force).median()
    assert took[True] - took[False] > 2
    lost = legs.assign(lost=legs.took - legs.groupby(["train", "station"]).took.transform("min"))
    assert lost.query("start == 'AB1' and station == 'AB2'").lost.mean() > 1
    assert lost.query("start == 'AB2' and station == 'AB3'").lost.mean() < 0.5
    calm = legs[~in_force]
    assert calm.late[day.dt.month == 11].mean() > calm.late[day.dt.month == 10].mean()
    assert calm.late[day.dt.day_of_week < 5].mean() > calm.late[day.dt.day_of_week >= 5].mean()


def test_the_log_ends_yesterday_and_is_untidy(tables):
    log = tables["delays"]
    assert (log.service_date.min(), log.service_date.max()) == ("2026-10-12", "2026-11-20")
    assert 0 < log.cancelled.mean() < 0.02
    assert log.duplicated().sum() == 1
    assert ((log.actual_arrival == "") & (log.planned_arrival != "") & (log.cancelled == 0)).any()


def test_some_freight_has_a_new_number_each_day_and_actual_times_only(tables):
    log = tables["delays"].iloc[:-4]
    loose = log[~log.train.isin(tables["timetable"].train)]
    assert loose.train.nunique() == 4 * 40 and set(loose.category) == {"freight"}
    assert set(loose.planned_arrival) == set(loose.planned_departure) == {""}
    assert ((loose.actual_arrival != "") | (loose.actual_departure != "")).all()


def test_a_season_is_planned_and_run_to_the_proposed_times(tables):
    own = tables["timetable"].query("train == '1'")
    arrival, departure = minutes(own.planned_arrival), minutes(own.planned_departure)
    proposed = own.assign(planned_arrival_min=arrival + 7, planned_departure_min=departure + 7)
    log = season_log(TODAY, [date(2026, 12, day) for day in (1, 2, 3)], proposed, 1)
    ran = log.query("train == '1'")
    np.testing.assert_allclose(minutes(ran.planned_arrival), np.tile(arrival + 7, 3))
    assert (minutes(ran.actual_departure) - minutes(ran.planned_departure)).min() >= -1
    assert not log.duplicated().any()


def test_the_seed_fixes_the_log():
    first, again, other = (demo_tables(TODAY, 2, seed)["delays"] for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize("month", range(1, 13))
def test_the_default_log_holds_both_seasons(month):
    today = date(2027, month, 28)
    days = pd.date_range(end=today, periods=days_for_both_seasons(today) + 1)[:-1]
    winter = days.month.isin([11, 12, 1, 2, 3])
    assert min(winter.sum(), (~winter).sum()) >= 28


def test_one_train_waits_where_it_does_not_fit(tables):
    waits = tables["timetable"].query("stops == 1").merge(tables["stations"], on="station")
    too_long = waits.merge(tables["trains"], on="train").query("length_m > useful_length_m")
    assert too_long.train.nunique() == 1 and set(too_long.category) == {"freight"}


def test_no_days_is_refused():
    with pytest.raises(InputError, match="at least one day"):
        demo_tables(TODAY, days=0)
