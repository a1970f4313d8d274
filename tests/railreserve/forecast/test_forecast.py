"""Drafts for a simulated line whose true behaviour is known."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from railreserve.errors import InputError
from railreserve.forecast.comparison import forecast
from railreserve.forecast.days import dated_calls
from railreserve.forecast.running import Evidence
from railreserve.replay import Rules
from railreserve.timetable.calls import DELAYS, TIMES, renumbered, shifted
from tests.support.coasting import driven, timetable_with, true_delay_min
from tests.support.lines import network_of, section

TODAY = timetable_with(2.5)
LOG = driven(TODAY, 84)
AS_OF = date(2026, 4, 1)


def tried(*parts, log=LOG, today=TODAY, sections=()):
    draft = renumbered(pd.concat(parts))
    network = network_of(
        renumbered(pd.concat([today, draft.assign(train="d" + draft["train"])])), sections=sections
    )
    found = forecast(draft, today, Evidence.of(log, network, Rules(), 180, 1), AS_OF)
    return json.loads(json.dumps(found, allow_nan=False))


def copy_of(train, name, later_min, of=TODAY):
    return shifted(of[of["train"] == train], later_min).assign(train=name, number=name)


def delay(measures, name="mean_delay_min"):
    return measures[name]["value"]


def train_in(found, name):
    return next(row for row in found["trains"] if row["train"] == name)


def test_todays_own_timetable_gives_back_the_log():
    found = tried(TODAY)
    assert found["draft"] == found["today"]
    assert delay(found["today"]) == pytest.approx(LOG[DELAYS[0]].clip(0).mean(), abs=1e-3)
    assert found["evidence"]["own"] == 10
    assert found["conflicts"] == found["no_evidence"] == found["trains_dropped"] == []


def test_two_minutes_less_on_each_leg_is_within_15_per_cent_of_the_truth():
    found = tried(draft := timetable_with(0.5))
    assert delay(found["draft"]) == pytest.approx(true_delay_min(draft), rel=0.15)
    assert delay(found["draft"], "journey_added_min") == -10
    assert found["draft"]["delay_cut_pct"]["high"] < 0
    assert [leg["to_station"] for leg in found["weakest"][:2]] == ["C", "E"]


def test_a_new_train_borrows_from_its_class():
    tight = timetable_with(0.5)
    new = train_in(tried(TODAY, copy_of("3", "new", 30, tight)), "new")
    assert (new["basis"], new["today"], new["runs"]) == ("like", None, 84)
    figure = new["draft"]["mean_delay_min"]
    assert figure["low"] < true_delay_min(tight) < figure["high"]


def test_a_renumbered_train_keeps_its_own_runs():
    found = tried(TODAY[TODAY["train"] != "3"], copy_of("3", "new", 2))
    new = train_in(found, "new")
    assert (new["basis"], found["trains_dropped"]) == ("own", [])
    assert delay(new["draft"]) == pytest.approx(delay(new["today"]), abs=0.01)


def test_a_train_too_close_behind_another_is_a_conflict_and_causes_knock_on():
    found = tried(TODAY, copy_of("3", "new", 1))
    assert {(c["kind"], c["train"], c["other_train"], c["new"]) for c in found["conflicts"]} == {
        ("headway", "3", "new", True)
    }
    assert delay(found["today"], "knock_on_min") == 0
    assert delay(train_in(found, "new")["draft"], "knock_on_min") > 0.3


@pytest.mark.parametrize(("track_type", "held"), [("single", True), ("double", False)])
def test_a_new_crossing_on_single_track_holds_a_train(track_type, held):
    back = copy_of("3", "back", 7).assign(station=list("FEDCBA"))
    found = tried(TODAY, back, sections=[section("A F", track_type=track_type)])
    assert ("crossing" in {c["kind"] for c in found["conflicts"]}) == held
    assert (delay(found["draft"]) > delay(found["today"]) + 0.01) == held


def test_a_wider_gap_spares_the_wait_behind_a_late_train():
    today = timetable_with(0, trains=2, apart_min=3)
    log = driven(today, 14)
    log[DELAYS] = 0.0
    log.loc[log["station"] >= "C", DELAYS] = 4.0
    found = tried(today[today["train"] == "1"], copy_of("2", "2", 20, today), log=log, today=today)
    second = train_in(found, "2")
    assert (delay(second["today"]), delay(second["today"], "knock_on_min")) == (3.2, 3.2)
    assert delay(second["draft"]) == 0


def test_it_says_where_it_has_no_evidence():
    longer = copy_of("3", "far", 30).replace({"station": {"F": "Z"}})
    goods = copy_of("5", "goods", 30).assign(train_class="freight")
    express = copy_of("7", "express", 30).query("station != 'C'")
    found = tried(TODAY, longer, goods, express)
    assert found["no_evidence"] == [{"from_station": "E", "to_station": "Z", "trains_per_day": 1}]
    bases = [train_in(found, name)["basis"] for name in ("far", "goods", "express")]
    assert bases == ["none", "other_class", "like"]
    assert train_in(found, "far")["draft"]["destination_delay_min"] is None


def test_a_draft_for_another_railway_is_refused():
    with pytest.raises(InputError, match="no evidence"):
        tried(TODAY.assign(station=TODAY["station"].str.lower()))


def test_trains_run_by_their_calendars():
    weekdays = LOG[LOG["service_date"].dt.day_of_week < 5]
    log = renumbered(pd.concat([weekdays[weekdays["train"] < "3"], LOG[LOG["train"] == "3"]]))
    summer = {"valid_from": pd.Timestamp("2026-04-01"), "valid_to": pd.Timestamp("2026-09-29")}
    draft = [
        copy_of("1", "1", 0),
        copy_of("2", "2", 0).assign(days="1111110"),
        copy_of("3", "3", 0).assign(days="0000011"),
        copy_of("4", "summer", 0).assign(**summer),
        copy_of("4", "winter", 0).assign(valid_from=pd.Timestamp("2026-09-30")),
    ]
    calls = dated_calls(renumbered(pd.concat(draft)), log, AS_OF)
    days = calls.groupby("number", observed=True)["service_date"].nunique().to_dict()
    assert days == {"1": 60, "2": 72, "3": 24, "summer": 42, "winter": 42}


@pytest.mark.parametrize("seed", range(3))
def test_more_time_never_makes_trains_that_run_alone_later(seed):
    added = np.random.default_rng(seed).integers(0, 4, len(TODAY)) / 2 * (TODAY["station"] != "A")
    later = added.groupby(TODAY["run"]).cumsum()
    found = tried(TODAY.assign(**{name: TODAY[name] + later for name in TIMES}))
    assert all(delay(row["draft"]) <= delay(row["today"]) for row in found["trains"])


def test_a_headway_that_the_log_shows_is_not_kept_holds_no_new_train():
    today = renumbered(pd.concat([TODAY, copy_of("8", "beside", 0)]))
    log = driven(today, 28)
    found = tried(today, copy_of("3", "new", 1), log=log, today=today)
    apart = tried(today, copy_of("3", "new", 20), log=log, today=today)
    assert delay(found["draft"]) == pytest.approx(delay(apart["draft"]), abs=0.01)
