import networkx as nx
import numpy as np
import pandas as pd
import pytest

from railreserve.errors import InputError
from railreserve.network import Network, lay_on_links
from tests.support.lines import calls_of, kilometres, network_of, section

LINE = "A 10 B 10 C 10 D"
TRIANGLE = ["B 20 C 20 D 20 E 20 F", "B 20 C {} E 20 F"]


def sections_of(*runs, **tables):
    return network_of(calls_of(*runs), **tables).sections["section"].tolist()


def way_of(run, network):
    links = network.links.loc[lay_on_links(calls_of(run), network)["link"]]
    return [links["from_station"].iloc[0], *links["to_station"]]


def test_each_direction_that_is_run_is_a_section():
    assert sections_of(LINE) == ["A → D"]
    links = network_of(calls_of(LINE, "D 10 C 10 B 10 A")).links
    assert links["section"].tolist() == ["A → D"] * 3 + ["D → A"] * 3
    assert links["reverse"].tolist() == [5, 4, 3, 2, 1, 0]


def test_sections_are_cut_at_junctions():
    assert sections_of(LINE, "A 10 B 10 X") == ["A → B", "B → D", "B → X"]


def test_a_regular_short_working_cuts_a_section_and_an_odd_one_does_not():
    assert sections_of(*[LINE] * 20, *["A 10 B"] * 3) == ["A → B", "B → D"]
    assert sections_of(*[LINE] * 20, "A 10 B") == ["A → D"]


def test_an_express_makes_no_new_section_and_shares_its_time_among_the_links():
    calls = calls_of("A 10 B 20 C 10 D", "A 28 D")
    network = network_of(calls)
    assert network.sections["section"].tolist() == ["A → D"]
    express = lay_on_links(calls, network).query("row == 5")
    assert express["enter_share"].tolist() == [0, 0.25, 0.75]
    assert express["leave_share"].tolist() == [0.25, 0.75, 1]


def test_an_express_is_laid_over_the_lines_of_several_stopping_trains():
    locals_ = [(run, 0, "suburban") for run in ("A 10 B 10 C", "E 10 D 10 C")]
    assert way_of("A 22 E", network_of(calls_of(*locals_, "A 22 E"))) == list("ABCDE")


def test_skip_stop_trains_lie_on_one_line():
    network = network_of(calls_of("A 2 B 4.5 C 3 D", "A 4 C 3 D", "A 2 B 6 D"))
    assert network.links["to_station"].tolist() == ["B", "C", "D"]


@pytest.mark.parametrize("swapped", ["A 5 (C) -0.5 (B) 5 D", "A 5 (C) 0 (B) 5 D"])
def test_swapped_timing_points_are_laid_in_their_true_order(swapped):
    network = network_of(calls_of(*["A 5 (B) 0.5 (C) 5 D"] * 3, swapped))
    assert len(network.links) == 3
    assert way_of(swapped, network) == list("ABCD")


def test_an_odd_diversion_belongs_to_the_section_that_it_leaves():
    assert sections_of(*[LINE] * 20, "A 10 B 30 X 30 Y 30 C 10 D") == ["A → D"]


def test_a_third_side_too_quick_for_the_way_round_is_a_track_of_its_own():
    for minutes, way in ((22, "BCEF"), (36, "BCDEF")):
        runs = [run.format(minutes) for run in TRIANGLE]
        assert way_of(runs[1], network_of(calls_of(*runs))) == list(way)


def test_given_sections_settle_a_triangle():
    runs = [run.format(36) for run in TRIANGLE]
    sides = [section("C D", length_km=30), section("E D", length_km=30)]
    own = network_of(calls_of(*runs), sections=[*sides, section("C E", length_km=45)])
    assert way_of(runs[1], own) == list("BCEF")
    summed = network_of(calls_of(*runs), sections=[*sides, section("C E", length_km=60)])
    assert way_of(runs[1], summed) == list("BCDEF")


def test_kilometres_settle_a_fast_express():
    runs = [run.format(22) for run in TRIANGLE]
    network = network_of(calls_of(*runs), stations=kilometres(C=0, D=30, E=60))
    assert way_of(runs[1], network) == list("BCDEF")


def test_parallel_lines_have_names_of_their_own():
    names = sections_of("A 10 X 10 B", "A 10 Y 10 B")
    assert names == ["A → B", "A → Y → B"]


def test_a_ring_and_a_reversal_keep_their_links():
    ring = "A 10 B 10 C 10 D 10 A"
    assert sections_of(ring) == ["A → A"]
    assert way_of(ring, network_of(calls_of(ring))) == list("ABCDA")
    spur = "A 10 B 5 X 5 B 10 C"
    assert way_of(spur, network_of(calls_of(spur))) == list("ABXBC")


