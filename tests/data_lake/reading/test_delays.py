"""Delay logs as railways write them."""

from itertools import permutations

import pytest

ONE_TIME = "service_date,train,category,station,planned,actual\n"


@pytest.mark.parametrize(
    ("planned", "actual", "planned_min", "delay_min"),
    [
        ("24:03", "24:05", 1443, 2),
        ("24:03", "00:05", 1443, 2),
        ("35:47", "35:40:30", 2147, -6.5),
        ("23:50", "00:10", 1430, 20),
        ("00:02", "23:59", 2, -3),
        ("2:05 PM", "1410", 845, 5),
        ("15:00", "06:00", 900, -540),
        ("10:00", "23:30", 600, 810),
        ("10:00", "36:00", 600, 1560),
        ("2026-01-31 10:00", "01.02.2026 12:30", 600, 1590),
        ("2026-01-31 02:00", "2026-01-30T19:00:00", 120, -420),
        ("2026-02-01 00:10", "23:58", 1450, -12),
        ("10:00", "2026-01-31T08:04:00Z", 600, 4),
        ("2026-01-31T09:00:00+01:00", "10:04", 600, 4),
    ],
)
def test_planned_and_actual(run, planned, actual, planned_min, delay_min):
    row = run(f"A,,,{planned},{actual}").iloc[0]
    assert (row["planned_departure_min"], row["departure_delay_min"]) == (planned_min, delay_min)


@pytest.mark.parametrize("unknown", ["", "NA", "-"])
def test_no_actual_time_is_unknown_and_not_on_time(run, unknown):
    assert run(f"A,,,10:00,{unknown}")["departure_delay_min"].isna().all()


@pytest.mark.parametrize(
    "rows", list(permutations(["A,,,23:10,", "B,23:58,,00:01,", "C,00:40,,,"]))
)
def test_a_night_run_in_any_order(run, rows):
    rows = run(*rows)
    assert rows["station"].tolist() == ["A", "B", "C"]
    assert rows["planned_departure_min"].tolist()[:2] == [1390, 1441]
    assert rows["planned_arrival_min"].tolist()[1:] == [1438, 1480]


@pytest.mark.parametrize(
    "rows", list(permutations(["A,,,18:00,", "B,03:00,,03:05,", "C,14:00,,,"]))
)
def test_a_twenty_hour_run_in_any_order(run, rows):
    assert run(*rows)["planned_arrival_min"].tolist()[1:] == [1620, 2280]


def test_a_run_over_several_days(run):
    rows = run("A,,,20:00,", "B,08:00,,08:30,", "C,21:00,,21:05,", "D,11:00,11:20,,")
    assert rows["planned_arrival_min"].tolist()[1:] == [1920, 2700, 3540]
    assert rows["arrival_delay_min"].iloc[-1] == 20


def test_a_delay_that_grows_past_twelve_hours(run):
    rows = run("A,,,18:00,05:00", "B,19:00,06:50,19:05,07:30", "C,20:00,09:00,,")
    assert rows["arrival_delay_min"].tolist()[1:] == [710, 780]


def test_a_planned_time_slightly_backwards_is_not_the_next_day(run):
    rows = run("A,,,23:50,", "C,00:01,,00:01,", "B,23:59:30,,23:59,", "D,00:10,,,")
    assert rows["station"].tolist() == ["A", "B", "C", "D"]
    assert rows["planned_departure_min"].tolist()[:3] == [1430, 1439, 1441]


def test_a_sequence_sets_the_order(read):
    rows = read("""
        service_date,train,sequence,station,planned,actual
        2026-01-31,1,30,C,05:00,
        2026-01-31,1,10,A,10:00,
        2026-01-31,1,20,B,09:59,
    """).accepted
    assert rows["station"].tolist() == ["A", "B", "C"]
    assert rows["sequence"].tolist() == [0, 1, 2]
    assert rows["planned_arrival_min"].tolist() == [600, 599, 1740]


def test_a_station_visited_twice(run):
    rows = run("A,,,10:00,", "B,10:20,,10:25,", "A,10:45,10:49,,")
    assert rows["station"].tolist() == ["A", "B", "A"]


def test_clocks_go_forward(run):
    # In Kyiv 03:00 becomes 04:00.
    rows = run("A,,,02:30,02:31", "B,02:55,04:05,02:57,04:07", "C,04:20,04:26,,", date="2026-03-29")
    assert rows["planned_arrival_min"].tolist()[1:] == [175, 200]
    assert rows["arrival_delay_min"].tolist()[1:] == [10, 6]


def test_a_planned_time_in_the_skipped_hour_keeps_its_place(run):
    rows = run("A,,,02:50,", "B,03:30,04:35,03:31,", "C,04:10,,,", date="2026-03-29")
    assert rows["station"].tolist() == ["A", "B", "C"]
    assert rows["arrival_delay_min"][1] == 5


@pytest.mark.parametrize("on", ["", "2026-10-25 "])
def test_clocks_go_back(run, on):
    # In Kyiv 04:00 becomes 03:00.
    rows = run(
        f"A,,,{on}02:50,{on}03:10",
        f"B,{on}03:50,{on}03:05,{on}03:55,{on}03:08",
        f"C,{on}03:20,{on}03:30,{on}03:22,{on}03:21",
        f"D,{on}04:10,{on}04:15,,",
        date="2026-10-25",
    )
    assert rows["planned_arrival_min"].tolist()[1:] == [230, 260, 310]
    assert rows["arrival_delay_min"].tolist()[1:] == [15, 10, 5]
    assert rows["departure_delay_min"].tolist()[:3] == [20, 13, -1]


