"""Which rows make a run: shared numbers, splits, calendar dates, buses and freight with no plan."""

import numpy as np
import pandas as pd
import pytest

from data_lake.reading import read_file
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings

HEADER = (
    "service_date,train,category,station,"
    "planned_arrival,planned_departure,actual_arrival,actual_departure\n"
)


def clock(minutes):
    return "" if minutes is None else f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def trip(day, train, stations, start, late=0, leg=30, category="intercity", **options):
    """Rows of one run, each with its planned minute first, for sorting."""
    rows = []
    for at, station in enumerate(stations):
        due = start + at * leg
        arrival = due if at or options.get("branch") else None
        departure = due + 2 if at < len(stations) - 1 else None
        planned = [None, None] if options.get("unplanned") else [arrival, departure]
        actual = [time and time + late for time in (arrival, departure)]
        date = pd.Timestamp(2026, 3, day) + pd.Timedelta(days=due // 1440 * options.get("cal", 0))
        times = ",".join(map(clock, planned + actual))
        rows.append((due, f"{date:%Y-%m-%d},{train},{category},{station},{times}\n"))
    return rows


def text(*trips, key=None):
    rows = [row for rows in trips for row in rows]
    return HEADER + "".join(line for _, line in (sorted(rows, key=key) if key else rows))


def by_clock(row):
    return row[1][:10], row[0] % 1440


def routes(reading):
    runs = reading.accepted.groupby(["service_date", "train"])["station"].sum()
    return {(day.day, train): route for (day, train), route in runs.items()}


def test_two_lines_keep_their_codes_on_a_day_when_only_one_runs(read):
    both = [trip(day, 7, line, 480) for day in (2, 3) for line in ("ABCD", "WXYZ")]
    assert routes(read(text(*both, trip(4, 7, "WXYZ", 480)))) == {
        (2, "7 (A–D)"): "ABCD",
        (2, "7 (W–Z)"): "WXYZ",
        (3, "7 (A–D)"): "ABCD",
        (3, "7 (W–Z)"): "WXYZ",
        (4, "7 (W–Z)"): "WXYZ",
    }


def test_one_stray_run_does_not_rename_the_train(read):
    found = routes(
        read(text(*(trip(d, 7, "ABCD", 480) for d in range(1, 6)), trip(3, 7, "XY", 490)))
    )
    assert found == {**{(d, "7"): "ABCD" for d in range(1, 6)}, (3, "7 (X–Y)"): "XY"}


@pytest.mark.parametrize("back", [500, 900])
def test_both_directions_of_a_paired_number(read, back):
    reading = read(text(trip(2, "105/106", "ABCD", 480), trip(2, "105/106", "DCBA", back)))
    assert routes(reading) == {(2, "105/106 (A–D)"): "ABCD", (2, "105/106 (D–A)"): "DCBA"}


def test_both_directions_with_one_time_a_stop(read):
    calls = zip("ABCCBA", ["08:00", "08:30", "09:00", "14:00", "14:30", "15:00"], strict=True)
    rows = "".join(f"2026-03-02,5,{station},{time},1\n" for station, time in calls)
    found = routes(read("service_date,train,station,planned,delay\n" + rows))
    assert found == {(2, "5 (A–C)"): "ABC", (2, "5 (C–A)"): "CBA"}


def test_rows_sorted_by_time_are_followed_along_other_trains_links(read):
    trips = [trip(2, 7, "ABCD", 480), trip(2, 7, "WXYZ", 490), trip(2, 1, "ABCD", 600)]
    found = routes(read(text(*trips, trip(2, 2, "ZYXW", 700), key=by_clock)))
    assert (found[2, "7 (A–D)"], found[2, "7 (W–Z)"]) == ("ABCD", "WXYZ")


def test_a_train_that_splits_keeps_its_number_and_the_branch_gets_a_code(read):
    days = [(trip(d, 7, "ABCDE", 480), trip(d, 7, "CXY", 541, branch=True)) for d in (2, 3)]
    reading = read(text(*(rows for day in days for rows in day)))
    assert routes(reading) == {
        (d, train): route for d in (2, 3) for train, route in (("7", "ABCDE"), ("7 (C–Y)", "CXY"))
    }


@pytest.mark.parametrize("seed", range(5))
def test_shuffled_and_repeated_rows_are_never_taken_for_other_runs(read, seed):
    rng = np.random.default_rng(seed)
    starts = rng.integers(1, 1440, 6).tolist()
    rows = [r for d in range(1, 9) for n, s in enumerate(starts) for r in trip(d, n, "ABCDEF", s)]
    mixed = [rows[at] for at in rng.permutation([*range(len(rows)), *range(0, len(rows), 3)])]
    assert routes(read(text(mixed))) == {
        (d, str(n)): "ABCDEF" for d in range(1, 9) for n in range(6)
    }


@pytest.mark.parametrize("key", [None, by_clock])
@pytest.mark.parametrize("calendar", [0, 1])
@pytest.mark.parametrize("days", [(2,), (2, 3, 4), (2, 9, 16), tuple(range(1, 20))])
def test_a_night_train_is_dated_by_its_start(read, days, calendar, key):
    trips = [trip(d, 81, "ABCDE", 1290, late=d * 7 % 31, leg=100, cal=calendar) for d in days]
    reading = read(text(*trips, key=key))
    assert routes(reading) == {(day, "81"): "ABCDE" for day in days}
    ends = reading.accepted.query("station == 'E'")
    assert ends["planned_arrival_min"].tolist() == [1690] * len(days)
    assert ends["arrival_delay_min"].tolist() == [d * 7 % 31 for d in days]


def test_runs_of_over_a_day_that_are_dated_by_the_calendar(read):
    trips = [trip(d, 81, "ABCDEFGH", 1200, late=d, leg=270, cal=1) for d in (2, 3, 4)]
    assert routes(read(text(*trips))) == {(day, "81"): "ABCDEFGH" for day in (2, 3, 4)}


def test_a_month_cut_by_the_calendar_is_told_by_its_delays(read):
    trips = [trip(d, 81, "ABCDE", 1290, late=d * 7 % 31, leg=100, cal=1) for d in range(1, 15)]
    inside = [row for rows in trips for row in rows if "03-02" <= row[1][5:10] <= "03-14"]
    found = routes(read(text(inside)))
    assert found == {
        (1, "81"): "CDE",
        **{(d, "81"): "ABCDE" for d in range(2, 14)},
        (14, "81"): "AB",
    }


def test_the_setting_settles_one_days_file(read):
    rows = trip(1, 81, "ABCDE", 1290, leg=100, cal=1)[2:] + trip(2, 81, "ABCDE", 1290, leg=100)[:2]
    assert routes(read(text(rows))) == {(2, "81"): "ABCDE"}
    reading = read(text(rows), dated_by="calendar")
    assert routes(reading) == {(1, "81"): "CDE", (2, "81"): "AB"}
    assert reading.accepted["planned_arrival_min"][0] == 1490


@pytest.mark.parametrize("word", ["Bus", "Rail replacement bus", "автобус", "SEV"])
def test_a_bus_under_a_trains_number_is_counted_and_left_out(read, word):
    bus = trip(3, 7, "ABC", 480, leg=60, category=word)
    reading = read(text(trip(2, 7, "ABC", 480), bus, trip(4, 7, "ABC", 480, category="railbus")))
    assert routes(reading) == {(2, "7"): "ABC", (4, "7"): "ABC"}
    assert (reading.rows_read, reading.left_out, reading.duplicates) == (9, 3, 0)
    assert f"3 rows of 1 runs ({word}: 3)" in reading.notes[0]


def test_a_category_on_the_first_row_alone_and_one_that_the_settings_list(read, tmp_path):

    rows = trip(2, 7, "ABC", 480, category="tram")[:1] + trip(2, 7, "ABC", 480, category="")[1:]
    assert read(text(rows)).left_out == 3
    trams = Settings(classes=[{"name": "light", "categories": ["tram"]}])
    assert len(read_file(tmp_path / "input.csv", "delays", trams).accepted) == 3


def test_freight_with_no_plan_keeps_its_actual_times(read):
    freight = trip(2, 2001, "ABC", 1410, category="freight", unplanned=True)
    untimed = [(0, "2026-03-02,2001,freight,D,,,,\n")]
    lost_plan = [(0, "2026-03-02,7,intercity,D,,,10:00,\n")]
    reading = read(text(freight, untimed, trip(2, 7, "ABC", 480), lost_plan))
    rows = reading.accepted.set_index("train")
    assert rows.loc["2001", "actual_arrival_min"].tolist()[1:] == [1440, 1470]
    assert rows.loc["2001", "actual_departure_min"].tolist()[:2] == [1412, 1442]
    assert rows.loc["2001"].filter(regex="planned|delay").isna().all(axis=None)
    assert rows.loc["7"].filter(like="actual").isna().all(axis=None)
    assert (reading.left_out, reading.quarantined["code"].tolist()) == (1, ["missing_value"])


def test_a_log_needs_no_planned_column_unless_one_is_misnamed(read):
    rows = "2026-03-02,2001,A,10:00,{}\n2026-03-02,2001,B,10:30,{}\n"
    reading = read("date,train,station,actual,wagons\n" + rows.format(50, 50))
    assert reading.accepted["actual_arrival_min"].tolist() == [600, 630]
    with pytest.raises(Refusal, match="needs the column planned_arrival"):
        read("date,train,station,actual,soll\n" + rows.format("09:55", "10:20"))


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["A,,08:00,,08:01", "B,08:20,08:22,08:52,08:24"], "leaves before it arrives: row 3."),
        (["A,,08:00,,08:40", "B,08:20,,08:21,"], "left the previous point: row 3."),
    ],
)
def test_times_that_run_backwards_are_named(read, rows, said):
    reading = read(HEADER + "".join(f"2026-03-02,7,intercity,{row}\n" for row in rows))
    assert [note for note in reading.notes if said in note]


