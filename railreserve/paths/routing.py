"""The routes that an order may take, and the least time that its train needs on them."""

from collections.abc import Iterator
from dataclasses import asdict
from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pandas as pd

from railreserve.network.laying import LEAST_LINK_MIN
from railreserve.paths.model import STEP_MIN, Order, PathRules, Stock
from railreserve.paths.railway import Railway
from railreserve.restrictions import leg_losses
from railreserve.restrictions.physics import KMH_PER_MS

MOST_ROUTES, LONGEST_DETOUR = 3, 1.5  # our assumption of what a customer would still take
ODD_LINK_FACTOR = 100
"""A link that only the odd run has used is a last resort."""


def link_minimums(railway: Railway, stock: Stock, rules: PathRules) -> np.ndarray:
    """The least minutes for each link, passing both its ends at speed.

    It is the median minimum of the timetabled trains of the same class, or else of the slowest
    class, and never less than the top speed allows. Where the length is unknown, the time of a
    faster train is stretched by the ratio of the top speeds.
    """
    links, calls, laid = railway.network.links, railway.timetable, railway.laid
    row, stops = laid["row"].to_numpy(), calls["stops"].to_numpy(bool)
    leg_min = calls["minimum_min"].to_numpy()[row]
    stop_min = rules.acceleration_min * stops[row - 1] + rules.braking_min * stops[row]
    pure_min = np.maximum(leg_min - stop_min, leg_min / 2) * (
        laid["leave_share"] - laid["enter_share"]
    )
    trains = railway.trains.reindex(columns=["train", "max_speed_kmh"]).drop_duplicates("train")
    top_kmh = calls["train"].map(trains.set_index("train")["max_speed_kmh"]).to_numpy(float)[row]
    stretch = np.fmax(1.0, top_kmh / stock.max_speed_kmh)
    pure_min *= np.where(links["length_km"].isna().to_numpy()[laid["link"]], stretch, 1.0)
    of_class = calls["train_class"].to_numpy()[row]
    slowest = pure_min.groupby([laid["link"], of_class]).median().groupby(level=0).max()
    own = pure_min[of_class == stock.train_class].groupby(laid["link"]).median()
    timed_min = own.reindex(links.index).fillna(slowest).fillna(links["typical_min"])
    line_kmh = links["section"].map(railway.network.sections.set_index("section")["line_speed_kmh"])
    flat_out_min = 60 * links["length_km"] / np.fmin(line_kmh, stock.max_speed_kmh)
    return np.fmax(np.fmax(timed_min, flat_out_min), LEAST_LINK_MIN).to_numpy(float)


def stop_losses_min(stock: Stock, rules: PathRules) -> tuple[float, float]:
    """The minutes lost in starting and in braking, v / 2a each, but no less than the rules say."""
    half_ms = stock.max_speed_kmh / KMH_PER_MS / 2
    start_min = max(rules.acceleration_min, half_ms / stock.acceleration_ms2 / 60)
    brake_min = max(rules.braking_min, half_ms / stock.braking_ms2 / 60)
    return STEP_MIN * round(start_min / STEP_MIN), STEP_MIN * round(brake_min / STEP_MIN)


def routes(order: Order, railway: Railway, minimum_min: np.ndarray) -> Iterator[pd.DataFrame]:
    """The quickest route and, if the order names no `via`, a few detours: their links in order.

    `part` numbers the route's passages of sections.
    """
    graph = railway.graph
    cost_min = minimum_min * np.where(
        railway.network.links.get("regular", True), 1, ODD_LINK_FACTOR
    )

    def cost(a: str, b: str, edge: dict[str, int]) -> float:
        return cost_min[edge["link"]]

    try:
        if order.via:
            way = [order.origin]
            for a, b in pairwise((order.origin, *order.via, order.destination)):
                way += nx.shortest_path(graph, a, b, cost)[1:]
            ways = iter([way])
        else:
            ways = nx.shortest_simple_paths(graph, order.origin, order.destination, cost)
        quickest_min = np.inf
        for way in islice(ways, MOST_ROUTES):
            link = [graph.edges[hop]["link"] for hop in pairwise(way)]
            quickest_min = min(quickest_min, cost_min[link].sum())
            if not link or cost_min[link].sum() > LONGEST_DETOUR * quickest_min:
                return
            route = railway.network.links.iloc[link].reset_index(names="link")
            part = (route["section"] != route["section"].shift()).cumsum() - 1
            yield route.assign(minimum_min=minimum_min[link], part=part)
    except nx.NetworkXNoPath:
        return


def restriction_losses_min(
    route: pd.DataFrame, stock: Stock, railway: Railway, restrictions: pd.DataFrame
) -> np.ndarray:
    """For each link of the route, if the train stops nowhere on the way, which loses the most."""
    if restrictions.empty:
        return np.zeros(len(route))
    at_min = np.cumsum([0.0, *route["minimum_min"]])
    calls = pd.DataFrame(
        {
            "run": 0,
            "train": "",
            "station": [route["from_station"].iloc[0], *route["to_station"]],
            "stops": [True, *[False] * (len(route) - 1), True],
            "planned_arrival_min": at_min,
            "planned_departure_min": at_min,
        }
    )
    train = pd.DataFrame([asdict(stock) | {"train": ""}])
    lost = leg_losses(calls, train, railway.network, railway.stations, restrictions)
    return np.bincount(lost["row"] - 1, lost["loss_min"], len(route)).astype(float)
