"""How much reserve an order needs, and where."""

import math
from collections.abc import Callable

import numpy as np

from railreserve.paths.deadlines import RRMP
from railreserve.paths.model import STEP_MIN, Order, PathRules
from railreserve.paths.risk import Draws, delays_min

PLACING_DRAWS, PLACING_STEPS = 4000, 40  # our choice, for speed: the promise uses every draw


def buffer_min(late_min: np.ndarray, order: Order, rules: PathRules) -> float:
    """The minutes to promise beyond the path's arrival, given draws of the delay there.

    A block train gets those that cost least in expected penalty plus added time. A private
    locomotive, and a block train that names a reliability, gets the fewest that reach it.
    """
    least_min = 0.0
    if order.product != RRMP or order.reliability_pct:
        target = (order.reliability_pct or rules.reliability_pct) / 100
        over_min = np.quantile(late_min, target, method="higher") - rules.late_threshold_min
        least_min = STEP_MIN * math.ceil(max(over_min, 0) / STEP_MIN)
    if order.product != RRMP:
        return least_min
    hour_pct = rules.added_hour_pct
    if rules.added_hour_cost is not None and order.tariff:
        hour_pct = 100 * rules.added_hour_cost / order.tariff
    free_from_min = late_min.max() - 60 * rules.penalty.first_hour
    choices_min = np.arange(least_min, max(least_min, free_from_min) + 2 * STEP_MIN, STEP_MIN)
    cost_pct = rules.penalty.expected_pct(late_min, choices_min) + hour_pct * choices_min / 60
    return float(choices_min[np.argmin(cost_pct)])


def running_reserves_min(
    draws: Draws, least_min: np.ndarray, most_min: np.ndarray, buffer: Callable[[np.ndarray], float]
) -> np.ndarray:
    """Each section's reserve: the least, and as much of the buffer as can move into it for free.

    A minute at the destination protects the arrival best, but keeps the train to its path
    nowhere. So the buffer moves, a step at a time, to the section where it cuts the delay along
    the way most, as long as the promised arrival gets no more than half a minute later.
    """
    start_min, lost_min = draws.start_min[:PLACING_DRAWS], draws.lost_min[:PLACING_DRAWS]

    def delays(reserve_min: np.ndarray) -> np.ndarray:
        return delays_min(start_min, lost_min, reserve_min, np.zeros(len(reserve_min)))

    reserve_min = least_min
    spare_min = buffer(delays(reserve_min)[:, -1])
    allowed_min = least_min.sum() + spare_min + STEP_MIN + 1e-9
    step_min = STEP_MIN * max(1, math.ceil(spare_min / PLACING_STEPS / STEP_MIN))
    steps_min = step_min * np.eye(len(least_min))
    open_parts = set(range(len(least_min)))
    for _ in range(int(spare_min // step_min)):
        best = (math.inf, reserve_min)
        for part in sorted(open_parts):
            trial_min = reserve_min + steps_min[part]
            late_min = delays(trial_min)
            if (
                trial_min[part] > most_min[part]
                or trial_min.sum() + buffer(late_min[:, -1]) > allowed_min
            ):
                open_parts.remove(part)
            elif late_min.mean() < best[0]:
                best = (late_min.mean(), trial_min)
        reserve_min = best[1]
    return reserve_min
