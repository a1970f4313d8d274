"""Cuts the tracks into sections."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from railreserve.network.legs import Runs
from railreserve.network.search import Costs, Pair, pair, way_round
from railreserve.network.survey import Survey

REGULAR_RUNS, REGULAR_SHARE, LARGE_SHARE = 3, 0.02, 0.25
"""Our assumption: a service is 3 runs and 2% of a station's, or else a quarter of them."""
LONGEST_MIN, SHORTEST_MIN = 40, 10
"""Our assumption: a section is of use to a planner if trains take about so long over it."""
SERVED_ALIKE = 0.15
"""Two stops are as important if the shares of trains that stop there differ by no more."""
PAST_AN_END_MIN = 1e4
"""A given section goes round rather than through the end of another."""


@dataclass
class Chain:
    """Both directions of a section. `variants` leave it and rejoin it, in its own direction."""

    stations: list[int]
    facts: dict[str, Any] = field(default_factory=dict)
    variants: list[list[int]] = field(default_factory=list)


def is_regular(runs: float, of_runs: float) -> bool:
    """Whether so many runs out of a station's are a service, and not the odd run."""
    return runs >= LARGE_SHARE * of_runs or runs >= max(REGULAR_RUNS, REGULAR_SHARE * of_runs)


def regular_neighbours(tracks: Costs, usage: Counter[Pair]) -> dict[int, list[int]]:
    """For each station, the neighbours that trains regularly come from or go to."""
    regular = {}
    for station, neighbours in tracks.items():
        used = {other: usage[station, other] + usage[other, station] for other in neighbours}
        most = max(used.values())
        regular[station] = sorted(other for other in used if is_regular(used[other], most))
    return regular


def terminals(runs: Runs, usage: Counter[Pair]) -> set[int]:
    """The stations where trains regularly start or end."""
    moves = ~(runs.first & runs.last)
    starts, ends = (
        np.bincount(runs.station, runs.weight * (end & moves), len(runs.names))
        for end in (runs.first, runs.last)
    )
    visits = starts.copy()
    for (_, station), count in usage.items():
        visits[station] += count
    return {
        s for s in np.flatnonzero(visits).tolist() if is_regular(starts[s] + ends[s], visits[s])
    }


def given_chains(tracks: Costs, survey: Survey, regular: dict[int, list[int]]) -> list[Chain]:
    """The given sections along the tracks; one that no train has run is a track of its own.

    Where given sections overlap, the shorter keeps the shared track and the longer the rest.
    """
    ends = {station for section in survey.sections for station in section}
    costs = {
        a: {
            b: cost + PAST_AN_END_MIN * ((b in ends) + (b not in regular[a]))
            for b, cost in neighbours.items()
        }
        for a, neighbours in tracks.items()
    }
    chains = []
    for (a, b), facts in survey.sections.items():
        way = [] if b in tracks.get(a, {}) else way_round(costs, a, b)
        chains.append(Chain(way if way and not survey.is_own_track(way) else [a, b], facts))
    taken: set[Pair] = set()
    kept = []
    for chain in sorted(chains, key=lambda chain: len(chain.stations)):
        for piece in _free_pieces(chain.stations, taken):
            whole = piece == chain.stations
            kept.append(Chain(piece, chain.facts if whole else chain.facts | {"length_km": np.nan}))
        taken |= {pair(*hop) for hop in pairwise(chain.stations)}
    return kept


def _free_pieces(stations: list[int], taken: set[Pair]) -> list[list[int]]:
    pieces = [[stations[0]]]
    for a, b in pairwise(stations):
        if pair(a, b) in taken:
            pieces.append([])
        pieces[-1].append(b)
    return [piece for piece in pieces if len(piece) > 1]


def cut(
    tracks: Costs, regular: dict[int, list[int]], cuts: set[int], given: list[Chain]
) -> list[Chain]:
    """The given chains, and the other tracks cut at `cuts` and at junctions."""
    cuts = cuts | {chain.stations[end] for chain in given for end in (0, -1)}
    taken = {pair(*hop) for chain in given for hop in pairwise(chain.stations)}

    def extend(stations: list[int]) -> None:
        while (here := stations[-1]) not in cuts:
            onward = [other for other in regular[here] if other != stations[-2]]
            if len(regular[here]) != 2 or len(onward) != 1 or pair(here, onward[0]) in taken:
                return
            taken.add(pair(here, onward[0]))
            stations.append(onward[0])

    chains, odd = list(given), []
    for track in sorted({pair(a, b) for a in tracks for b in tracks[a]}):
        if track in taken:
            continue
        taken.add(track)
        stations = list(track)
        for _ in range(2):
            extend(stations)
            stations.reverse()
        if stations[1] in regular[stations[0]] or stations[-2] in regular[stations[-1]]:
            chains.append(Chain(stations))
        else:
            odd.append(stations)
    return chains + _attach(odd, chains)


def _attach(odd: list[list[int]], chains: list[Chain]) -> list[Chain]:
    """Make each odd way that rejoins a section a variant of it, and return the others."""
    through = defaultdict(list)
    for chain in chains:
        for station in chain.stations:
            through[station].append(chain)
    left = []
    for stations in odd:
        host = next((c for c in through[stations[0]] if stations[-1] in c.stations), None)
        if host is None:
            left.append(Chain(stations))
        else:
            along = host.stations.index(stations[0]) <= host.stations.index(stations[-1])
            host.variants.append(stations if along else stations[::-1])
    return left


def stopping_shares(runs: Runs, usage: Counter[Pair]) -> np.ndarray:
    """For each station, the share of the trains that reach it which stop there."""
    reached = np.zeros(len(runs.names))
    for (_, station), count in usage.items():
        reached[station] += count
    stopped = np.bincount(runs.station, runs.weight * (runs.stops & ~runs.first), len(reached))
    return stopped / np.maximum(reached, 1e-9)


def at_main_stops(chain: Chain, minutes: dict[Pair, float], stopping: np.ndarray) -> list[Chain]:
    """A long inferred chain, cut where most trains stop, again and again until it is short.

    Of stops that are served alike, the one in the middle is taken. It is found by counting
    stations, so that retiming the trains does not move it.
    """
    stations = chain.stations
    elapsed = np.cumsum([0, *(minutes.get(hop, 0) for hop in pairwise(stations))])
    room = np.minimum(elapsed, elapsed[-1] - elapsed) >= SHORTEST_MIN
    stops = np.flatnonzero(room & (stopping[stations] >= LARGE_SHARE)).tolist()
    if chain.facts or elapsed[-1] <= LONGEST_MIN or not stops:
        return [chain]
    main = stopping[stations][stops].max() - SERVED_ALIKE
    stops = [at for at in stops if stopping[stations[at]] >= main]
    at = min(stops, key=lambda at: (abs(2 * at + 1 - len(stations)), stations[at]))
    halves = Chain(stations[: at + 1]), Chain(stations[at:])
    for variant in chain.variants:
        halves[variant[0] not in stations[:at]].variants.append(variant)
    return [piece for half in halves for piece in at_main_stops(half, minutes, stopping)]
