"""A model for every section: the network's fit, then each track type's, then the section's."""

from collections.abc import MutableMapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from railreserve.batching import Mapper, in_turn
from railreserve.errors import InputError
from railreserve.sir.fitting import Problem, fit_batch, involved
from railreserve.sir.kernels import BETA, GAMMA, LAMBDA
from railreserve.sir.model import DAY_H, PUBLISHED_GAMMA_PER_RESERVE_MIN, Rates
from railreserve.sir.observations import Observations

FIRST_GAMMA_PER_H = 0.02  # where the network's fit starts from: 62% of late trains stay late
MOST_RATE = 1.0  # the published bound on β
BATCHES = 16
# Our assumption: the prior counts as this many runs, that enter late for γ and else on time.
PRIOR_RUNS = {"gamma": 2.0, "lambda": 20.0, "beta": 1.0}


@dataclass(frozen=True)
class FitOptions:
    """How to calibrate. The defaults are our assumptions; docs/benchmarks.md has their errors."""

    form: Literal["extended", "published"] = "extended"
    search: Literal["least_squares", "evolution"] = "least_squares"
    shrinkage: float = 1.0
    half_life_days: float = 60.0
    recovered_weight: float = 0.1
    least_runs: int = 20
    seed: int = 1


@dataclass(frozen=True, eq=False)
class Models:
    """The sections' rates, what one more minute of reserve adds to them, and which are pooled."""

    rates: Rates
    per_reserve_min: Rates
    pooled: np.ndarray

    @classmethod
    def published(cls, reserve_min: ArrayLike, beta: ArrayLike) -> "Models":
        """The published form: γ is the reserve in minutes over 60, and no delay arises anew."""
        reserve = np.asarray(reserve_min, float)
        slope = np.full_like(reserve, PUBLISHED_GAMMA_PER_RESERVE_MIN)
        rates = Rates.of(reserve * slope, beta)
        return cls(rates, Rates.of(slope, 0 * rates.beta), np.zeros(reserve.shape[:-1], bool))

    def with_reserve(self, change_min: ArrayLike) -> Rates:
        """The rates after a change of reserve, given for each section and class.

        γ moves in a line and stops at zero. Each added minute takes the same share off λ.
        """
        change, slope = np.asarray(change_min, float), self.per_reserve_min
        gamma = np.maximum(self.rates.gamma_per_h + slope.gamma_per_h * change, 0)
        new = self.rates.lambda_per_h
        cut = np.divide(-slope.lambda_per_h, new, np.zeros_like(new), where=new > 0).clip(0, 1)
        left = (1 - cut) ** np.maximum(change, 0) - cut * np.minimum(change, 0)
        return Rates.of(gamma, self.rates.beta, new * left)


def calibrate(
    seen: Observations,
    track_types: Sequence[str] | None = None,
    options: FitOptions = FitOptions(),
    *,
    reserve_min: ArrayLike | None = None,
    mapper: Mapper = in_turn,
    memo: MutableMapping[str, np.ndarray] | None = None,
) -> Models:
    """Fits every section of `seen`. One with few runs or none takes its track type's fit.

    The published form needs `reserve_min` for each section and class, as its γ is reserve / 60.
    `memo` keeps answers by their inputs, and ends up with just those that this call used.
    """
    if not len(seen.day):
        raise InputError("no run has a known delay at both ends of a section: nothing to fit")
    count, classes = len(seen.sections), seen.trains.shape[1]
    reserve = None
    if options.form == "published":
        if reserve_min is None:
            raise InputError("the published form needs each section's reserve; give reserve_min")
        reserve = np.broadcast_to(np.fmax(reserve_min, 0.0), (count, classes))
    fitter = _Fitter(seen, options, reserve, mapper, memo)
    _, track = np.unique(
        [""] * count if track_types is None else list(track_types), return_inverse=True
    )
    start = np.zeros((1, 2, BETA + classes, classes))
    start[:, 0, GAMMA] = FIRST_GAMMA_PER_H
    network, _ = fitter.fit(np.zeros(count, int), start)
    tracks, _ = fitter.fit(track, _rounded(network).repeat(track.max() + 1, 0))
    evolved = options.search == "evolution"
    answers, pooled = fitter.fit(np.arange(count), _rounded(tracks)[track], evolved)
    fitter.forget_unused()
    rates = Rates(answers[:, 0])
    if reserve is not None:
        return replace(Models.published(reserve, rates.beta), pooled=pooled)
    return Models(rates, Rates(answers[:, 1]), pooled)


def _rounded(values: np.ndarray) -> np.ndarray:
    """To two figures, so that a change on one section seldom changes the others' prior."""
    return np.array([float(f"{value:.1e}") for value in values.round(6).flat]).reshape(values.shape)


