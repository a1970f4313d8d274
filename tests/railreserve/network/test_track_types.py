from datetime import date

import numpy as np
import pandas as pd
import pytest

from railreserve.demo import demo_tables
from railreserve.network import infer_network
from railreserve.planning.unsure_tracks import new_meetings, track_doubts
from railreserve.replay import Rules
from railreserve.timetable import as_calls
from railreserve.timetable.calls import DELAYS, TIMES, shifted
from tests.support.lines import calls_of, network_of, section, table
from tests.support.logged_line import calls_from, rows_of

LINE, BACK = "A 10 B 10 C 10 D", "D 10 C 10 B 10 A"


def bases(network):
    return network.links["track_basis"].tolist()


def test_trains_that_merely_never_meet_prove_nothing():
    network = network_of(calls_of((LINE, 0), (BACK, 1440 + 3)))
    assert bases(network) == ["unsure", "met", "unsure"] * 2
    assert not network.links["single"].any()
    assert track_doubts(network).to_numpy().tolist() == [["A → D", 3, 0, 2]]


def test_in_a_section_given_as_mixed_they_show_which_links_are_single():
    calls = calls_of((LINE, 0), (BACK, 3))
    network = network_of(calls, sections=[section("A D", track_type="mixed")])
    assert network.guessed_single.tolist() == [True, False, True] * 2
    assert not network.without_guesses().links["single"].any()
    given = network_of(calls, sections=[section("A D", track_type="single")])
    assert given.without_guesses().links["single"].all()


def test_trains_of_different_dates_do_not_meet():
    calls = calls_of((LINE, 0), (BACK, 3))
    calls["service_date"] = pd.Timestamp("2026-03-01") + pd.to_timedelta(calls["run"], "D")
    assert set(bases(network_of(calls))) == {"unsure"}


def test_planned_waits_at_a_loop_show_single_track():
    calls = calls_of(
        *((run, hour * 120 + at) for hour in range(3) for run, at in ((LINE, 0), (BACK, -5)))
    )
    waiting = (calls["run"] % 2 == 0).to_numpy()
    calls.loc[waiting & (calls["station"] >= "B"), TIMES[1]] += 6
    calls.loc[waiting & (calls["station"] >= "C"), TIMES[0]] += 6
    assert set(bases(network_of(calls))) == {"waits"}


@pytest.mark.parametrize("offset", range(0, 60, 13))
def test_a_regular_interval_service_on_double_track_is_never_called_single(offset):
    out = [rows_of(f"1{hour}", range(40), 360 + 60 * hour) for hour in range(4)]
    back = [rows_of(f"2{h}", range(40), 360 + 60 * h + offset, stations="EDCBA") for h in range(4)]
    assert not network_of(calls_from(*out, *back)).links["single"].any()


def test_the_demos_tracks_are_told_from_its_log_alone():
    tables = demo_tables(date(2026, 11, 21), days=40)
    log = tables["delays"].iloc[:-4].query("planned_arrival != '' or planned_departure != ''")
    minutes = {
        name: pd.to_timedelta(log[name].replace("", None)).dt.total_seconds() / 60
        for name in log.filter(regex="planned|actual")
    }
    rows = log[["train", "station"]].assign(
        service_date=pd.to_datetime(log["service_date"]),
        train_class=log["category"],
        stops=log["stops"] == 1,
        cancelled=log["cancelled"] == 1,
    )
    for event, time, delay in zip(("arrival", "departure"), TIMES, DELAYS, strict=True):
        rows[time] = minutes[f"planned_{event}"]
        rows[delay] = minutes[f"actual_{event}"] - rows[time]
    links = infer_network(as_calls(rows), table("stations"), table("sections")).links
    single = (links["from_station"] + links["to_station"]).str.contains("BG|CD|DH|DE")
    assert not links.loc[~single, "single"].any()
    assert links.loc[single, "single"].mean() >= 0.75
    assert set(links.loc[single, "track_basis"]) <= {"waits", "unsure"}


def test_a_meeting_that_new_times_bring_onto_an_unsure_link_is_named():
    today = calls_of((LINE, 0), (BACK, 32))
    network = network_of(today)
    assert new_meetings(today, today, network, Rules()).empty
    later = shifted(today, np.where(today["run"] == 0, 4, 0))
    (meeting,) = new_meetings(today, later, network, Rules()).to_numpy().tolist()
    assert set(meeting) == {"C", "D", "T0", "T1"}
