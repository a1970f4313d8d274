"""Sections that no longer follow their delay model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.sir.adequacy import drifted, predict
from railreserve.sir.observations import observe
from railreserve.sir.section_models import SectionModels, by_section_and_class


@dataclass(frozen=True)
class Drift:
    """The trains that left a section late on the days watched, and what its model expected."""

    section: str
    observed_late: float
    expected_late: float


def find_drift(
    fitted: SectionModels,
    learned: pd.DataFrame,
    passed: pd.DataFrame,
    late_min: float,
    least_pct: float,
    sigmas: float,
) -> tuple[tuple[Drift, ...], int]:
    """The sections that drifted, worst first, and how many were checked.

    `learned` are the `traversals` that the models were fitted to, and `passed` those to check.
    Where trains have since been given more or less time, the models allow for it, so that a new
    timetable is not itself taken for drift.
    """
    seen = observe(passed, fitted.sections, fitted.classes, late_min)
    predicted = predict(seen, fitted.models.with_reserve(_added_min(fitted, learned, passed)))
    observed, expected = (seen.total(late).sum(axis=1) for late in (seen.late_out, predicted))
    off = np.flatnonzero(drifted(seen, predicted, least_pct, sigmas)).tolist()
    found = [Drift(fitted.sections[s], float(observed[s]), float(expected[s])) for s in off]
    found.sort(key=lambda drift: -abs(drift.observed_late - drift.expected_late))
    return tuple(found), int(np.count_nonzero(seen.days))


def _added_min(fitted: SectionModels, learned: pd.DataFrame, passed: pd.DataFrame) -> np.ndarray:
    """By section and class, how much more time the same trains now have."""
    before = learned.groupby(["section", "train"], as_index=False)["scheduled_min"].mean()
    both = passed.merge(before, on=["section", "train"], suffixes=("", "_before"))
    both["added_min"] = both["scheduled_min"] - both["scheduled_min_before"]
    means = both.groupby(["section", "train_class"], as_index=False)["added_min"].mean()
    return by_section_and_class(means, "added_min", fitted.sections, fitted.classes)
