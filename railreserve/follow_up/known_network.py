"""Later days on the network that an annex knew."""

import networkx as nx
import pandas as pd

from railreserve.network import Network
from railreserve.network.laying import WRONG_WAY_MIN


def both_ways(network: Network) -> Network:
    """The network with a link in no section against each one-way link, taken as a last resort."""
    one_way = network.links[network.links["reverse"] < 0]
    against = one_way.rename(columns={"from_station": "to_station", "to_station": "from_station"})
    links = pd.concat([network.links, against.assign(section="", typical_min=WRONG_WAY_MIN)])
    return Network(links.reset_index(drop=True), network.sections)


def on_network(calls: pd.DataFrame, network: Network) -> tuple[pd.DataFrame, int]:
    """Cuts the runs at legs whose ends the network does not join, and counts the distinct ones."""
    parts = nx.weakly_connected_components(network.graph())
    part = calls["station"].map(
        {station: n for n, inside in enumerate(parts) for station in inside}
    )
    running, starts = calls["run"].diff() == 0, part.diff() != 0
    legs = pd.DataFrame({"start": calls["station"].shift(), "end": calls["station"]})
    unknown = len(legs[running & starts].drop_duplicates())
    starts |= ~running
    alone = starts & starts.shift(-1, fill_value=True)
    kept = calls.assign(run=(starts & ~alone).cumsum() - 1)[~alone]
    return kept.reset_index(drop=True), unknown
