"""Late trains against the reserve of one class, and the knee of that curve."""

import numpy as np
from numpy.typing import ArrayLike

from railreserve.sir.calibration import Models
from railreserve.sir.model import DAY_H, solve


def sweep(
    trains: ArrayLike,
    late_in: ArrayLike,
    models: Models,
    changes_min: ArrayLike,
    horizon_h: float = DAY_H,
) -> np.ndarray:
    """The trains that leave late as one class's reserve changes and the others keep theirs.

    `changes_min` is a list or, along its first axis, a change for each section and class.
    The axes are: varied class, change, the sections' own if any, and class of the late trains.
    """
    shape = models.rates.gamma_per_h.shape
    steps = np.asarray(changes_min, float)
    steps = steps.reshape(*steps.shape, *[1] * (len(shape) + 1 - steps.ndim))
    changes = [steps * varied for varied in np.eye(shape[-1])]
    rates = map(models.with_reserve, changes)
    return np.stack([solve(trains, late_in, each, horizon_h).infected for each in rates])


def knee(reserve_min: ArrayLike, late_trains: ArrayLike, least_gain: ArrayLike) -> np.ndarray:
    """The place on the last axis past which no minute saves `least_gain` late trains.

    Reserves rise along that axis. Negative ones, which a sweep may start with, are passed over.
    """
    reserve = np.asarray(reserve_min, float)
    gain = -np.diff(late_trains) / np.diff(reserve)
    go_on = (gain >= np.asarray(least_gain)[..., None]) | (reserve[..., :-1] < 0)
    return np.max(go_on * np.arange(1, reserve.shape[-1]), axis=-1, initial=0)
