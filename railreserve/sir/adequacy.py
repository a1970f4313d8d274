"""How well the models foretell the trains that leave late on days that they never saw."""

from typing import Any, NamedTuple

import numpy as np

from railreserve.sir.model import DAY_H, Rates, solve
from railreserve.sir.observations import Observations

LEAST_VARIANCE = 2.5  # of a cell in Pearson's test: five expected of ten, Cochran's least


class Errors(NamedTuple):
    """Σ|error| / Σ observed, in per cent; NaN where no train left late.

    Daily errors are over days and classes, and total errors over each class's sum for the
    period. The baseline says that as many trains leave late as entered late.
    """

    daily_error_pct: np.ndarray
    total_error_pct: np.ndarray
    baseline_daily_error_pct: np.ndarray
    baseline_total_error_pct: np.ndarray


def predict(seen: Observations, rates: Rates) -> np.ndarray:
    """The trains that leave late on each row of `seen`, from its section's rates."""
    return solve(seen.trains, seen.late_in, rates[seen.section]).infected


def errors(seen: Observations, predicted: np.ndarray, *, by_section: bool = False) -> Errors:
    """The errors of a prediction and of the baseline, over all sections or for each."""
    axis = 1 if by_section else None
    observed = seen.total(seen.late_out).sum(axis)
    found = []
    for residual in (predicted - seen.late_out, seen.late_in - seen.late_out):
        for missed in (seen.total(np.abs(residual)), np.abs(seen.total(residual))):
            found.append(100 * _ratio(missed.sum(axis), observed))
    return Errors(*found)


def pearson(seen: Observations, rates: Rates) -> tuple[np.ndarray, np.ndarray]:
    """Each section's χ² and p. A small p says that the residuals are more than chance.

    Chance is binomial, for the trains that enter late and for those that enter on time.
    Consecutive days are joined until their variance is enough. NaN without such a cell.
    """
    from scipy.special import chdtrc

    predicted, on_time = predict(seen, rates), seen.trains - seen.late_in
    stays_late = np.exp(-DAY_H * rates.gamma_per_h[seen.section])
    new = (predicted - seen.late_in * stays_late).clip(0)
    chance = seen.late_in * stays_late * (1 - stays_late) + new * (1 - new / on_time.clip(1))
    days = seen.section, (seen.late_out - predicted).sum(axis=1), chance.sum(axis=1)
    chi2, cells = np.zeros(len(seen.sections)), np.zeros(len(seen.sections))
    current, gap, variance = -1, 0.0, 0.0
    for section, day_gap, day_variance in zip(*(x.tolist() for x in days), strict=True):
        if section != current:
            current, gap, variance = section, 0.0, 0.0
        gap, variance = gap + day_gap, variance + day_variance
        if variance >= LEAST_VARIANCE:
            chi2[section] += gap**2 / variance
            cells[section] += 1
            gap = variance = 0.0
    chi2[cells == 0] = np.nan
    return chi2, chdtrc(cells, chi2)


def fisher(seen: Observations, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each section's F and p: the variance of the daily counts over that of the residuals.

    A small p says that the model foretells a day better than the period's own mean does.
    """
    from scipy.special import fdtrc

    section, expected, observed = _totals(seen, predicted)
    days = seen.days
    mean = _ratio(seen.total(observed), days)
    variance = _ratio(seen.total((observed - mean[section]) ** 2), days - 1)
    ratio = _ratio(variance, _ratio(seen.total((observed - expected) ** 2), days))
    return ratio, fdtrc(days - 1, days, ratio)


def adequacy_by_section(later: Observations, rates: Rates, least_days: int) -> dict[str, Any]:
    """Each section's errors, and both tests where it has `least_days`, as named columns."""
    predicted, enough = predict(later, rates), later.days >= least_days
    tests = np.where(enough, (*pearson(later, rates), *fisher(later, predicted)), np.nan)
    return {
        "test_days": later.days,
        **errors(later, predicted, by_section=True)._asdict(),
        "observed_late": later.total(later.late_out).sum(axis=1),
        **dict(zip(("pearson_chi2", "pearson_p", "fisher_f", "fisher_p"), tests, strict=True)),
        "enough_days": enough,
    }


def drifted(
    seen: Observations, predicted: np.ndarray, least_pct: float, sigmas: float
) -> np.ndarray:
    """Which sections' totals are off by `least_pct` and by `sigmas` times what chance explains.

    Chance is the larger of Poisson noise and the scatter of the daily residuals, so one bad day
    is no drift, and neither is a period of fewer than three days.
    """
    section, expected, observed = _totals(seen, predicted)
    days, gap = seen.days, seen.total(observed - expected)
    scatter = seen.total((observed - expected - _ratio(gap, days)[section]) ** 2)
    level = seen.total(expected)
    variance = np.maximum(_ratio(scatter * days, days - 1), np.maximum(level, seen.total(observed)))
    beyond = np.abs(gap) > np.maximum(sigmas * np.sqrt(variance), least_pct / 100 * level)
    return beyond & (days >= 3)


def _totals(seen: Observations, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return seen.section, predicted.sum(axis=1), seen.late_out.sum(axis=1)


def _ratio(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    return np.divide(above, below, np.full(np.shape(above), np.nan), where=below > 0)
