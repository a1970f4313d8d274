"""The compiled inner loops. They share one file as numba's cache watches only a kernel's own.

`rates` is a table of one column a class: γ, then λ, then a row of β for each source class.
`work` begins with the rows S and I. R is what remains of the trains.
"""

import math
from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable

GAMMA, LAMBDA, BETA = 0, 1, 2
SPENT = 1e-9  # trains: with fewer left on time, a class's force no longer limits the step
FIT_STRIDE = 0.4
NUDGE = 1e-7  # per hour, for finite differences
MAX_ITERATIONS = 60
ON_TIME, LATE, TRIAL_S, TRIAL_I, SUM_S, SUM_I, FORCE = range(WORK_ROWS := 7)

# Kernels allocate nothing and count no references, which halves the time to compile them.
_LEAN: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_kernel = njit(cache=True, nogil=True, **_LEAN)
_inner = register_jitable(**_LEAN)


def work_for(classes: int) -> np.ndarray:
    """The room that a kernel solves in."""
    return np.empty((WORK_ROWS, classes))


@_inner
def _advance(work: np.ndarray, rates: np.ndarray, hours: float, stride: float) -> None:
    """Fourth-order Runge–Kutta in place. Each step is `stride` over the fastest present rate."""
    classes = work.shape[1]
    step = 0.0
    while hours > 0:
        for r in range(classes):
            if work[ON_TIME, r] < SPENT:
                work[ON_TIME, r] = 0.0
            work[TRIAL_S, r], work[TRIAL_I, r] = work[ON_TIME, r], work[LATE, r]
            work[SUM_S, r] = work[SUM_I, r] = 0.0
        for stage in range(4):
            for r in range(classes):
                total = rates[LAMBDA, r]
                for source in range(classes):
                    total += rates[BETA + source, r] * work[TRIAL_I, source]
                work[FORCE, r] = total
            if stage == 0:
                fastest = stride / hours
                for r in range(classes):
                    rate = rates[GAMMA, r] + (work[FORCE, r] if work[ON_TIME, r] > 0 else 0.0)
                    for source in range(classes):
                        rate += rates[BETA + source, r] * work[ON_TIME, r]
                    fastest = rate if rate > fastest else fastest
                step = stride / fastest if fastest > stride / hours else hours
            ahead = step if stage == 2 else step / 2
            weight = step / 3 if 0 < stage < 3 else step / 6
            for r in range(classes):
                falling_late = work[FORCE, r] * work[TRIAL_S, r]
                growth = falling_late - rates[GAMMA, r] * work[TRIAL_I, r]
                work[SUM_S, r] -= weight * falling_late
                work[SUM_I, r] += weight * growth
                work[TRIAL_S, r] = work[ON_TIME, r] - ahead * falling_late
                work[TRIAL_I, r] = work[LATE, r] + ahead * growth
        for r in range(classes):
            work[ON_TIME, r] += work[SUM_S, r]
            work[LATE, r] += work[SUM_I, r]
        hours -= step


@_kernel
def solve_many(
    order: np.ndarray,
    first_feed: np.ndarray,
    feeder: np.ndarray,
    share: np.ndarray,
    trains: np.ndarray,
    primary: np.ndarray,
    rates: np.ndarray,
    hours: np.ndarray,
    late_in: np.ndarray,
    out: np.ndarray,
    work: np.ndarray,
) -> None:
    """Fills out[case, hour] with S and I at each of the rising `hours`, case by case in `order`.

    A case's `late_in` is its `primary` and a `share` of what `out` holds for its feeders by then.
    """
    classes = trains.shape[1]
    for case in order:
        most = 1.0
        for r in range(classes):
            late, count = primary[case, r], trains[case, r]
            for feed in range(first_feed[case], first_feed[case + 1]):
                late += share[feed, r] * out[feeder[feed], -1, LATE, r]
            late_in[case, r] = late = late if late < count else count
            work[ON_TIME, r], work[LATE, r] = count - late, late
            most = count if count > most else most
        # The error grows with the trains and with the fourth power of the stride.
        stride = 0.6 / math.sqrt(math.sqrt(most))
        now = 0.0
        for point in range(hours.size):
            _advance(work, rates[case], hours[point] - now, stride)
            now = hours[point]
            for r in range(classes):
                out[case, point, ON_TIME, r] = work[ON_TIME, r]
                out[case, point, LATE, r] = work[LATE, r]


