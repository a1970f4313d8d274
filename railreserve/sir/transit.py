"""Delay passing from section to section. A section is named by its position in `ends`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railreserve.errors import InputError
from railreserve.sir import kernels
from railreserve.sir.model import DAY_H, Rates, State, as_cases
from railreserve.sir.observations import positions

if TYPE_CHECKING:
    import pandas as pd

Ends = Sequence[tuple[str, str]]
SETTLED = 1e-4  # trains
MOST_ROUNDS = 50


class Transits(NamedTuple):
    """Of the trains that leave each `feeder` late, `share` enter `fed` late, for each class."""

    feeder: np.ndarray
    fed: np.ndarray
    share: np.ndarray

    def handed_on(self, late_out: np.ndarray) -> np.ndarray:
        """The late trains that each section is handed by those before it."""
        late_in = np.zeros_like(late_out)
        np.add.at(late_in, self.fed, self.share * late_out[self.feeder])
        return late_in


class Spread(NamedTuple):
    """For each section and class, the trains that enter late and the state at the horizon."""

    late_in: np.ndarray
    state: State


def counted_transits(
    traversals: pd.DataFrame, sections: Sequence[str], classes: Sequence[str]
) -> Transits:
    """The shares of each section's trains that really ran on to each next one."""
    section = positions(traversals["section"], sections)
    following = positions(traversals["next_section"], sections)
    train_class = positions(traversals["train_class"], classes)
    known = (section >= 0) & (train_class >= 0)
    trains = np.zeros((len(sections), len(classes)))
    np.add.at(trains, (section[known], train_class[known]), 1)
    onward = known & (following >= 0)
    pairs, pair = np.unique((section * len(sections) + following)[onward], return_inverse=True)
    through = np.zeros((len(pairs), len(classes)))
    np.add.at(through, (pair, train_class[onward]), 1)
    feeder, fed = np.divmod(pairs, len(sections))
    return Transits(feeder, fed, share_of(through, trains[feeder]))


def published_transits(ends: Ends, trains: ArrayLike, sources: Collection[str]) -> Transits:
    """The published rule: N(next) / N(previous), from the parent alone. It can invent trains.

    The parent is the section that arrives nearest to the `sources`, or the busier of two.
    """
    count, depth = np.asarray(trains, float), _depths(ends, sources)
    nearness = list(zip(depth, -count.sum(axis=1), strict=True))
    pairs = [
        (min(feeders, key=nearness.__getitem__), fed)
        for fed, feeders in enumerate(_feeders(ends))
        if feeders
    ]
    feeder, fed = np.array(pairs, int).reshape(-1, 2).T
    return Transits(feeder, fed, share_of(count[fed], count[feeder]))


def estimated_transits(ends: Ends, trains: ArrayLike) -> Transits:
    """Shares for when nobody counted them: as many trains run on as can, in proportion.

    No section hands on more trains than it has, or is handed more than it runs.
    """
    count = np.asarray(trains, float)
    pairs = [(feeder, fed) for fed, feeders in enumerate(_feeders(ends)) for feeder in feeders]
    feeder, fed = np.array(pairs, int).reshape(-1, 2).T
    arriving, leaving = np.zeros_like(count), np.zeros_like(count)
    np.add.at(arriving, fed, count[feeder])
    np.add.at(leaving, feeder, count[fed])
    return Transits(feeder, fed, share_of(count[fed], np.maximum(arriving[fed], leaving[feeder])))


def solving_order(ends: Ends, transits: Transits, sources: Collection[str]) -> np.ndarray:
    """Breadth first from the `sources`, but a section waits for feeders that it doesn't feed."""
    import networkx as nx

    rank = [(depth, section) for section, depth in enumerate(_depths(ends, sources))]
    feeds = nx.DiGraph()
    feeds.add_nodes_from(range(len(ends)))
    feeds.add_edges_from(zip(transits.feeder.tolist(), transits.fed.tolist(), strict=True))
    loops = nx.condensation(feeds)
    members = {loop: sorted(rank[s] for s in inside) for loop, inside in loops.nodes("members")}
    in_order = nx.lexicographical_topological_sort(loops, key=lambda loop: members[loop][0])
    return np.array([section for loop in in_order for _, section in members[loop]], int)


def spread(
    trains: ArrayLike,
    primary: ArrayLike,
    rates: Rates,
    transits: Transits,
    order: ArrayLike,
    horizon_h: float = DAY_H,
    *,
    settle: bool = False,
) -> Spread:
    """Solves each section once, in `order`. Its late trains are its `primary` and its feeders'.

    `settle` repeats the pass until nothing changes, so that delay also goes round the loops.
    """
    hours = np.array([horizon_h], float)
    count, late, table, _ = as_cases(trains, primary, rates, hours)
    sections = np.array(order, np.int64)
    if not np.array_equal(np.sort(sections), np.arange(len(count))):
        raise InputError("the order must name each section once")
    if not np.isin([transits.feeder, transits.fed], sections).all():
        raise InputError("a transit names a section that does not exist")
    by_fed = np.argsort(transits.fed, kind="stable")
    first_feed = np.searchsorted(transits.fed[by_fed], np.arange(len(count) + 1))
    share = np.broadcast_to(transits.share, (len(by_fed), count.shape[1]))[by_fed].astype(float)
    feeds = first_feed, transits.feeder[by_fed].astype(np.int64), share
    late_in, solved = np.zeros_like(count), np.zeros((len(count), 1, 2, count.shape[1]))
    work = kernels.work_for(count.shape[1])
    for _ in range(MOST_ROUNDS if settle else 1):
        before = late_in.copy()
        kernels.solve_many(sections, *feeds, count, late, table, hours, late_in, solved, work)
        if np.abs(late_in - before).max(initial=0) < SETTLED:
            break
    return Spread(late_in, State.from_kernel(count, solved[:, 0]))


def share_of(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Part over whole, and zero where there is no whole."""
    return np.divide(part, whole, np.zeros_like(part, float), where=whole > 0)


def _depths(ends: Ends, sources: Collection[str]) -> list[float]:
    """Sections between the nearest source and each section's start; infinite out of reach."""
    import networkx as nx

    stations = nx.DiGraph(list(ends))
    if unknown := sorted(set(sources) - set(stations)):
        raise InputError("no section starts or ends at {station!r}", station=unknown[0])
    layers = nx.bfs_layers(stations, list(sources))
    depth = {station: steps for steps, layer in enumerate(layers) for station in layer}
    return [depth.get(start, np.inf) for start, _ in ends]


def _feeders(ends: Ends) -> list[list[int]]:
    """For each section, those that end where it starts, except its own opposite direction."""
    arriving: dict[str, list[int]] = {}
    for section, (_, end) in enumerate(ends):
        arriving.setdefault(end, []).append(section)
    return [[s for s in arriving.get(start, []) if ends[s][0] != end] for start, end in ends]
