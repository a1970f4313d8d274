"""Sections that no longer follow their delay model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.sir.adequacy import drifted, predict
from railreserve.sir.observations import observe
from railreserve.sir.section_models import SectionModels


@dataclass(frozen=True)
class Drift:
    """The trains that left a section late on the days watched, and what its model expected."""

    section: str
    observed_late: float
    expected_late: float


def find_drift(
    fitted: SectionModels, passed: pd.DataFrame, late_min: float, least_pct: float, sigmas: float
) -> tuple[tuple[Drift, ...], int]:
    """The sections that drifted on some `traversals`, worst first, and how many were checked."""
    seen = observe(passed, fitted.sections, fitted.classes, late_min)
    predicted = predict(seen, fitted.models.rates)
    observed, expected = (seen.total(late).sum(axis=1) for late in (seen.late_out, predicted))
    off = np.flatnonzero(drifted(seen, predicted, least_pct, sigmas)).tolist()
    found = [Drift(fitted.sections[s], float(observed[s]), float(expected[s])) for s in off]
    found.sort(key=lambda drift: -abs(drift.observed_late - drift.expected_late))
    return tuple(found), int(np.count_nonzero(seen.days))