@_inner
def _misfit(
    days: np.ndarray, rates: np.ndarray, hours: float, out: np.ndarray, work: np.ndarray
) -> float:
    """Fills `out` with the weighted residuals, flat, and returns their sum of squares.

    A day has the rows: trains, late in, late out, recovered, and the weights of those last two.
    """
    classes = days.shape[2]
    squares = 0.0
    for day in range(days.shape[0]):
        for r in range(classes):
            work[ON_TIME, r], work[LATE, r] = days[day, 0, r] - days[day, 1, r], days[day, 1, r]
        _advance(work, rates, hours, FIT_STRIDE)
        for r in range(classes):
            recovered = days[day, 0, r] - work[ON_TIME, r] - work[LATE, r]
            late_gap = (work[LATE, r] - days[day, 2, r]) * days[day, 4, r]
            recovered_gap = (recovered - days[day, 3, r]) * days[day, 5, r]
            at = 2 * (day * classes + r)
            out[at], out[at + 1] = late_gap, recovered_gap
            squares += late_gap * late_gap + recovered_gap * recovered_gap
    return squares


@_inner
def _eliminate(normal: np.ndarray, size: int, damping: float, system: np.ndarray) -> None:
    """Makes the leading `size` damped equations diagonal in `system`. They are positive definite.

    The right-hand side of both is their last column.
    """
    for i in range(size):
        for j in range(size):
            system[i, j] = normal[i, j]
        system[i, i] *= 1 + damping
        system[i, size] = normal[i, -1]
    for i in range(size):
        for row in range(size):
            if row != i:
                factor = system[row, i] / system[i, i]
                for j in range(i, size + 1):
                    system[row, j] -= factor * system[i, j]


@_kernel
def least_squares(
    days: np.ndarray,
    held: np.ndarray,
    hours: float,
    rates: np.ndarray,
    flat: np.ndarray,
    residuals: np.ndarray,
    tried: np.ndarray,
    jacobian: np.ndarray,
    normal: np.ndarray,
    system: np.ndarray,
    moving: np.ndarray,
    before: np.ndarray,
    work: np.ndarray,
) -> None:
    """Minimises misfit + Σ pull·(rates − prior)² within bounds, in place, from `rates`.

    `flat` is a view of `rates`, and `held` has a row for each: prior, pull, lower and upper.
    Levenberg–Marquardt with an active set: a rate that presses on its bound sits the step out.
    """
    cost, damping, size = math.inf, 1e-3, 0 * flat.size
    for _ in range(MAX_ITERATIONS + 1):
        while True:
            _eliminate(normal, size, damping, system)
            for m in range(size):
                place, value = moving[m], before[m] - system[m, size] / system[m, m]
                value = value if value > held[place, 2] else held[place, 2]
                flat[place] = value if value < held[place, 3] else held[place, 3]
            reached = _misfit(days, rates, hours, residuals, work)
            for place in range(flat.size):
                gap = flat[place] - held[place, 0]
                reached += held[place, 1] * gap * gap
            if reached <= cost or damping > 1e8:
                break
            damping *= 10
        if cost - reached <= 1e-6 * reached + 1e-14:
            return
        cost, damping, size = reached, damping / 10 if damping > 1e-5 else 1e-6, 0 * size
        for place in range(flat.size):
            value, lower, upper = flat[place], held[place, 2], held[place, 3]
            if lower >= upper:
                continue
            flat[place] = value + NUDGE
            _misfit(days, rates, hours, tried, work)
            flat[place] = value
            slope = held[place, 1] * (value - held[place, 0])
            for n in range(residuals.size):
                jacobian[size, n] = (tried[n] - residuals[n]) / NUDGE
                slope += jacobian[size, n] * residuals[n]
            if value <= lower if slope > 0 else value >= upper:
                continue
            for other in range(size + 1):
                product = 0.0
                for n in range(residuals.size):
                    product += jacobian[size, n] * jacobian[other, n]
                normal[size, other] = normal[other, size] = product
            normal[size, size] += held[place, 1] + 1e-9
            normal[size, -1], moving[size], before[size] = slope, place, value
            size += 1
