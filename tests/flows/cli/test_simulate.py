import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flows.cli.main import main
from tests.support.published_model import POLYGON, SWEEP

EXAMPLES = Path(__file__).parents[3] / "examples" / "simulate"
SECTION = "trains = [9, 4]\ndelayed = [5, 0]\ngamma_per_h = [0.05, 0.1]\nbeta = [[0, 0], [0, 0]]\n"
NETWORK = """gamma_per_h = [0]
beta = [[0]]
sections = [
    {from_station = "A", to_station = "B", trains = [10]},
    {from_station = "B", to_station = "C", trains = [10]},
]
"""
TRANSIT = '[[transits]]\nfrom_station = "A"\nvia = "B"\nto_station = "C"\nshare = [0.25]\n'


@pytest.fixture
def simulate(tmp_path, capsys):
    def run(scope, scenario, *flags):
        if not isinstance(scenario, Path):
            (tmp_path / "case.toml").write_text(scenario, encoding="utf-8")
            scenario = tmp_path / "case.toml"
        status = main(["simulate", scope, str(scenario), *flags])
        out, err = capsys.readouterr()
        assert (status, bool(out)) == ((2, False) if err else (0, True))
        return err or (json.loads(out) if "--json" in flags else out)

    return run


def test_the_section_example_needs_neither_pandas_nor_prefect():
    code = "import sys; from flows.cli.main import main; main(sys.argv[1:]); "
    code += "sys.exit(bool({'pandas', 'prefect', 'scipy.linalg'} & set(sys.modules)))"
    command = [
        sys.executable,
        "-c",
        code,
        "simulate",
        "section",
        EXAMPLES / "section.toml",
        "--json",
    ]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert_allclose(result["susceptible"], [3.699, 0.003, 28.735], atol=0.002)
    assert_allclose(result["infected"], [1.683, 1.356, 1.483], atol=0.002)
    assert_allclose(result["recovered"], [3.618, 2.641, 1.783], atol=0.002)


def test_tables_for_people(simulate):
    row = simulate("section", EXAMPLES / "section.toml").splitlines()[2]
    assert row.split() == ["passenger", "9.000", "5.000", "3.699", "1.683", "3.618"]
    assert "Junction → Port after 24 h" in simulate("network", EXAMPLES / "junction.toml")


def test_reserve_in_place_of_gamma_and_a_byte_order_mark(simulate):
    text = "\ufeff" + SECTION.replace("gamma_per_h = [0.05, 0.1]", "reserve_min = [3, 6]")
    result = simulate("section", text + "horizon_h = 20", "--json")
    assert_allclose(result["infected"], [5 / np.e, 0], atol=1e-3)


def test_the_polygon_by_both_rules(simulate):
    def suburban_at_c(*flags):
        sections = simulate("network", EXAMPLES / "polygon.toml", "--json", *flags)["sections"]
        assert len(sections) == 8
        leaving = sum(s["late_in"][1] for s in sections if s["from_station"] == "C")
        return leaving / sum(s["infected"][1] for s in sections if s["to_station"] == "C")

    assert suburban_at_c() == pytest.approx(3)
    assert suburban_at_c("--transit", "shares") == pytest.approx(1)


def test_given_shares_and_a_station_of_primary_delay(simulate):
    result = simulate("network", NETWORK + "delayed = {A = [8], B = [1]}\n" + TRANSIT, "--json")
    assert [section["late_in"] for section in result["sections"]] == [[8], [3]]