class _Fitter:
    """Fits groups of sections, one set of rates a group."""

    def __init__(
        self,
        seen: Observations,
        options: FitOptions,
        reserve_min: np.ndarray | None,
        mapper: Mapper,
        memo: MutableMapping[str, np.ndarray] | None,
    ) -> None:
        self.seen, self.options, self.reserve_min, self.mapper = seen, options, reserve_min, mapper
        self.memo = {} if memo is None else memo
        self.used: set[str] = set()
        age_days = (seen.day.max() - seen.day).astype(float)
        self.weight = 0.5 ** (age_days / (options.half_life_days or np.inf))

    def fit(
        self, group_of: np.ndarray, priors: np.ndarray, evolved: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each group's answer, and whether it had too few runs and so kept its prior."""
        runs = np.zeros((len(priors), self.seen.trains.shape[1]))
        np.add.at(runs, group_of, self.seen.total(self.seen.trains))
        # The whole network has nothing to fall back on, so it is fitted however thin it is.
        thin = runs.sum(axis=1) < (max(self.options.least_runs, 1) if len(priors) > 1 else 1)
        groups = np.flatnonzero(~thin)
        problems = self._problems(group_of, groups, priors, runs)
        if evolved:
            days = (_raw(self.seen, group_of[self.seen.section] == group) for group in groups)
            problems = [
                replace(problem, raw_days=raw, seed=self.options.seed)
                for problem, raw in zip(problems, days, strict=True)
            ]
        keys = [problem.key() for problem in problems]
        new = {key: p for key, p in zip(keys, problems, strict=True) if key not in self.memo}
        shares = [list(new)[first::BATCHES] for first in range(min(BATCHES, len(new)))]
        batches = [[new[key] for key in share] for share in shares]
        mapper = self.mapper if len(batches) > 1 else in_turn
        for share, found in zip(shares, mapper(fit_batch, batches), strict=True):
            self.memo.update(zip(share, found, strict=True))
        self.used.update(keys)
        answers = priors.copy()
        for group, key in zip(groups, keys, strict=True):
            answers[group] = self.memo[key]
        return answers, thin

    def forget_unused(self) -> None:
        for key in self.memo.keys() - self.used:
            del self.memo[key]

    def _problems(
        self, group_of: np.ndarray, groups: np.ndarray, priors: np.ndarray, runs: np.ndarray
    ) -> list[Problem]:
        seen, options, group = self.seen, self.options, group_of[self.seen.section]
        first, days, replayed = _condense(seen, group, self.weight, options.recovered_weight)
        starts = np.searchsorted(first, np.arange(len(priors) + 1))
        prior, free = priors[:, 0].copy(), involved(runs > 0)
        if self.reserve_min is not None:
            summed = np.zeros_like(runs)
            gamma = self.reserve_min * PUBLISHED_GAMMA_PER_RESERVE_MIN
            np.add.at(summed, group_of, gamma * seen.total(seen.trains))
            prior[:, GAMMA], free[:, :BETA] = summed / np.maximum(runs, 1), False
        lower, upper = np.where(free, 0, prior), np.where(free, MOST_RATE, prior)
        trains = runs / np.maximum(np.bincount(group, minlength=len(priors)), 1)[:, None]
        pull = _pull(prior, trains) * options.shrinkage
        problems = []
        for g in groups:
            rows = slice(starts[g], starts[g + 1])
            held = prior[g], prior[g] + priors[g, 1], pull[g], lower[g], upper[g]
            problems.append(Problem(days[rows], replayed[rows], *held))
        return problems


def _pull(prior: np.ndarray, trains: np.ndarray) -> np.ndarray:
    """How firmly the prior holds each rate, by what the rate does to the share of late trains."""
    pull = np.empty_like(prior)
    pull[:, GAMMA], pull[:, LAMBDA] = PRIOR_RUNS["gamma"], PRIOR_RUNS["lambda"]
    pull[:, BETA:] = PRIOR_RUNS["beta"] * np.maximum(trains, 1)[:, :, None] ** 2
    still_late = np.exp(-DAY_H * prior[:, GAMMA])
    return pull * (DAY_H * still_late[:, None]) ** 2


def _condense(
    seen: Observations, group: np.ndarray, weight: np.ndarray, recovered_weight: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merges a group's days that start alike, which leaves the least squares unchanged.

    Returns each merged day's group, the days, and the replayed days. A squared residual counts
    inversely to its trains, which makes the errors of a fit cancel over the period.
    """
    start = np.column_stack([group, seen.trains, seen.late_in]).astype(np.int64)
    order = np.lexsort(start.T[::-1])
    edges = np.flatnonzero(np.diff(start[order], axis=0, prepend=-1).any(axis=1))
    first, total = order[edges], np.add.reduceat(weight[order], edges)[:, None]
    trains = seen.trains[first]
    scale = np.sqrt(total / np.maximum(trains, 1))

    def days(*outcomes: np.ndarray) -> np.ndarray:
        means = [np.add.reduceat((x * weight[:, None])[order], edges) / total for x in outcomes]
        weights = scale, scale * np.sqrt(recovered_weight)
        return np.stack([trains, seen.late_in[first], *means, *weights], axis=1)

    return (
        group[first],
        days(seen.late_out, seen.recovered),
        days(seen.late_out_replayed, seen.recovered_replayed),
    )


def _raw(seen: Observations, rows: np.ndarray) -> np.ndarray:
    counts = [x[rows] for x in (seen.trains, seen.late_in, seen.late_out, seen.recovered)]
    return np.stack([*counts, *[np.ones_like(counts[0])] * 2], axis=1)
