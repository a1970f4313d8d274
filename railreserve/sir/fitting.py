"""Fitting one set of rates to some days: by least squares, or by the published search."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from railreserve.sir import kernels
from railreserve.sir.kernels import BETA, GAMMA, LAMBDA
from railreserve.sir.model import DAY_H, solve_apart

TRAINS, LATE_IN, LATE_OUT, RECOVERED, LATE_WEIGHT, RECOVERED_WEIGHT = range(6)
LEAST_SEARCHED_RATE = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """One section's days, or a pool's, with what holds its rates. Tables are as in `kernels`."""

    days: np.ndarray
    replayed_days: np.ndarray  # the same days with one more minute of reserve
    prior: np.ndarray
    replayed_prior: np.ndarray
    pull: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    raw_days: np.ndarray | None = None  # days one by one, which ask for the evolutionary search
    seed: int = 0

    def key(self) -> str:
        """Equal problems have equal keys, and so equal answers."""
        digest = hashlib.sha256(repr((self.days.shape, self.seed)).encode())
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                digest.update(value.tobytes())
        return digest.hexdigest()


def fit_batch(problems: list[Problem]) -> list[np.ndarray]:
    """For each problem, its rates and their change with one more minute of reserve, stacked."""
    answers = []
    for problem in problems:
        rates = least_squares(problem)
        per_minute = _refit_replayed(problem, rates) - rates
        if problem.raw_days is not None:
            rates = evolve(problem.raw_days, problem.lower, problem.upper, problem.seed)
        answers.append(np.stack([rates, per_minute]))
    return answers


def least_squares(problem: Problem) -> np.ndarray:
    """The rates within bounds that minimise the weighted squares plus the pull of the prior."""
    rates = np.ascontiguousarray(np.clip(problem.prior, problem.lower, problem.upper))
    held = np.stack([problem.prior, problem.pull, problem.lower, problem.upper], axis=-1)
    size, count = rates.size, 2 * len(problem.days) * rates.shape[1]
    room = (
        *np.empty((2, count)),
        np.empty((size, count)),
        *np.empty((2, size, size + 1)),
        np.empty(size, np.int64),
        np.empty(size),
        kernels.work_for(rates.shape[1]),
    )
    kernels.least_squares(problem.days, held.reshape(size, 4), DAY_H, rates, rates.ravel(), *room)
    return rates


def _refit_replayed(problem: Problem, rates: np.ndarray) -> np.ndarray:
    """β stays as it is. More reserve can only speed recovery and hold back new delay."""
    lower, upper = rates.copy(), rates.copy()
    upper[GAMMA], lower[LAMBDA] = problem.upper[GAMMA], problem.lower[LAMBDA]
    days, prior = problem.replayed_days, problem.replayed_prior
    return least_squares(replace(problem, days=days, prior=prior, lower=lower, upper=upper))


def evolve(days: np.ndarray, lower: np.ndarray, upper: np.ndarray, seed: int) -> np.ndarray:
    """The published search: an evolutionary algorithm on the mean absolute percentage error.

    It compares the trains that leave late and all that were ever late, where those counts are
    not zero. Rates span orders of magnitude, so it searches their logarithms.
    """
    from scipy.optimize import differential_evolution

    free, rates = lower < upper, lower.copy()
    counts = np.stack([days[:, LATE_OUT], days[:, LATE_OUT] + days[:, RECOVERED]], axis=-1)
    if not counts.any() or not free.any():
        return rates
    scale = np.divide(1, counts, np.zeros_like(counts), where=counts > 0) / np.count_nonzero(counts)
    trains, late_in = days[:, TRAINS].copy(), days[:, LATE_IN].copy()
    table, hours = np.repeat(rates[None], len(days), axis=0), np.array([DAY_H])

    def percentage_error(logarithms: np.ndarray) -> float:
        table[:, free] = np.exp(logarithms)
        solved = solve_apart(trains, late_in, table, hours)[:, 0]
        modelled = np.stack([solved[:, kernels.LATE], trains - solved[:, kernels.ON_TIME]], axis=-1)
        return float(np.sum(np.abs(modelled - counts) * scale))

    bounds = [(np.log(LEAST_SEARCHED_RATE), np.log(most)) for most in upper[free]]
    found = differential_evolution(percentage_error, bounds, rng=seed, atol=1e-4, polish=False)
    rates[free] = np.exp(found.x)
    return rates


def involved(present: np.ndarray) -> np.ndarray:
    """Which rates concern only the classes that are present, as a mask of their table."""
    sources = np.concatenate([np.ones((*present.shape[:-1], BETA), bool), present], axis=-1)
    return sources[..., :, None] & present[..., None, :]
