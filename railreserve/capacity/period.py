"""The period of a pair of trains on a leg, and the pairs a day that follow from it.

After L. Rybalchenko's course guide (Ukrainian State University of Railway Transport, 2019).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from railreserve.errors import InputError

DAY_MIN = 1440
SINGLE_TRACK_WINDOW_MIN = 60  # the guide's daily windows for maintenance
DOUBLE_TRACK_WINDOW_MIN = 120
SCHEMES = (
    "both trains enter at speed and stop beyond the leg",
    "both trains start from a stop and leave at speed",
    "odd trains run through, even trains stop at both ends",
    "even trains run through, odd trains stop at both ends",
)


@dataclass(frozen=True)
class CapacityRules:
    """Operating rules in minutes. `reliability` is the share of the day left by failures.

    The defaults are those of the guide's worked case; the headway is our assumption.
    """

    headway_min: float = 3
    crossing_interval_min: float = 1
    arrival_interval_min: float = 3
    acceleration_min: float = 1
    braking_min: float = 1
    reliability: float = 0.92


@dataclass(frozen=True)
class LineCapacity:
    """What a line can carry. Legs count from 0; double track has no limiting leg or schemes."""

    period_min: float
    pairs_per_day: int
    limiting_leg: int | None = None
    scheme_periods_min: tuple[tuple[float, ...], ...] = ()


def scheme_periods_min(
    pair_min: ArrayLike,
    start_stop_min: tuple[float, float],
    crossing_interval_min: tuple[ArrayLike, ArrayLike],
    arrival_interval_min: tuple[ArrayLike, ArrayLike],
) -> np.ndarray:
    """Minutes for which a pair holds each leg (rows) under each of `SCHEMES` (columns).

    `pair_min` is the sum of both pure running times, `start_stop_min` the acceleration and
    braking allowances. Intervals are given where odd trains enter the leg, then where they leave.
    """
    acceleration_min, braking_min = start_stop_min
    start_in, start_out = (np.add(c, acceleration_min) for c in crossing_interval_min)
    stop_in, stop_out = (np.add(n, braking_min) for n in arrival_interval_min)
    ends = (stop_in + stop_out, start_in + start_out, stop_in + start_out, start_in + stop_out)
    return np.stack([np.add(pair_min, extra_min) for extra_min in ends], axis=-1)


def daily_pairs(period_min: ArrayLike, reliability: float, window_min: ArrayLike) -> np.ndarray:
    """Whole pairs a day: (1440 − window) · reliability / period, rounded down."""
    usable_min = np.subtract(DAY_MIN, window_min) * reliability
    return np.floor(np.round(usable_min / np.asarray(period_min), 9))


def single_track_capacity(
    odd_min: ArrayLike,
    even_min: ArrayLike,
    rules: CapacityRules,
    window_min: float = SINGLE_TRACK_WINDOW_MIN,
    crossing_interval_min: ArrayLike | None = None,
    arrival_interval_min: ArrayLike | None = None,
) -> LineCapacity:
    """Capacity from the pure running times of each leg, both listed in the odd direction.

    The intervals, one a station, replace those of `rules`.
    """
    odd, even = np.atleast_1d(odd_min).astype(float), np.atleast_1d(even_min).astype(float)
    if odd.shape != even.shape or not odd.size:
        raise InputError(
            "odd_min has {odd} running times and even_min has {even}; give one of each for "
            "every leg",
            odd=odd.size,
            even=even.size,
        )
    if not ((odd > 0) & (even > 0)).all():
        raise InputError("every running time in odd_min and even_min must be above 0")
    crossing, arrival = (
        np.broadcast_to(default if own is None else own, odd.size + 1)
        for own, default in (
            (crossing_interval_min, rules.crossing_interval_min),
            (arrival_interval_min, rules.arrival_interval_min),
        )
    )
    periods = scheme_periods_min(
        odd + even,
        (rules.acceleration_min, rules.braking_min),
        (crossing[:-1], crossing[1:]),
        (arrival[:-1], arrival[1:]),
    ).round(9)
    leg = int(periods.min(axis=1).argmax())
    period_min = float(periods[leg].min())
    pairs = int(daily_pairs(period_min, rules.reliability, window_min))
    return LineCapacity(period_min, pairs, leg, tuple(map(tuple, periods.tolist())))


def double_track_capacity(
    rules: CapacityRules, window_min: float = DOUBLE_TRACK_WINDOW_MIN
) -> LineCapacity:
    """Capacity with a track for each direction, where like trains follow at the headway."""
    if rules.headway_min <= 0:
        raise InputError("the capacity of double track needs a headway_min above 0")
    pairs = int(daily_pairs(rules.headway_min, rules.reliability, window_min))
    return LineCapacity(float(rules.headway_min), pairs)