@pytest.mark.parametrize(
    ("scope", "text", "cause"),
    [
        ("section", "", "trains is missing"),
        ("section", "trains = [9, 4", "not valid TOML"),
        ("section", SECTION + "horizon = 3", "nearest known one is horizon_h"),
        ("section", SECTION + "horizon_h = -1", "horizon_h = -1"),
        ("section", SECTION + "reserve_min = [1, 2]", "not both"),
        ("section", SECTION.replace("[5, 0]", "[5]"), "delayed has 1 values"),
        ("section", SECTION.replace("[5, 0]", "[5, 7]"), "delayed[2] is 7, but only 4"),
        ("section", SECTION.replace("[5, 0]", "[5, nan]"), "delayed[2] = nan"),
        ("section", SECTION.replace("[5, 0]", "[true, 0]"), "delayed[1] = True"),
        ("section", SECTION.replace("[0, 0]]", "[0]]"), "beta needs 2 rows of 2"),
        ("section", SECTION.replace("gamma", "# "), "gamma_per_h is missing"),
        ("network", NETWORK + "delayed = {Z = [1]}", "delayed.Z: no section starts"),
        ("network", NETWORK + "delayed = {A = [11]}", "more trains are late than leave"),
        (
            "network",
            NETWORK.replace("to_station", "tostation"),
            "nearest known one is to_station",
        ),
        ("network", NETWORK.replace('"C"', '"B"'), "two different ends"),
        ("network", NETWORK + TRANSIT.replace("C", "D"), "no section runs B → D"),
        ("network", NETWORK + TRANSIT.replace("0.25", "25"), "add up to over 1"),
        ("network", NETWORK + TRANSIT * 2, "repeats"),
        (
            "network",
            NETWORK.replace("[10]}", "[10], known = {never_late = [9], late_out = [2]}}"),
            "known counts more",
        ),
        ("sweep", SECTION + "sweep_min = [1, -2]", "sweep_min[2] = -2"),
        ("game", "", "needs a heading row"),
        ("game", "A1,0.9,0.8\nA2,0.7,0.6", "needs a heading row"),
        ("game", "s,a,b\nA1,0,9,0,8", "line 2: 4 payoffs for 2 sections"),
        ("game", "s,a,b\n\nA1,0.9,n/a", "line 3: the payoff on b is 'n/a'"),
        ("game", "s,a\nA1,0.9\nA1,0.8", "line 3: give the strategy a name of its own"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(simulate, scope, text, cause):
    message = simulate(scope, text)
    assert "case.toml" in message
    assert cause in message


def test_a_missing_file_is_refused(simulate, tmp_path):
    assert "absent.toml can't be read" in simulate("section", tmp_path / "absent.toml")


def test_the_sweep_example_gives_the_published_table(simulate):
    answer = simulate("sweep", EXAMPLES / "sweep.toml", "--json")
    rows = {(row["varied_class"], row["reserve_min"]): row["infected"] for row in answer["rows"]}
    found = [rows[answer["classes"][varied], reserve] for varied, reserve, _ in SWEEP]
    errors = np.abs(np.subtract(found, [late for *_, late in SWEEP])).max(axis=1)
    assert (len(rows), (errors < 0.02).sum(), (errors < 0.0025).sum()) == (24, 22, 19)
    assert rows["passenger", 4][0] == pytest.approx(1.152, abs=0.001)
    assert answer["knee_min"] == [6, 12, 12]


def test_a_sweep_s_knee_is_where_a_minute_stops_paying(simulate):
    """With no spread, 5 late trains leave as 5·exp(−r / 5) in 12 hours."""
    keys = "horizon_h = 12\nsweep_min = [0, 5, 10, 15, 20]\nknee_gain = 0.2"
    answer = simulate("sweep", SECTION + keys, "--json")
    assert_allclose(
        [row["late_trains"] for row in answer["rows"][:5]], 5 * np.exp(-np.arange(5)), atol=1e-3
    )
    assert answer["knee_min"] == [10, 0]


def test_the_polygon_example_gives_the_published_table_and_payoffs(simulate):
    answer = simulate("network", EXAMPLES / "polygon.toml", "--json")
    sections = {f"{s['from_station']}-{s['to_station']}": s for s in answer["sections"]}
    for name, (_, *published, tolerance) in POLYGON.items():
        found = [sections[name][key] for key in ("late_in", "susceptible", "infected")]
        assert sections[name]["solved"] == (tolerance is not None)
        assert_allclose(found, published, atol=1.1 * (tolerance or 0.01))
    payoffs = {"B-G": 0.891598, "C-D": 0.834562, "D-E": 0.862677, "D-H": 0.82534}
    assert_allclose(
        [sections[name]["readiness"] for name in payoffs], [*payoffs.values()], atol=2e-4
    )
    every = simulate("network", EXAMPLES / "polygon.toml", "--json", "--readiness", "all")
    assert every["sections"][2]["readiness"] == pytest.approx(20 / 22.09, abs=1e-3)


def test_the_game_example_gives_the_published_scores(simulate):
    answer = simulate("game", EXAMPLES / "game.csv", "--json")
    published = {
        "wald": [0.82534, 0.605489, 0.82534],
        "bayes": [0.870144, 0.802902, 0.874000],
        "savage": [0.05, 0.286109, 0.02188],
        "hurwicz": [0.86267, 0.74757, 0.88767],
    }
    for criterion, scores in published.items():
        assert_allclose([*answer["scores"][criterion].values()], scores, atol=1e-6)
    assert (answer["winner"], answer["best"]["wald"]) == ("A3", ["A1", "A3"])
    assert "Перемагає: A3" in simulate("game", EXAMPLES / "game.csv", "--language", "uk")


def test_a_game_from_a_spreadsheet_with_its_own_weights(simulate):
    text = "стратегія;А–Б;Б–В;\nперша;0,9;0,5;\nдруга;0,5;0,9;\n;;;\n"
    assert simulate("game", text, "--json")["tied"] == ["друга"]
    assert simulate("game", text, "--json", "--weights", "1", "3")["winner"] == "друга"


@pytest.mark.parametrize(
    ("scope", "example", "language", "shown"),
    [
        ("section", "section", "en", "late at the end: 1.68"),
        ("sweep", "sweep", "uk", "раціональний: 12 хв"),
        ("network", "polygon", "uk", "0,20 / 1,55 / 0,34"),
    ],
)
def test_the_papers_figures(simulate, tmp_path, scope, example, language, shown):
    flags = "-o", str(tmp_path), "--language", language, "--json"
    svg, _ = simulate(scope, EXAMPLES / f"{example}.toml", *flags)["files"]
    assert shown in Path(svg).read_text(encoding="utf-8")