@pytest.mark.parametrize(
    ("header", "delays", "minutes", "noted"),
    [
        ("delay_s", (615, 90), [10.25, 1.5], False),
        ("Запізнення, с", (615, 90), [10.25, 1.5], False),
        ("delay", (615, 90), [615, 90], True),
        ("delay", (6, 9), [6, 9], False),
        ("delay_min", (95, 90), [95, 90], False),
    ],
)
def test_delays_in_seconds(read, header, delays, minutes, noted):
    rows = "2026-03-02;7;A;08:00;{}\n2026-03-02;7;B;08:20;{}\n".format(*delays)
    reading = read(f"date;train;station;planned;{header}\n{rows}")
    assert reading.accepted["arrival_delay_min"].tolist() == minutes
    assert any("look like seconds" in note for note in reading.notes) == noted


@pytest.mark.parametrize(
    ("planned", "actual"),
    [
        ("1772431200", "1772431290"),
        ("1772431200000", "1772431290000"),
        ("08.00.00", "08.01.30"),
        ("02.03.2026 08.00", "02.03.2026 08.01.30"),
        ("2026-03-02T07:00:00.000+01:00", "2026-03-02T06:01:30Z"),
    ],
)
def test_unix_dotted_and_zoned_times(run, planned, actual):
    row = run(f"A,{planned},{actual},,", date="2026-03-02").iloc[0]
    assert (row["planned_arrival_min"], row["arrival_delay_min"]) == (480, 1.5)


def test_freight_by_ukrainian_numbering_is_named(read):
    reading = read(text(trip(2, 2104, "AB", 480, category=""), trip(2, 7, "AB", 480, category="")))
    assert "Ukrainian numbering made these trains freight: 2104." in reading.notes[-1]


def test_a_run_that_a_collector_lists_under_two_ids_is_one(read):
    reading = read("""
        snapshot,run_id,train,seq,station,planned,delay,passed
        2026-03-02 22:00,x,7,1,A,21:00,5,1
        2026-03-02 22:00,x,7,2,B,23:30,5,0
        2026-03-03 03:00,y,7,1,A,21:00,,1
        2026-03-03 03:00,y,7,2,B,23:30,9,1
    """)
    assert routes(reading) == {(2, "7"): "AB"}
    assert reading.accepted["arrival_delay_min"].tolist() == [5, 9]
