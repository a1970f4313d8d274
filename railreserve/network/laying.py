"""Lays the legs of runs on the links of a network."""

from itertools import pairwise

import numpy as np
import pandas as pd

from railreserve.errors import InputError
from railreserve.network.legs import Routes, Runs, as_runs, route_legs
from railreserve.network.model import Network
from railreserve.network.search import Costs, Pair

LEAST_LINK_MIN = 0.1
ODD_LINK_FACTOR = 3.0
"""An express is taken to keep off a link that only the odd run uses."""
WRONG_WAY_MIN = 1e6


def lay_on_links(calls: pd.DataFrame, network: Network) -> pd.DataFrame:
    """A row for each passage of a link, in running order.

    `row` is the position in `calls` of the timing point that ends the leg. `enter_share` and
    `leave_share` are shares of the leg's running time: a leg that skips timing points takes the
    quickest way and spreads its time as the links' typical times do. Swapped timing points are
    laid in their true order. A leg from a station to itself passes no link.
    """
    links = network.links
    runs = as_runs(calls, [*links["from_station"].tolist(), *links["to_station"].tolist()])
    hops = list(
        zip(
            runs.names.get_indexer(links["from_station"]).tolist(),
            runs.names.get_indexer(links["to_station"]).tolist(),
            strict=True,
        )
    )
    typical_min = links["typical_min"].fillna(1.0).to_numpy()
    regular = np.asarray(links.get("regular", True))
    cost_min = np.maximum(typical_min, LEAST_LINK_MIN) * np.where(regular, 1, ODD_LINK_FACTOR)
    costs: Costs = {}
    for (a, b), cost in zip(hops, cost_min.tolist(), strict=True):
        costs.setdefault(a, {})[b] = cost
        costs.setdefault(b, {}).setdefault(a, WRONG_WAY_MIN)
    known = network._ways.setdefault(tuple(runs.names.tolist()), {})
    return passages(*route_legs(runs, costs, known), hops, typical_min)


def passages(runs: Runs, routes: Routes, hops: list[Pair], typical_min: np.ndarray) -> pd.DataFrame:
    """Expand routed legs into passages; `hops` has the two stations of each link."""
    link_of = {hop: link for link, hop in enumerate(hops)}
    laid = [[link_of.get(hop, -1) for hop in pairwise(way)] for way in routes.ways]
    for number, (way, links) in enumerate(zip(routes.ways, laid, strict=True)):
        if not way or -1 in links:
            end = runs.ends[np.argmax(routes.of_leg == number)]
            start, stop = runs.names[runs.station[[end - 1, end]]]
            raise InputError(
                "The network has no way from {start} to {stop}. "
                "Check the station codes, or add the section to the sections table.",
                start=start,
                stop=stop,
            )
    link = np.array([link for links in laid for link in links], np.int64)
    size = np.array([len(links) for links in laid], np.int64)
    route = np.repeat(np.arange(len(size)), size)
    elapsed = pd.Series(np.maximum(typical_min[link], LEAST_LINK_MIN)).groupby(route).cumsum()
    leave = elapsed / elapsed.groupby(route).transform("last")
    enter = leave.groupby(route).shift(fill_value=0.0)

    count = size[routes.of_leg]
    offset = (np.cumsum(size) - size)[routes.of_leg] - (np.cumsum(count) - count)
    at = np.repeat(offset, count) + np.arange(count.sum())
    return pd.DataFrame(
        {
            "row": np.repeat(runs.ends, count),
            "link": link[at],
            "enter_share": enter.to_numpy()[at],
            "leave_share": leave.to_numpy()[at],
        },
        copy=False,
    )


def passage_times(calls: pd.DataFrame, laid: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The planned minutes at which each passage of `lay_on_links` enters and leaves its link."""
    row = laid["row"].to_numpy()
    start_min = calls["planned_departure_min"].to_numpy(float)[row - 1]
    leg_min = calls["planned_arrival_min"].to_numpy(float)[row] - start_min
    return (
        start_min + leg_min * laid["enter_share"].to_numpy(),
        start_min + leg_min * laid["leave_share"].to_numpy(),
    )
