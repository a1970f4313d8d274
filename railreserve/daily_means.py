"""Means over recorded days, with intervals from how much the days differ.

Trains of one day share its weather and its faults, so the day is the unit of chance. The
interval is Student's, on the linearised variance of a ratio of two totals.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

Figure = dict[str, float | None]
"""`value`, and the `low` and `high` ends of its 95% interval. What is unknown is None."""


@dataclass(frozen=True)
class DailyMeans:
    """Each group's mean `value`, how far each day `pulls` it, and how many `days` it rests on."""

    value: np.ndarray
    pulls: np.ndarray
    days: np.ndarray

    @classmethod
    def of(
        cls, values: np.ndarray, day: np.ndarray, group: np.ndarray, shape: tuple[int, int]
    ) -> "DailyMeans":
        """`shape` counts the groups and the days. A NaN, or a group of -1, is left out."""
        kept = ~np.isnan(values) & (group >= 0)
        cell, size = group[kept] * shape[1] + day[kept], shape[0] * shape[1]
        totals, counts = (np.bincount(cell, w, size).reshape(shape) for w in (values[kept], None))
        count = np.where(counts.any(axis=1), counts.sum(axis=1), np.nan)
        value = totals.sum(axis=1) / count
        pulls = (totals - value[:, None] * counts) / count[:, None]
        return cls(value, pulls, np.count_nonzero(counts, axis=1))

    def __getitem__(self, groups: int | np.ndarray) -> "DailyMeans":
        at = np.atleast_1d(groups)
        return DailyMeans(self.value[at], self.pulls[at], self.days[at])

    def __sub__(self, other: "DailyMeans") -> "DailyMeans":
        """Day by day, so that what both suffer on a day cancels."""
        days = np.minimum(self.days, other.days)
        return DailyMeans(self.value - other.value, self.pulls - other.pulls, days)

    def times(self, factor: np.ndarray | float) -> "DailyMeans":
        return DailyMeans(self.value * factor, self.pulls * np.reshape(factor, (-1, 1)), self.days)

    @property
    def margin(self) -> np.ndarray:
        """Half of the 95% interval; NaN with fewer than two days."""
        freedom = np.where(self.days > 1, self.days - 1, np.nan)
        return stdtrit(freedom, 0.975) * np.sqrt((self.pulls**2).sum(axis=1) * self.days / freedom)

    def figures(self, least: float = 0, most: float = np.inf) -> list[Figure | None]:
        """For each group; None for one with no value."""
        return as_figures(self.value, self.margin, least, most)


def as_figures(
    value: np.ndarray, margin: np.ndarray, least: float = 0, most: float = np.inf
) -> list[Figure | None]:
    ends = np.clip([value, value - margin, value + margin], least, most).T.round(3) + 0.0
    return [
        {k: v if v == v else None for k, v in zip(("value", "low", "high"), row, strict=True)}
        if row[0] == row[0]
        else None
        for row in ends.tolist()
    ]
