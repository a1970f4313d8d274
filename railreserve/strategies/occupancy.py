"""Keeps strategies within each section's capacity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.allocation import Allocator
from railreserve.capacity import CapacityRules
from railreserve.capacity.sections import Loading
from railreserve.network import Network, lay_on_links
from railreserve.timetable.pieces import Pieces

SEARCHES_AGAIN = 4  # our assumption
TOLERANCE_PCT = 1e-6


@dataclass(frozen=True)
class Occupancy:
    """A section may fill up to the limit; one that is above it already may not get fuller."""

    timetable: pd.DataFrame
    loading: Loading
    pieces: Pieces
    network: Network
    today: pd.DataFrame
    limit_pct: float

    @classmethod
    def of(
        cls,
        timetable: pd.DataFrame,
        pieces: Pieces,
        network: Network,
        rules: CapacityRules,
        stations: pd.DataFrame,
        limit_pct: float,
    ) -> "Occupancy":
        loading = Loading(timetable, lay_on_links(timetable, network), network, rules, stations)
        return cls(timetable, loading, pieces, network, loading.table(), limit_pct)

    def after(self, shift_min: np.ndarray) -> pd.DataFrame:
        """The table of `today` under these shifts."""
        return self.loading.table(shift_min, self.today) if shift_min.any() else self.today

    def overfull(self, shift_min: np.ndarray) -> list[str]:
        """The sections that these shifts fill beyond what is allowed."""
        if not shift_min.any():
            return []
        after = self.after(shift_min)
        allowed = self.today["occupancy_pct"].clip(lower=self.limit_pct) + TOLERANCE_PCT
        return after.loc[after["occupancy_pct"] > allowed, "section"].tolist()

    def within_capacity(
        self,
        allocator: Allocator,
        shift_min: np.ndarray,
        search_again: Callable[[Allocator, np.ndarray], np.ndarray],
    ) -> tuple[Allocator, np.ndarray]:
        """Searches again until no section is overfull, and returns the limits that it took.

        Legs on an overfull section first may not lengthen, and if that is not enough, may not
        change.
        """
        for _ in range(SEARCHES_AGAIN):
            sections = self.overfull(shift_min)
            if not sections:
                break
            legs, terms = self._legs_on(sections), allocator.terms
            capped = legs & (terms.most_change <= 0)
            allocator = allocator.with_terms(
                most_change=np.where(legs, 0.0, terms.most_change),
                least_change=np.where(capped, 0.0, terms.least_change),
            )
            shift_min = search_again(allocator, shift_min)
        return allocator, shift_min

    def _legs_on(self, sections: list[str]) -> np.ndarray:
        """Opposing trains fill a single track too."""
        links = self.network.links
        opposed = links[links["section"].isin(sections) & links["single"] & (links["reverse"] >= 0)]
        both = [*sections, *links["section"].iloc[opposed["reverse"]]]
        return self.pieces.legs_in(self.pieces.table["section"].isin(both).to_numpy())
