import json
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from pypdf import PdfReader

from data_lake.reading import read_file
from flows.cli.main import main
from pipeline_config.settings import Settings

EXAMPLES = Path(__file__).parents[3] / "examples" / "timetable-tools"
ONE_LEG = (EXAMPLES / "one-leg.toml").read_text()
KYIV = (EXAMPLES / "kyiv-lviv-przemysl.toml").read_text(encoding="utf-8")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs a command on a file, or on a file made of the text given, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(name, file, *options, status=0):
        if isinstance(file, str):
            Path("case.toml").write_text(file, encoding="utf-8")
            file = "case.toml"
        assert main([name, str(file), *map(str, options)]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if "--json" in options else out

    return run


def texts(svg):
    return {node.text for node in ElementTree.parse(svg).iterfind(".//{*}text")}


def test_capacity_of_the_worked_case(command):
    answer = command("capacity", ONE_LEG, "--json")
    assert (answer["period_min"], answer["pairs_per_day"]) == (29, 43)
    assert "Without the reserves: 43 pairs" in command("capacity", ONE_LEG + "reserve_pct = 10")


def test_capacity_of_double_track(command):
    file = 'track_type = "double"\nheadway_min = 8\nreliability = 0.96'
    assert command("capacity", file, "--json")["pairs_per_day"] == 158


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (ONE_LEG.replace("braking_min", "breaking_min"), "the nearest known one is braking_min"),
        (ONE_LEG.replace("braking_min = 1", ""), "needs braking_min"),
        (ONE_LEG.replace("[12]", "[12, 9]"), "even_min has 2"),
        (ONE_LEG.replace("[13]", "[-13]"), "odd_min[1] = -13"),
        (ONE_LEG.replace("[13]", "[nan]"), "odd_min[1] = nan"),
        (ONE_LEG.replace("0.92", "92"), "reliability = 92"),
        (ONE_LEG.replace("0.92", "0,92"), "not valid TOML"),
        (ONE_LEG + 'stations = ["A", "A"]', "each with a name of its own"),
        (ONE_LEG + "stops = { Lviv = 2 }", "'Lviv' is not on the line"),
        (ONE_LEG + "odd_reserve_min = [1, 1]", "has 2 numbers for the 1 legs"),
        (ONE_LEG + "first_departure = 610", "write a time of day"),
        (ONE_LEG + "[[stations]]\nname = 'A'\ntrack = 2", "nearest known one is tracks"),
    ],
)
def test_a_faulty_line_is_refused_with_its_file_and_cause(command, file, cause):
    message = command("capacity", file, status=2)
    assert "case.toml" in message and cause in message


def test_the_example_line_reads_back_whole_with_its_variant(command):
    answer = command("build-timetable", EXAMPLES / "single-track-line.toml", "-o", "out", "--json")
    assert answer["trains"] == {"passenger": 6, "suburban": 4, "freight": 28}
    assert answer["later_than_asked"] == [] and answer["variant"]["moved"]
    for name in ("timetable", "variant-timetable", "stations", "sections"):
        reading = read_file(f"out/{name}.csv", name.removeprefix("variant-"), Settings())
        assert len(reading.accepted) == reading.rows_read > 0
    assert "maintenance window" in texts("out/variant-diagram.svg") - texts("out/diagram.svg")
    options = "--stations", "out/stations.csv", "--technical", "Osokory", "--json"
    again = command("speeds", Path("out/timetable.csv"), *options)
    by_class = [{row["train_class"]: row for row in found["speeds"]} for found in (answer, again)]
    assert by_class[0] == by_class[1]
    calls = pd.read_csv("out/timetable.csv").query("category == 'passenger'")
    arrive, leave = (pd.to_timedelta(calls[f"planned_{end}"]) for end in ("arrival", "departure"))
    hours = (arrive.groupby(calls.train).max() - leave.groupby(calls.train).min()).sum()
    stood = (leave - arrive)[calls.station == "Osokory"].sum()
    expected = [6 * 80.6 / (time.total_seconds() / 3600) for time in (hours, hours - stood)]
    found = [by_class[0]["passenger"][key] for key in ("route_kmh", "sectional_kmh")]
    assert found == pytest.approx(expected, abs=1e-3) and found[0] < found[1]


