"""Builds the network from the runs and whatever the tables give."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from railreserve.network.cutting import (
    Chain,
    at_main_stops,
    cut,
    given_chains,
    regular_neighbours,
    stopping_shares,
    terminals,
)
from railreserve.network.laying import LEAST_LINK_MIN
from railreserve.network.legs import Routes, Runs, as_runs, leg_medians, route_legs
from railreserve.network.model import LINK_COLUMNS, SECTION_COLUMNS, Network
from railreserve.network.search import Pair, pair
from railreserve.network.survey import LENGTH_TOLERANCE, Survey, read_survey
from railreserve.network.track_types import with_track_types
from railreserve.network.tracks import find_tracks

UNRUN_SPEED_KMH, UNRUN_MIN = 60.0, 30.0
"""For a given section that no train has run: its speed, and its time if it has no length."""
IMPOSSIBLE_KM_PER_MIN = 6.0


def infer_network(calls: pd.DataFrame, stations: pd.DataFrame, sections: pd.DataFrame) -> Network:
    """The links and sections that the runs in `calls` use, and those of the given sections.

    `stations` and `sections` are the input tables and may be empty. A given section holds for
    both directions. The rest is cut at junctions, where trains regularly start or end, and on a
    long line at its main stops. Where the track type is not given, a link is single if opposing
    trains wait for each other: on one date if `calls` has `service_date`, else by the clock.
    """
    return with_track_types(lay_out(calls, stations, sections), calls)


def lay_out(calls: pd.DataFrame, stations: pd.DataFrame, sections: pd.DataFrame) -> Network:
    """`infer_network` before the track types are settled.

    `calls` may have a `weight`, the runs each stands for. `planned` marks the timetable's.
    """
    ends = sections.reindex(columns=["from_station", "to_station"]).to_numpy().ravel().tolist()
    runs = as_runs(calls, ends)
    survey = read_survey(runs.names, stations, sections)
    planned = np.broadcast_to(calls.get("planned", False), len(calls))
    tracks = find_tracks(runs, pd.factorize(calls["train_class"])[0].clip(0), planned, survey)
    runs, routes = route_legs(runs, tracks, {})
    usage, typical_min = _usage(runs, routes), _typical_min(runs)
    regular, stopping = regular_neighbours(tracks, usage), stopping_shares(runs, usage)
    chains = cut(tracks, regular, terminals(runs, usage), given_chains(tracks, survey, regular))
    chains = [piece for chain in chains for piece in at_main_stops(chain, typical_min, stopping)]

    links, parts = _tables(chains, usage, typical_min, survey, runs.names)
    hops = list(zip(links.pop("a"), links.pop("b"), strict=True))
    link_of = {hop: link for link, hop in enumerate(hops)}
    odd = _odd_tracks(chains, regular)
    links = links.assign(
        reverse=np.array([link_of.get((b, a), -1) for a, b in hops], np.int64),
        regular=[pair(*hop) not in odd for hop in hops],
        single=False,
        track_basis="unsure",
    )
    return Network(links[list(LINK_COLUMNS)].astype(LINK_COLUMNS), parts.astype(SECTION_COLUMNS))


def _usage(runs: Runs, routes: Routes) -> Counter[Pair]:
    usage: Counter[Pair] = Counter()
    counts = np.bincount(routes.of_leg, runs.weight[runs.ends]).tolist()
    for way, count in zip(routes.ways, counts, strict=True):
        for hop in pairwise(way):
            usage[hop] += count
    return usage


def _odd_tracks(chains: list[Chain], regular: dict[int, list[int]]) -> set[Pair]:
    """Diversions within a section, and where a little-used inferred section meets a busy one."""
    diversions = (hop for chain in chains for way in chain.variants for hop in pairwise(way))
    inferred = (hop for chain in chains if not chain.facts for hop in pairwise(chain.stations))
    turnouts = ((a, b) for a, b in inferred if b not in regular[a] or a not in regular[b])
    return {pair(*hop) for hop in (*diversions, *turnouts)}


def _typical_min(runs: Runs) -> dict[Pair, float]:
    """The median planned time of each leg, which also serves a direction that has none."""
    medians = leg_medians(runs, runs.leg_key, runs.leg_min.clip(LEAST_LINK_MIN))
    timed = {divmod(key, len(runs.names)): minutes for key, minutes in medians.items()}
    return {(b, a): minutes for (a, b), minutes in timed.items()} | timed


def _tables(
    chains: list[Chain],
    usage: Counter[Pair],
    typical_min: dict[Pair, float],
    survey: Survey,
    index: pd.Index,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Links and sections, for each direction that is run or given."""
    names = index.tolist()
    links: list[dict[str, Any]] = []
    sections: dict[str, dict[str, Any]] = {}
    directed = [(chain, step) for chain in chains for step in (1, -1)]
    for chain, step in sorted(directed, key=lambda each: _rank(each[0].stations[:: each[1]])):
        way, facts = chain.stations[::step], chain.facts
        main = list(pairwise(way))
        side = [hop for variant in chain.variants for hop in pairwise(variant[::step])]
        hops = [hop for hop in main if facts or usage[hop]] + [hop for hop in side if usage[hop]]
        if not hops:
            continue
        minutes = {hop: typical_min.get(hop) or _unrun_min(facts) for hop in main + side}
        length_km = _lengths_km(main, minutes, survey, facts.get("length_km", math.nan))
        section = _new_name([names[station] for station in way], sections)
        sections[section] = {
            "length_km": sum(length_km.values()),
            **{key: value for key, value in facts.items() if pd.notna(value)},
            "section": section,
            "from_station": names[way[0]],
            "to_station": names[way[-1]],
            "inferred": not facts,
        }
        links += [
            {
                "a": a,
                "b": b,
                "from_station": names[a],
                "to_station": names[b],
                "section": section,
                "length_km": length_km.get((a, b), survey.distance_km(a, b)),
                "typical_min": minutes[a, b],
                "headway_min": facts.get("headway_min", math.nan),
            }
            for a, b in hops
        ]
    return (
        pd.DataFrame(links, columns=["a", "b", *LINK_COLUMNS]),
        pd.DataFrame(list(sections.values()), columns=list(SECTION_COLUMNS)),
    )


