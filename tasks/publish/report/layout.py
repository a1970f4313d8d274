"""Where to draw each station: by its coordinates, or else so that distance follows running time."""

import numpy as np
import pandas as pd
from scipy.sparse import csgraph, csr_array

# All our own choices, made by eye on the demo and on a national network.
PIVOTS = 50
ROUNDS = 40
PAGE_ASPECT = 1.5
LEAST_LINK_MIN = 1.0
LEAST_LOCATED_SHARE = 0.8


def station_places(links: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """`station`, `x` and `y` for every station of the links; x and y are to one scale."""
    ends, names = pd.factorize(pd.concat([links["from_station"], links["to_station"]]), sort=True)
    if not len(names):
        return pd.DataFrame({"station": names, "x": [], "y": []})
    minutes = links["typical_min"].fillna(LEAST_LINK_MIN).clip(lower=LEAST_LINK_MIN)
    graph = csr_array((minutes.to_numpy(), tuple(ends.reshape(2, -1))), shape=(len(names),) * 2)
    graph = graph.maximum(graph.T)
    place = _on_the_map(graph, stations.set_index("station").reindex(names))
    if place is None:
        place = _side_by_side(graph)
        widening = np.clip(PAGE_ASPECT * np.ptp(place.imag) / np.ptp(place.real), 1, PAGE_ASPECT)
        place = widening * place.real + 1j * place.imag
    place -= place.mean()
    place *= 100 / (np.abs(place).max() or 1)
    return pd.DataFrame({"station": names, "x": place.real, "y": place.imag}).round(3)


def _on_the_map(graph: csr_array, stations: pd.DataFrame) -> np.ndarray | None:
    """Places as complex numbers. The few stations without coordinates lie between neighbours."""
    latitude, longitude = stations[["latitude", "longitude"]].to_numpy(float).T
    located = ~np.isnan(latitude + longitude)
    _, part = csgraph.connected_components(graph)
    if located.mean() < LEAST_LOCATED_SHARE or set(part[located]) != set(part):
        return None
    known = longitude * np.cos(np.radians(latitude[located].mean())) + 1j * latitude
    if len(np.unique(known[located])) < located.sum() / 2:
        return None  # a placeholder such as 0, 0
    place, neighbours = np.where(located, known, known[located].mean()), graph.sign()
    for _ in range(ROUNDS):
        place = np.where(located, known, neighbours @ place / neighbours.sum(axis=1))
    return place


def _side_by_side(graph: csr_array) -> np.ndarray:
    """Each unconnected part laid out by itself, then put on shelves, the largest first."""
    _, part = csgraph.connected_components(graph)
    members = sorted((np.flatnonzero(part == p) for p in np.unique(part)), key=len, reverse=True)
    drawings = [_by_stress(graph[own][:, own]) for own in members]
    gap = 0.06 * max(np.ptp(drawing.real) for drawing in drawings)
    area = sum((np.ptp(d.real) + gap) * (np.ptp(d.imag) + gap) for d in drawings)
    shelf_width = max(1.5 * np.sqrt(area), np.ptp(drawings[0].real))
    place = np.zeros(graph.shape[0], complex)
    left = top = depth = 0.0
    for own, drawing in zip(members, drawings, strict=True):
        if left and left + np.ptp(drawing.real) > shelf_width:
            left, top, depth = 0.0, top - depth - gap, 0.0
        place[own] = drawing + complex(left - drawing.real.min(), top - drawing.imag.max())
        left, depth = left + np.ptp(drawing.real) + gap, max(depth, np.ptp(drawing.imag))
    return place


def _by_stress(graph: csr_array) -> np.ndarray:
    """Pivot MDS, then stress majorisation over the links and the distances to the pivots."""
    pivots, distance = _pivots(graph)
    squares = distance**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    _, strength, axes = np.linalg.svd(centred, full_matrices=False)
    place = (axes[0] * np.sqrt(strength[0])) + 1j * (axes[1] * np.sqrt(strength[1]))
    place *= distance.sum() / np.abs(place - place[pivots, None]).sum()
    if np.ptp(place.imag) > 1e-3 * np.ptp(place.real):  # parts twin branches; a line stays straight
        place += LEAST_LINK_MIN * np.exp(1j * np.arange(len(place)))
    links = graph.tocoo()
    to_station = csr_array((links.data**-2.0, (links.row, np.arange(links.nnz))))
    stands_for = np.bincount(distance.argmin(axis=0), minlength=len(pivots))[:, None]
    weight = np.divide(stands_for, squares, out=np.zeros_like(squares), where=squares > 0)
    total = weight.sum(axis=0) + to_station.sum(axis=1)
    weight, distance = weight.astype(np.float32), distance.astype(np.float32)
    for _ in range(ROUNDS):
        rough = place.astype(np.complex64)
        by_pivots = (weight * _wished(rough, rough[pivots, None], distance)).sum(axis=0)
        by_links = to_station @ _wished(place[links.row], place[links.col], links.data)
        place = 0.2 * place + 0.8 * (by_pivots + by_links) / total
    return place


def _pivots(graph: csr_array) -> tuple[list[int], np.ndarray]:
    """Stations as far from each other as can be, and the running time from each to all."""
    pivots, rows = [], []
    nearest = csgraph.dijkstra(graph, indices=0)
    for _ in range(min(PIVOTS, graph.shape[0])):
        pivots.append(int(nearest.argmax()))
        rows.append(csgraph.dijkstra(graph, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1]) if len(rows) > 1 else rows[0]
    return pivots, np.array(rows)


def _wished(place: np.ndarray, anchor: np.ndarray, distance: np.ndarray) -> np.ndarray:
    """Where `place` would be at the right distance from `anchor`, in its present direction."""
    apart = place - anchor
    length = np.sqrt(apart.real**2 + apart.imag**2)  # several times faster than np.abs
    return anchor + apart * (distance / np.maximum(length, 1e-9))