def test_a_given_section_holds_both_ways_and_the_rest_is_inferred():
    given = section("C A", length_km=30, track_type="single", headway_min=8)
    network = network_of(calls_of("A 10 B 20 C 10 D"), sections=[given])
    sections = network.sections.set_index("section")
    assert sections["inferred"].to_dict() == {"A → C": False, "C → A": False, "C → D": True}
    back = network.links.query("section == 'C → A'")
    assert back[["length_km", "headway_min"]].to_numpy().tolist() == [[20, 8], [10, 8]]
    assert back["single"].all()


def test_a_given_section_that_no_train_has_run_is_kept():
    network = network_of(calls_of(LINE), sections=[section("D Z", length_km=15)])
    assert network.graph().edges["Z", "D"]["typical_min"] == 15


def test_a_leg_off_the_network_is_named():
    network = network_of(calls_of(LINE))
    with pytest.raises(InputError, match="no way from B to Z"):
        lay_on_links(calls_of("A 10 B 10 Z"), Network(network.links, network.sections))


@pytest.mark.parametrize("seed", range(8))
def test_a_planted_tree_is_recovered_whatever_the_order_of_the_runs(seed):
    random = np.random.default_rng(seed)
    tree = nx.random_labeled_tree(25, seed=seed)
    nx.set_edge_attributes(tree, {edge: random.integers(3, 15) for edge in tree.edges}, "min")
    leaves = [station for station in tree if tree.degree[station] == 1]

    def run(start, end, stop_share):
        way = nx.shortest_path(tree, start, end)
        text, minutes = f"S{start}", 2
        for a, b in nx.utils.pairwise(way):
            minutes += tree.edges[a, b]["min"]
            if b == end or random.random() < stop_share:
                text, minutes = f"{text} {minutes} S{b}", 2
        return text

    runs = [run(leaves[0], leaf, 1) for leaf in leaves[1:]] * 2
    runs += [run(*random.choice(leaves, 2, replace=False), 0.4) for _ in range(15)]
    network = network_of(calls_of(*runs))
    found = {frozenset(edge) for edge in network.graph().edges}
    assert found == {frozenset((f"S{a}", f"S{b}")) for a, b in tree.edges}
    again = network_of(calls_of(*((text, 60 * n) for n, text in reversed(list(enumerate(runs))))))
    pd.testing.assert_frame_equal(network.links, again.links)


def test_london_to_norwich_is_cut_at_its_main_stops_despite_its_skipped_and_swapped_points(
    shared_data,
):
    log = pd.read_csv(shared_data / "london-norwich" / "delays-2019.csv.gz", dtype="str")
    clock = log["planned_arrival"].fillna(log["planned_departure"])
    minute = pd.to_timedelta(clock.str.pad(8, "right", "0").str.replace(r"000$", ":00", regex=True))
    run = log.groupby(["service_date", "train"], sort=False).ngroup()
    step = (minute.dt.total_seconds().div(60).groupby(run).diff().fillna(0) + 720) % 1440 - 720
    planned = step.groupby(run).cumsum()
    calls = log[["station"]].assign(
        run=run,
        train_class="passenger",
        stops=log["stops"] == "1",
        planned_arrival_min=planned,
        planned_departure_min=planned,
    )
    network = network_of(calls)
    ends = ["LIVST", "CHLMSFD", "CLCHSTR", "IPSWICH", "DISS", "NRCH"]
    assert set(network.sections["section"]) == {f"{a} → {b}" for a, b in nx.utils.pairwise(ends)}
    assert lay_on_links(calls, network)["row"].nunique() == len(calls) - run.nunique()


@pytest.mark.parametrize(
    "odd", ["A 5 X 6 B 10 C 10 D", "A 10 B 1 D", "A 10 B 10 C", "A 10 B 12 Y", "A 4 C 10 D"]
)
def test_one_odd_run_changes_neither_the_sections_nor_the_way_of_the_others(odd):
    express = "A 27 D"
    network = network_of(calls_of(*[LINE] * 20, *[express] * 10, odd))
    assert "A → D" in set(network.sections["section"])
    assert way_of(LINE, network) == way_of(express, network) == list("ABCD")


def test_a_long_line_is_cut_where_most_trains_stop_unless_it_is_given():
    fast, slow = "A 12 (B) 12 C 12 (D) 12 (E) 12 F 12 G", "A 12 B 12 C 12 D 12 E 12 F 12 G"
    assert sections_of(fast, slow) == ["A → C", "C → F", "F → G"]
    assert sections_of(fast, slow, sections=[section("A G")]) == ["A → G", "G → A"]
    assert sections_of("A 30 (B) 30 (C) 30 D 4 E") == ["A → E"]