def _rank(way: list[int]) -> tuple[int, int, int, list[int]]:
    return way[0], way[-1], len(way), way


def _new_name(way: list[str], taken: dict[str, Any]) -> str:
    name = f"{way[0]} → {way[-1]}"
    if name in taken:
        name = f"{way[0]} → {way[1]} → {way[-1]}"
    while name in taken:
        name += "′"
    return name


def _unrun_min(facts: dict[str, Any]) -> float:
    speed_kmh = np.fmin(facts.get("line_speed_kmh", math.nan), UNRUN_SPEED_KMH)
    minutes = 60 * facts.get("length_km", math.nan) / speed_kmh
    return minutes if minutes > 0 else UNRUN_MIN


def _lengths_km(
    hops: list[Pair], minutes: dict[Pair, float], survey: Survey, total_km: float
) -> dict[Pair, float]:
    """From the stations' kilometres; what is left of a given length is shared by running time."""
    time_min = np.array([minutes[hop] for hop in hops])
    length_km = np.array([survey.distance_km(*hop) for hop in hops])
    length_km[length_km > IMPOSSIBLE_KM_PER_MIN * (time_min + 1)] = np.nan
    unknown = np.isnan(length_km)
    rest_km = total_km - length_km[~unknown].sum()
    if unknown.any() and rest_km > 0:
        length_km[unknown] = rest_km * time_min[unknown] / time_min[unknown].sum()
    elif total_km > 0 and (unknown.any() or abs(rest_km) > LENGTH_TOLERANCE * total_km):
        length_km = total_km * time_min / time_min.sum()
    return dict(zip(hops, length_km.tolist(), strict=True))
