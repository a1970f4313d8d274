"""Delay on one section as an epidemic among the day's trains.

After Gurin, Prokhorchenko and colleagues, doi:10.18664/1994-7852.193.2020.229812, with a rate λ
for delay that arises on the section. The last axis of every array is the class of train.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from railreserve.errors import InputError
from railreserve.sir import kernels
from railreserve.sir.kernels import BETA, GAMMA, LAMBDA

DAY_H = 24.0
PUBLISHED_GAMMA_PER_RESERVE_MIN = 1 / 60
MOST_RATE_TIMES_HOURS = 5e6  # the count of steps grows with it
MOST_INTERPRETED_WORK = 6000  # rate × hours × classes: about a second at worst


@dataclass(frozen=True, eq=False)
class Rates:
    """The rates of one section, or of many along leading axes. Make them with `Rates.of`."""

    table: np.ndarray

    @classmethod
    def of(cls, gamma_per_h: ArrayLike, beta: ArrayLike, lambda_per_h: ArrayLike = 0.0) -> "Rates":
        """γ is recovery and λ new delay. `beta[l][r]` is the spread from class l to class r."""
        gamma, spread = np.asarray(gamma_per_h, float), np.asarray(beta, float)
        if gamma.ndim == 0 or spread.shape[-2:] != gamma.shape[-1:] * 2:
            raise InputError("beta needs one row and one column for each class in gamma_per_h")
        classes = gamma.shape[-1]
        cases = np.broadcast_shapes(
            gamma.shape[:-1], spread.shape[:-2], np.shape(lambda_per_h)[:-1]
        )
        table = np.empty((*cases, BETA + classes, classes))
        table[..., GAMMA, :], table[..., LAMBDA, :] = gamma, lambda_per_h
        table[..., BETA:, :] = spread
        return cls(table)

    @property
    def gamma_per_h(self) -> np.ndarray:
        return self.table[..., GAMMA, :]

    @property
    def lambda_per_h(self) -> np.ndarray:
        return self.table[..., LAMBDA, :]

    @property
    def beta(self) -> np.ndarray:
        return self.table[..., BETA:, :]

    def __getitem__(self, cases: Any) -> "Rates":
        return Rates(self.table[cases])


class State(NamedTuple):
    """Trains that were never late, are late, and have caught up."""

    susceptible: np.ndarray
    infected: np.ndarray
    recovered: np.ndarray

    @classmethod
    def from_kernel(cls, trains: np.ndarray, solved: np.ndarray) -> "State":
        on_time, late = solved[..., 0, :], solved[..., 1, :]
        return cls(on_time, late, np.maximum(trains - on_time - late, 0))


def solve(trains: ArrayLike, delayed: ArrayLike, rates: Rates, horizon_h: float = DAY_H) -> State:
    """The state at the horizon, to 0.001 trains, when `delayed` of the `trains` enter late.

    Leading axes broadcast, so one call solves any number of sections.
    """
    return State(*(part[..., 0, :] for part in curves(trains, delayed, rates, [horizon_h])))


def solve_once(trains: ArrayLike, delayed: ArrayLike, rates: Rates, horizon_h: float) -> State:
    """`solve` for a process that solves one section and ends. The numbers are the same.

    Interpreting the kernel is quicker than loading its compiled form, unless the rates are fast.
    """
    hours = np.array([horizon_h], float)
    count, late, table, _ = as_cases(trains, delayed, rates, hours)
    small = _fastest_per_h(count, table) * horizon_h * count.size < MOST_INTERPRETED_WORK
    kernel = kernels.solve_many.py_func if small else kernels.solve_many
    solved = solve_apart(count, late, table, hours, kernel)
    return State.from_kernel(count[0], solved[0, 0])


def curves(trains: ArrayLike, delayed: ArrayLike, rates: Rates, hours: ArrayLike) -> State:
    """Like `solve`, at each of the rising `hours`, which make the axis before the classes."""
    times = np.array(hours, float, ndmin=1)
    count, late, table, cases = as_cases(trains, delayed, rates, times)
    state = State.from_kernel(count[:, None], solve_apart(count, late, table, times))
    return State(*(part.reshape(*cases, *part.shape[1:]) for part in state))


def solve_apart(
    trains: np.ndarray,
    delayed: np.ndarray,
    table: np.ndarray,
    hours: np.ndarray,
    kernel: Callable[..., None] = kernels.solve_many,
) -> np.ndarray:
    """S and I by case and hour, unchecked, for `as_cases` that don't feed each other."""
    cases, classes = trains.shape
    no_feeds = np.zeros(cases + 1, np.int64), np.zeros(0, np.int64), np.zeros((0, classes))
    solved = np.empty((cases, len(hours), 2, classes))
    filled = np.empty_like(delayed), solved, kernels.work_for(classes)
    kernel(np.arange(cases, dtype=np.int64), *no_feeds, trains, delayed, table, hours, *filled)
    return solved


def as_cases(
    trains: ArrayLike, delayed: ArrayLike, rates: Rates, hours: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, tuple[int, ...]]:
    """Checked trains, late trains and rates with one leading axis, and the shape that it hides."""
    count, late = np.asarray(trains, float), np.asarray(delayed, float)
    classes = rates.table.shape[-1]
    if count.shape[-1:] != (classes,) or late.shape[-1:] != (classes,):
        raise InputError(
            "trains and delayed need a number for each of the {classes} classes", classes=classes
        )
    if not all((np.isfinite(x) & (x >= 0)).all() for x in (count, late, rates.table, hours)):
        raise InputError("trains, rates and hours must be finite and not negative")
    if (late > count + kernels.SPENT).any():
        raise InputError("more trains are delayed than run; lower delayed or raise trains")
    if (np.diff(hours) < 0).any():
        raise InputError("the hours must rise")
    cases = np.broadcast_shapes(count.shape[:-1], late.shape[:-1], rates.table.shape[:-2])

    def flat(values: np.ndarray, *shape: int) -> np.ndarray:
        return np.array(np.broadcast_to(values, (*cases, *shape)), order="C").reshape(-1, *shape)

    count, late = flat(count, classes), flat(late, classes)
    table = flat(rates.table, BETA + classes, classes)
    if _fastest_per_h(count, table) * hours.max(initial=0) > MOST_RATE_TIMES_HOURS:
        raise InputError(
            "the rates are too fast to solve over this horizon; check that they are per hour"
        )
    return count, late, table, cases


def _fastest_per_h(trains: np.ndarray, table: np.ndarray) -> float:
    return table[:, :BETA].max(initial=0) + table[:, BETA:].max(initial=0) * trains.max(initial=0)


def readiness(trains: ArrayLike, late_trains: ArrayLike) -> np.ndarray:
    """N / (N + ΣI) over the classes: 1 with no train late or no train at all, ½ with all late.

    The published payoffs take as N only the trains that enter on time.
    """
    total = np.sum(trains, axis=-1, dtype=float)
    with_late = total + np.sum(late_trains, -1)
    return np.divide(total, with_late, np.ones_like(with_late), where=with_late > 0)
