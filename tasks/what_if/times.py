"""One timetable of a what-if, under the restrictions that hold for the whole period."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.timetable.calls import by_leg, reserve_min


@dataclass(frozen=True)
class Times:
    """For each row of the timetable, in minutes."""

    shift_min: np.ndarray
    loss_min: np.ndarray
    """What restrictions cost on the leg."""
    unlogged_loss_min: np.ndarray
    """That, less what the recorded days already hold."""
    reserve_min: np.ndarray

    @classmethod
    def of(cls, shift_min: np.ndarray, limits: PeriodRestrictions) -> Self:
        timetable, loss = limits.clear_timetable, limits.by_leg(limits.standing)
        reserve = reserve_min(timetable) + by_leg(timetable, shift_min) - loss
        return cls(shift_min, loss, loss - limits.logged_loss_min, reserve)
