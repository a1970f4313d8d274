"""A train that accelerates and brakes at constant rates."""

import numpy as np
from numpy.typing import ArrayLike

GRAVITY_MS2 = 9.81
KMH_PER_MS = 3.6
LEAST_RATE_SHARE = 0.2  # our assumption: no gradient takes more than four fifths
"""However steep the line, a train keeps this share of its acceleration and braking."""


def rates_on_gradient(
    acceleration_ms2: ArrayLike, braking_ms2: ArrayLike, gradient_permille: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """Acceleration and braking in m/s² on a gradient, which is positive uphill."""
    a, b = np.asarray(acceleration_ms2, float), np.asarray(braking_ms2, float)
    pull = GRAVITY_MS2 * np.asarray(gradient_permille, float) / 1000
    return np.maximum(a - pull, LEAST_RATE_SHARE * a), np.maximum(b + pull, LEAST_RATE_SHARE * b)


def restriction_loss_s(
    speed_kmh: ArrayLike,
    limit_kmh: ArrayLike,
    length_m: ArrayLike,
    train_length_m: ArrayLike,
    acceleration_ms2: ArrayLike,
    braking_ms2: ArrayLike,
    gradient_permille: ArrayLike = 0.0,
) -> np.ndarray:
    """Seconds that one restriction on open line costs a train; the arguments broadcast.

    (L + l)(1/u − 1/v) + (v − u)² / 2v · (1/a + 1/b), for a train of length l that slows from v
    to u until its tail has cleared the length L. A train no faster than the limit loses nothing.
    """
    v = np.asarray(speed_kmh, float) / KMH_PER_MS
    u = np.minimum(np.asarray(limit_kmh, float) / KMH_PER_MS, v)
    a, b = rates_on_gradient(acceleration_ms2, braking_ms2, gradient_permille)
    slow_m = np.asarray(length_m, float) + np.asarray(train_length_m, float)
    return slow_m * (1 / u - 1 / v) + (v - u) ** 2 / (2 * v) * (1 / a + 1 / b)


def profile_s(
    length_m: np.ndarray, limit_ms: np.ndarray, a: np.ndarray, b: np.ndarray, halts: np.ndarray
) -> np.ndarray:
    """Exact seconds on each of a row of stretches, for the fastest run within their limits.

    Each stretch has its own limit, acceleration `a` and braking `b`. `halts` has one entry more:
    whether the train stands at each boundary. Rows of `limit_ms` are separate runs.
    """
    # At a constant rate the square of the speed is linear in distance, so the envelope of all
    # acceleration curves is a running minimum, and so is that of the braking curves.
    top = limit_ms**2
    padded = np.concatenate([top[..., :1], top, top[..., -1:]], axis=-1)
    cap = np.where(halts, 0.0, np.minimum(padded[..., :-1], padded[..., 1:]))
    gain, loss = (np.concatenate([[0.0], np.cumsum(2 * rate * length_m)]) for rate in (a, b))
    forward = gain + np.minimum.accumulate(cap - gain, axis=-1)
    backward = np.minimum.accumulate((cap + loss)[..., ::-1], axis=-1)[..., ::-1] - loss
    square = np.minimum(forward, backward).clip(0)
    start, end = square[..., :-1], square[..., 1:]
    peak = np.minimum(top, (b * start + a * end + 2 * a * b * length_m) / (a + b))
    cruise_m = length_m - (peak - start) / (2 * a) - (peak - end) / (2 * b)
    speed = np.sqrt(peak)
    return (speed - np.sqrt(start)) / a + (speed - np.sqrt(end)) / b + cruise_m / limit_ms
