"""Finds the links on which each restriction lies."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from railreserve.network import Network
from railreserve.restrictions.chainage import measured_links

ZONE_COLUMNS = ["restriction", "link", "start_m", "end_m", "speed_kmh"]
PLACE_COLUMNS = ["from_station", "to_station", "line", "from_km", "to_km", "direction"]
USUAL_TOP_SPEED_KMH = 120.0  # our assumption, where nothing gives a speed

Piece = tuple[str, str, float, float]
"""Two neighbouring stations in the forward direction, and the shares of the way between them
at which a restriction starts and ends."""


def unplaced(restrictions: pd.DataFrame, network: Network, stations: pd.DataFrame) -> list[str]:
    """The restrictions that lie on no link, or whose kilometres could be on several lines."""
    if restrictions.empty:
        return []
    placed = zones(restrictions, measured_links(network, stations, USUAL_TOP_SPEED_KMH))
    names = restrictions["restriction"]
    return names[~names.isin(placed["restriction"])].tolist()


def zones(restrictions: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    """A row for each restriction on each of the `measured_links`, in metres from its start."""
    table = restrictions.reindex(columns=["restriction", "speed_kmh", *PLACE_COLUMNS])
    kilometres = table[["from_km", "to_km"]].astype(float)
    table = table.assign(from_km=kilometres.min(axis=1), to_km=kilometres.max(axis=1))
    directed = {(link.from_station, link.to_station): link for link in links.itertuples()}
    graph = nx.Graph()
    graph.add_weighted_edges_from((a, b, link.length_km) for (a, b), link in directed.items())
    between: dict[frozenset[str], list[float]] = defaultdict(list)
    for restriction in table.itertuples():
        ends = frozenset((restriction.from_station, restriction.to_station))
        between[ends] += [restriction.from_km, restriction.to_km]
    rows = []
    for restriction in table.itertuples():
        if pd.notna(restriction.from_station) and pd.notna(restriction.to_station):
            posts_km = between[frozenset((restriction.from_station, restriction.to_station))]
            pieces = _between_stations(restriction, posts_km, graph, directed)
        else:
            pieces = _by_kilometres(restriction, links)
        forward = pieces if restriction.direction != "backward" else []
        backward = pieces if restriction.direction != "forward" else []
        for a, b, start, end in forward + [(b, a, 1 - y, 1 - x) for a, b, x, y in backward]:
            if link := directed.get((a, b)):
                span_m = (1000 * link.length_km * share for share in (start, end))
                rows.append((restriction.restriction, link.Index, *span_m, restriction.speed_kmh))
    return pd.DataFrame(rows, columns=ZONE_COLUMNS).astype({"link": "int64"})


def _piece(a: str, b: str, a_km: float, b_km: float, low_km: float, high_km: float) -> list[Piece]:
    """The part of a link from `a_km` to `b_km` that lies between two kilometres, if any."""
    start_km, end_km = max(low_km, min(a_km, b_km)), min(high_km, max(a_km, b_km))
    if a_km == b_km or not (start_km < end_km or low_km == start_km == end_km == high_km):
        return []
    start, end = sorted((km - a_km) / (b_km - a_km) for km in (start_km, end_km))
    return [(a, b, start, end)]


def _by_kilometres(restriction: Any, links: pd.DataFrame) -> list[Piece]:
    low_km, high_km = restriction.from_km, restriction.to_km
    near = links[
        (np.minimum(links["from_km"], links["to_km"]) <= high_km)
        & (np.maximum(links["from_km"], links["to_km"]) >= low_km)
    ]
    if pd.notna(restriction.line):
        named = near["line"] == restriction.line
        near = near[named if named.any() else near["line"] == ""]
    pieces, lines = set(), set()
    for link in near.itertuples():
        (a_km, a), (b_km, b) = sorted(
            [(link.from_km, link.from_station), (link.to_km, link.to_station)]
        )
        for piece in _piece(a, b, a_km, b_km, low_km, high_km):
            pieces.add(piece)
            lines.add(link.line)
    return sorted(pieces) if len(lines) == 1 else []


def _between_stations(
    restriction: Any, posts_km: list[float], graph: nx.Graph, directed: dict[tuple[str, str], Any]
) -> list[Piece]:
    try:
        _, way = nx.bidirectional_dijkstra(graph, restriction.from_station, restriction.to_station)
    except (nx.NodeNotFound, nx.NetworkXNoPath):
        return []
    if len(way) == 1:
        return _at_station(restriction, way[0], directed)
    hops = list(pairwise(way))
    if np.isnan(restriction.from_km):
        return [(a, b, 0.0, 1.0) for a, b in hops]
    links = [directed.get(hop) or directed[hop[::-1]] for hop in hops]
    spans = [
        (link.from_km, link.to_km) if link.from_station == a else (link.to_km, link.from_km)
        for (a, _), link in zip(hops, links, strict=True)
    ]
    if np.isnan(spans).all():
        spans = _assumed_spans(way, links, posts_km)
    elif any(link.line == restriction.line for link in links):
        on_line = [link.line == restriction.line for link in links]
        spans = [span if on else (np.nan, np.nan) for span, on in zip(spans, on_line, strict=True)]
    return [
        piece
        for hop, span in zip(hops, spans, strict=True)
        if not np.isnan(span[0])
        for piece in _piece(*hop, *span, restriction.from_km, restriction.to_km)
    ]


def _assumed_spans(
    way: list[str], links: list[Any], posts_km: list[float]
) -> list[tuple[float, float]]:
    """Kilometres for stations that have none, which put the way's restrictions in its middle."""
    middle_km = (np.nanmin(posts_km) + np.nanmax(posts_km)) / 2
    along_km = np.cumsum([0.0, *(link.length_km for link in links)])
    sign = 1 if way[0] < way[-1] else -1
    return list(pairwise(middle_km + sign * (along_km - along_km[-1] / 2)))


def _at_station(
    restriction: Any, station: str, directed: dict[tuple[str, str], Any]
) -> list[Piece]:
    """Half of the restriction's length, which may be nothing, lies on each side of the station."""
    half_km = np.nan_to_num(restriction.to_km - restriction.from_km) / 2
    pieces = {}
    for (a, b), link in directed.items():
        if station in (a, b):
            other, share = b if a == station else a, min(half_km / link.length_km, 1.0)
            rises = (link.to_km > link.from_km) == (a == station)
            pieces[other] = (
                (station, other, 0.0, share) if rises else (other, station, 1 - share, 1.0)
            )
    return list(pieces.values())
