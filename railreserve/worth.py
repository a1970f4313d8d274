"""The one measure of a change, in minutes a run: weighted lateness saved, less journey time added.

worth = lateness_weight * (mean lateness saved) - (journey time added)
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railreserve.timetable.calls import is_first, is_last, run_sums

# Our assumptions. A late minute counts about three planned ones, and a rider travels about half
# the route; a load travels all of it.
PASSENGER_LATENESS_WEIGHT = 6.0
FREIGHT_LATENESS_WEIGHT = 3.0


@dataclass(frozen=True)
class Valuation:
    """Whose lateness counts, and for how much. A station with no weight has 1."""

    lateness_weight: Mapping[str, float] = field(default_factory=dict)
    freight_classes: tuple[str, ...] = ("freight",)
    station_weight: Mapping[str, float] = field(default_factory=dict)

    def of_class(self, name: str) -> float:
        freight = name in self.freight_classes
        usual = FREIGHT_LATENESS_WEIGHT if freight else PASSENGER_LATENESS_WEIGHT
        return self.lateness_weight.get(name, usual)

    def of_runs(self, calls: pd.DataFrame) -> np.ndarray:
        """Each run's lateness weight."""
        codes, names = pd.factorize(calls.loc[is_first(calls), "train_class"])
        return np.array([self.of_class(name) for name in names], dtype=float)[codes]

    def of_stops(self, calls: pd.DataFrame) -> np.ndarray:
        """Each arrival's weight in its run's mean lateness; over the run's stops they average 1.

        Freight, and a train whose stops all weigh nothing, count at the destination alone.
        """
        codes, names = pd.factorize(calls["station"])
        weight = np.array([self.station_weight.get(name, 1) for name in names], dtype=float)[codes]
        run, stops = calls["run"].to_numpy(), calls["stops"].to_numpy() & ~is_first(calls)
        freight = calls["train_class"].isin(self.freight_classes).to_numpy()
        weightless = run_sums(calls, weight * stops) == 0
        weight = np.where(freight | weightless[run], is_last(calls), weight)
        return weight * (run_sums(calls, stops) / run_sums(calls, weight * stops))[run]