@pytest.mark.parametrize(("hours", "period"), [(12, 90), (4, 30)])
def test_the_guide_s_exercise(command, hours, period):
    file = (EXAMPLES / "guide-exercise.toml").read_text(encoding="utf-8")
    answer = command(
        "build-timetable",
        file.replace("\nday_h = 12", f"\nday_h = {hours}"),
        "--parallel",
        "--json",
    )
    assert (answer["pairs"], answer["period_min"], answer["pairs_per_day"]) == (
        8,
        period,
        192 / hours,
    )
    assert (answer["capacity"]["period_min"], answer["capacity"]["pairs_per_day"]) == (29, 43)
    at_d = pd.read_csv("case-timetable/timetable.csv").query("station == 'D' and train % 2 == 0")
    leave = sorted(pd.to_timedelta(at_d.planned_departure).dt.total_seconds() / 60 % 1440)
    assert leave == list(range(10, 1440, period))
    assert "Pure running time, min" in texts("case-timetable/diagram.svg")


def test_more_pairs_than_the_capacity_are_explained_and_the_window_can_be_kept(command):
    said = command("build-timetable", ONE_LEG)
    assert "49 pairs a day are more than the line's capacity of 43" in said
    assert "(1440 − 60) × 0.92 / 29" in said and "--keep-window" in said
    kept = command("build-timetable", ONE_LEG, "--keep-window", "--json")
    assert kept["pairs"] == 43 and kept["free_min"] >= 60


def test_names_stay_text_from_the_line_file_to_a_diagram_of_its_timetable(command):
    names = ["=1+1", "<b>x</b>", "$a_{$"]
    file = ONE_LEG.replace("[13]", "[90, 80]").replace("[12]", "[90, 80]")
    file += f"stations = {json.dumps(names)}\ntrain_class = 'freight'\nname = '$x^$'"
    command("build-timetable", file, "--language", "uk")
    assert {*names, "Графік руху поїздів: $x^$"} <= texts("case-timetable/diagram.svg")
    assert "$a_{$" in PdfReader("case-timetable/diagram.pdf").pages[0].extract_text()
    assert "'=1+1" in set(pd.read_csv("case-timetable/timetable.csv").station)
    command("diagram", Path("case-timetable/timetable.csv"), "--between", *names[:2])
    assert set(names) & texts("timetable-diagram/diagram.svg") == set(names[:2])


def test_the_kyiv_example_takes_its_reserve_from_the_delays(command):
    log = EXAMPLES / "lviv-simulated-delays.csv"
    answer = command("couple", KYIV, "--delays", log, "--json")
    assert answer["paths_freed"] == 2 and answer["optimal"]
    assert any("illustrative" in text for text in texts("case-coupling/gantt.svg"))

    def minutes(clock):
        return pd.to_timedelta(clock + ":00").dt.total_seconds() / 60

    arrivals = pd.read_csv(log).query("station == 'Lviv'")
    late = minutes(arrivals.actual_arrival) - minutes(arrivals.planned_arrival)
    first, second = reserves = answer["couplings"][0]["reserve_min"]
    in_time = (late <= arrivals.train.map({705: first, 715: second})).groupby(arrivals.train).mean()
    assert 0.9 <= in_time.prod() < 0.94
    # The headways are at least 15 min apart, less 2 min that the dwells on the way can make up.
    assert answer["waiting_min"] == 2 * (sum(reserves) + 4) + 13


def test_an_impossible_coupling_names_its_bounds(command):
    file = KYIV.replace("[375, 540]", "[450, 540]")
    message = command("couple", file, status=2)
    assert "via Vinnytsia: headway at least 450 min" in message
    assert not Path("case-coupling").exists()
    assert "via Vinnytsia: інтервал щонайменше 450 хв" in command(
        "couple", file, "--language", "uk", status=2
    )


def test_the_kyiv_example_circulates_five_sets(command):
    answer = command("couple", KYIV, "--json")
    sets = answer["circulation"]
    assert (answer["waiting_min"], answer["paths_freed"], sets["paths_freed"]) == (33, 2, 4)
    assert (sets["trips"], sets["sets"], sets["sets_without_coupling"]) == (10, 5, 5)
    duties = pd.read_csv("case-coupling/circulation.csv")
    assert duties.groupby("to_station").turnaround_min.min().to_dict() == {
        "Kyiv": 166,
        "Przemyśl": 45,
    }
    assert [(run["join_at"], run["split_at"]) for run in sets["coupled"]] == [
        *[("Lviv", "Przemyśl")] * 2,
        *[("Przemyśl", "Lviv")] * 2,
    ]
    assert {"Set 5", "Kyiv 04:30", "Lviv 11:24", "units part"} <= {
        text.strip() for text in texts("case-coupling/gantt.svg")
    }
    assert "no route begins or ends" in command(
        "couple", KYIV.replace("{ Kyiv", "{ Lviv"), status=2
    )
