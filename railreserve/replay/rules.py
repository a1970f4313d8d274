"""The intervals that keep trains apart."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Rules:
    """Operating rules, in minutes. A link's own headway and a station's own intervals win.

    `priority` lists classes, highest first. A train gives way to one of a higher class that it
    would otherwise delay by more than `priority_tolerance_min`. `turnarounds` gives, for a
    train, the next train of its vehicles and the least time between the two. The defaults are
    our assumptions for a line with automatic block.
    """

    headway_min: float = 3
    crossing_interval_min: float = 1
    arrival_interval_min: float = 3
    priority: tuple[str, ...] = ("passenger", "suburban", "freight")
    priority_tolerance_min: float = 2
    station_crossing_min: Mapping[str, float] = field(default_factory=dict)
    station_arrival_min: Mapping[str, float] = field(default_factory=dict)
    turnarounds: Mapping[str, tuple[str, float]] = field(default_factory=dict)

    def headways(self, links: pd.DataFrame) -> np.ndarray:
        return links["headway_min"].fillna(self.headway_min).to_numpy()

    def crossing_intervals(self, links: pd.DataFrame) -> np.ndarray:
        """At the station where each link ends."""
        own = links["to_station"].map(dict(self.station_crossing_min)).astype(float)
        return own.fillna(self.crossing_interval_min).to_numpy()

    def arrival_intervals(self, links: pd.DataFrame) -> np.ndarray:
        """At the station where each link ends."""
        own = links["to_station"].map(dict(self.station_arrival_min)).astype(float)
        return own.fillna(self.arrival_interval_min).to_numpy()

    def turnaround_table(self) -> pd.DataFrame:
        rows = [(train, *turn) for train, turn in self.turnarounds.items()]
        table = pd.DataFrame(rows, columns=["train", "next_train", "turnaround_min"])
        return table.astype({"train": "str", "next_train": "str", "turnaround_min": float})
