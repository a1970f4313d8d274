"""Seasons and kinds of day, and the reserves that suit each."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railreserve.allocation import Allocator, Scenarios

FEWEST_DAYS = 4  # our assumption
# What a day of another season or kind still says about this one.
OTHER_DAYS_WEIGHT = 0.25  # our assumption


@dataclass(frozen=True)
class Condition:
    """A season and a kind of day, with their months and their weekdays (Monday is 1)."""

    season: str
    day_kind: str
    months: tuple[int, ...]
    weekdays: tuple[int, ...]

    def holds_on(self, days: Collection[np.datetime64] | pd.Series) -> np.ndarray:
        index = pd.DatetimeIndex(days)
        return index.month.isin(self.months) & (index.day_of_week + 1).isin(self.weekdays)

    @property
    def weekday_bits(self) -> int:
        return sum(1 << (day - 1) for day in self.weekdays)


def conditions(winter_months: Collection[int], weekend_days: Collection[int]) -> list[Condition]:
    return [
        Condition(
            season,
            kind,
            tuple(month for month in range(1, 13) if (month in winter_months) == winter),
            tuple(day for day in range(1, 8) if (day in weekend_days) == weekend),
        )
        for season, winter in (("summer", False), ("winter", True))
        for kind, weekend in (("workday", False), ("weekend", True))
    ]


def weighted_for(scenarios: Scenarios, condition: Condition) -> Scenarios:
    """Last winter says more about the next than this summer does, however old it is."""
    matches = condition.holds_on(scenarios.day)
    own = np.arange(len(matches)) < np.repeat(
        scenarios.scenario_starts[:-1] + scenarios.own_runs, scenarios.sizes
    )
    weight = np.where(own & matches, 1, scenarios.weight)
    return replace(scenarios, weight=weight * np.where(matches, 1, OTHER_DAYS_WEIGHT))


def suited_shifts(
    allocator: Allocator, scenarios: Scenarios, shift_min: np.ndarray, destination_weight: float
) -> np.ndarray:
    """Shifts moved on from `shift_min` where the scenarios call for it. No journey changes."""
    last = allocator.row_starts[1:] - 1
    lowest, highest = allocator.terms.lowest.copy(), allocator.terms.highest.copy()
    lowest[last] = highest[last] = shift_min[last]
    allocator = allocator.with_terms(lowest=lowest, highest=highest)
    return allocator.allocate(scenarios, destination_weight, shift_min)
