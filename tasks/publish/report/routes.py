"""The busiest routes, each with its stations placed down a time–distance diagram."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from railreserve.diagram import route_stations, station_positions

MOST_ROUTES = 12  # our choice: a menu that needs no scrolling


def route_stops(calls: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """A row for each `route` and `station`, with its `position`. The browser draws the trains."""
    km = stations.set_index("station")["km"]
    stops = []
    for number, route in enumerate(_busiest_routes(calls)):
        positions = station_positions(calls[calls["station"].isin(route)], route, km)
        stops += [(number, station, position) for station, position in positions.items()]
    return pd.DataFrame(stops, columns=["route", "station", "position"])


def _busiest_routes(calls: pd.DataFrame) -> Iterator[list[str]]:
    """Again and again, the route of the train whose legs carry most trains not yet shown."""
    station, _ = pd.factorize(calls["station"])
    run = calls["run"].to_numpy()
    ends = np.flatnonzero((np.diff(run) == 0) & (np.diff(station) != 0))
    start, end = station[ends], station[ends + 1]
    leg, _ = pd.factorize(np.minimum(start, end) * len(calls) + np.maximum(start, end))
    traffic = np.bincount(leg)[leg]
    for _ in range(MOST_ROUTES):
        if not traffic.any():
            return
        own = run == np.bincount(run[ends], traffic).argmax()
        traffic[np.isin(start, station[own]) & np.isin(end, station[own])] = 0
        yield route_stations(calls[own])
