"""A network as two tables."""

from dataclasses import dataclass, field, replace

import networkx as nx
import numpy as np
import pandas as pd

LINK_COLUMNS = {
    "from_station": "str",
    "to_station": "str",
    "section": "str",
    "reverse": "int64",
    "single": "bool",
    "length_km": "float64",
    "typical_min": "float64",
    "headway_min": "float64",
    "regular": "bool",
    "track_basis": "str",
}
SECTION_COLUMNS = {
    "section": "str",
    "from_station": "str",
    "to_station": "str",
    "track_type": "str",
    "inferred": "bool",
    "length_km": "float64",
    "line_speed_kmh": "float64",
    "capacity_pairs": "float64",
}


@dataclass(frozen=True, eq=False)
class Network:
    """Directed links between neighbouring timing points, and the sections that they make up.

    A link's id is its position in `links`, where a section's links are in running order.
    `reverse` is the id of the opposite link, or -1. `single` says that opposing trains cannot
    meet on the link, and `regular` that more than the odd run uses it. Unknown numbers are NaN.
    `track_basis` says why a link is single (given, waits, or never_met in a mixed section) or
    is not (given, met, one_way, or unsure).
    """

    links: pd.DataFrame
    sections: pd.DataFrame
    _ways: dict[tuple[str, ...], dict[int, list[int]]] = field(
        default_factory=dict, init=False, repr=False
    )
    """The ways that laying has found so far, for each numbering of the stations."""

    @property
    def guessed_single(self) -> np.ndarray:
        """For each link, whether it is taken for single track though no table says so."""
        return (self.links["single"] & (self.links["track_basis"] != "given")).to_numpy()

    def without_guesses(self) -> "Network":
        """The same links, with only the single track that was given."""
        return self.with_single(self.links["single"].to_numpy() & ~self.guessed_single)

    def with_single(self, single: np.ndarray) -> "Network":
        """The same links, of which these are single track."""
        other = replace(self, links=self.links.assign(single=single))
        other._ways.update(self._ways)
        return other

    def graph(self) -> nx.DiGraph:
        """Stations as nodes; each edge has its link's columns, and its id as `link`."""
        links = self.links.assign(link=self.links.index)
        return nx.from_pandas_edgelist(
            links, "from_station", "to_station", edge_attr=True, create_using=nx.DiGraph
        )