def test_offsets_settle_the_repeated_hour(run):
    rows = run("A,,,2026-10-25T03:10+03:00,2026-10-25T03:12+02:00", date="2026-10-25")
    assert rows["departure_delay_min"][0] == 62


def test_one_time_a_stop_is_both_arrival_and_departure(read):
    row = read(ONE_TIME + "2026-01-31,1,,A,10:00,10:04\n").accepted.iloc[0]
    assert row.filter(regex="planned|delay").tolist() == [600, 600, 4, 4]


def test_a_delay_in_place_of_the_actual_time(read):
    rows = read("""
        date;train;station;planned arrival;planned departure;Запізнення, хв
        31.01.2026;1;A;;10:00;+2,5
        31.01.2026;1;B;10:30;10:32;
        31.01.2026;1;C;11:00;;−3
    """).accepted.fillna({"arrival_delay_min": 99, "departure_delay_min": 99})
    assert rows["departure_delay_min"].tolist() == [2.5, 99, 99]
    assert rows["arrival_delay_min"].tolist() == [99, 99, -3]


def test_a_partly_cancelled_run_is_kept(read):
    rows = read("""
        service_date,train,station,stops,planned,actual,cancelled
        2026-01-31,1,A,так,10:00,10:01,
        2026-01-31,1,B,0,10:10,,TRUE
    """).accepted
    assert (rows["stops"].tolist(), rows["cancelled"].tolist()) == ([True, False], [False, True])


def test_overlapping_exports_count_once_and_the_fuller_row_stays(read):
    early = "2026-01-31,1,,A,08:00,08:01\n2026-01-31,1,,B,19:00,\n"
    late = "2026-01-31,1,,A,08:00:00,08:01\n2026-01-31,1,,B,19:00,19:07\n"
    for text in (early + late, late + early):
        reading = read(ONE_TIME + text)
        assert (reading.duplicates, len(reading.quarantined)) == (2, 0)
        assert reading.accepted["arrival_delay_min"].tolist() == [1, 7]


def test_rows_that_contradict_each_other_are_not_duplicates(read):
    reading = read(ONE_TIME + "2026-01-31,1,,A,08:00,08:01\n2026-01-31,1,,A,08:00,08:09\n")
    assert reading.accepted["arrival_delay_min"].tolist() == [9]
    assert reading.quarantined["code"].tolist() == ["conflict"]
    assert "row 3" in reading.quarantined["reason"][0]


def test_the_same_train_twice_on_a_date_is_two_runs(read):
    reading = read("""
        service_date,train,sequence,station,planned_arrival,planned_departure,delay_min
        2026-01-31,1,1,A,,08:00,0
        2026-01-31,1,2,B,09:00,,0
        2026-01-31,1,1,A,,18:00,0
        2026-01-31,1,2,B,19:00,,0
    """)
    assert reading.accepted["station"].tolist() == ["A", "B", "A", "B"]
    assert reading.accepted["train"].tolist() == ["1 (08:00)"] * 2 + ["1 (18:00)"] * 2


def test_runs_are_timed_the_same_in_blocks(read, monkeypatch):
    calls = [("B", "00:10,00:15"), ("A", "23:50,23:52"), ("C", "00:30,00:29")]
    text = "".join(f"2026-01-31,{n},,{at},{times}\n" for at, times in calls for n in range(1, 6))
    monkeypatch.setattr("data_lake.reading.delays.BLOCK_ROWS", 4)
    rows = read(ONE_TIME + text).accepted
    assert rows["planned_arrival_min"].tolist() == [1430, 1450, 1470] * 5
    assert rows["arrival_delay_min"].tolist() == [2, 5, -1] * 5


def test_one_name_in_different_apostrophes_and_case(read):
    names = ["КАМ’ЯНЕЦЬ", "Кам'янець", "Камʼянець", "Кам'янець"]
    text = "".join(f"2026-01-31,{n},,{name},10:00,\n" for n, name in enumerate(names, 1))
    assert set(read(ONE_TIME + text).accepted["station"]) == {"Кам'янець"}


@pytest.mark.parametrize(
    ("train", "category", "expected"),
    [
        ("007", "", "passenger"),
        ("6175/6868", "", "suburban"),
        ("9798", "", "freight"),
        ("NA", "Вантажний", "freight"),
        ("1", "Commuter", "suburban"),
        ("2001", "long distance", "passenger"),
        ("1", "FREIGHT", "freight"),
    ],
)
def test_codes_stay_text_and_give_the_class(read, train, category, expected):
    reading = read(ONE_TIME + f"2026-01-31,{train},{category},007,10:00,\n")
    row = reading.accepted.iloc[0]
    assert (row["train"], row["station"], row["train_class"]) == (train, "007", expected)
    assert not any("no class" in note for note in reading.notes)


@pytest.mark.parametrize(("cells", "named"), [("2001,heritage", "heritage"), ("1A23,", "1A23")])
def test_an_unknown_class_is_never_silent(read, cells, named):
    text = ONE_TIME + f"2026-01-31,{cells},A,10:00,\n"
    for fallback, expected in (("first", "passenger"), ("suburban", "suburban")):
        reading = read(text, fallback_class=fallback)
        assert reading.accepted["train_class"].tolist() == [expected]
        assert f"taken as {expected}: {named}." in reading.notes[0]
    assert named in read(text, fallback_class="quarantine").quarantined["reason"][0]


def test_a_category_on_one_row_holds_for_the_run(read):
    rows = read(ONE_TIME + "2026-01-31,1,,A,10:00,\n2026-01-31,1,cargo,B,11:00,\n").accepted
    assert rows["train_class"].tolist() == ["freight", "freight"]
