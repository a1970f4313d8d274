"""Four criteria for a game against nature, and the vote among them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railreserve.errors import InputError

TIE = 1e-9


class GameTerms(NamedTuple):
    """The columns' weights, which add up to 1; each column's best payoff; Hurwicz's pessimism."""

    weights: np.ndarray
    best: np.ndarray
    y: float


@dataclass(frozen=True)
class Criterion:
    """Scores each row of a payoff matrix."""

    score: Callable[[np.ndarray, GameTerms], np.ndarray]
    larger_wins: bool = True


CRITERIA = {
    "wald": Criterion(lambda payoff, _: payoff.min(axis=1)),
    "bayes": Criterion(lambda payoff, terms: (payoff * terms.weights).sum(axis=1)),
    "savage": Criterion(lambda payoff, terms: (terms.best - payoff).max(axis=1), False),
    "hurwicz": Criterion(
        lambda payoff, terms: terms.y * payoff.min(axis=1) + (1 - terms.y) * payoff.max(axis=1)
    ),
}


@dataclass(frozen=True, eq=False)
class Game:
    """Each criterion's scores, the criteria that each strategy wins, and the winning row."""

    scores: dict[str, np.ndarray]
    wins: list[tuple[str, ...]]
    chosen: int


def play(
    payoff: ArrayLike,
    weights: ArrayLike | None = None,
    pessimism: float = 0.5,
    eligible: ArrayLike | None = None,
) -> Game:
    """Judges strategies (rows) by their readiness on the sections (columns).

    A criterion votes for every strategy that ties for its best score. The most votes win, and
    the earlier row wins a tied vote. `weights` are Bayes's, equal by default. A row that is not
    `eligible` is scored, but gets no vote and changes no other row's score.
    """
    matrix = np.asarray(payoff, float)
    if matrix.ndim != 2 or not matrix.size or not np.isfinite(matrix).all():
        raise InputError("the payoff needs a number for every strategy and section")
    weight = np.ones(matrix.shape[1]) if weights is None else np.asarray(weights, float)
    if weight.shape != matrix.shape[1:] or (weight < 0).any() or not 0 < weight.sum() < np.inf:
        raise InputError("give each section a weight, none negative and not all zero")
    if not 0 <= pessimism <= 1:
        raise InputError("pessimism must be between 0 and 1")
    may_win = np.ones(len(matrix), bool) if eligible is None else np.asarray(eligible, bool)
    terms = GameTerms(weight / weight.sum(), matrix[may_win].max(axis=0), pessimism)
    scores, best = {}, {}
    for name, criterion in CRITERIA.items():
        scores[name] = criterion.score(matrix, terms)
        merit = scores[name] if criterion.larger_wins else -scores[name]
        best[name] = may_win & (merit >= merit[may_win].max() - TIE)
    wins = [tuple(name for name in CRITERIA if best[name][row]) for row in range(len(matrix))]
    return Game(scores, wins, int(np.argmax([len(won) for won in wins])))
