"""The allocation that spends just what the destination cap allows."""

from dataclasses import dataclass, replace

import numpy as np

from railreserve.allocation import Allocator, Scenarios, expected_delay_min

# Our assumptions.
TRIES = 6
NEAR_ENOUGH_MIN = 0.025
HEAVIEST_WEIGHT = 1e3
SAMPLE_TRAINS = 250


@dataclass(frozen=True)
class Tuned:
    """Shifts, the weight on the destination that gave them, and the delay that they add there."""

    shift_min: np.ndarray
    destination_weight: float
    destination_added_min: float
    sampled: bool = False


def first_guess(allocator: Allocator, scenarios: Scenarios, allowed_min: float) -> Tuned:
    """Where `allocate_within` should start: on a large network, from a sample of the trains."""
    start = Tuned(np.zeros(allocator.row_starts[-1]), 0.0, np.nan)
    trains = np.flatnonzero(scenarios.sizes)
    if len(trains) < 2 * SAMPLE_TRAINS:
        return start
    sample = trains[:: len(trains) // SAMPLE_TRAINS]
    return replace(allocate_within(allocator, scenarios, allowed_min, start, sample), sampled=True)


def allocate_within(
    allocator: Allocator,
    scenarios: Scenarios,
    allowed_min: float,
    start: Tuned,
    trains: np.ndarray | None = None,
    once: bool = False,
) -> Tuned:
    """The best shifts that add at most `allowed_min` to the mean delay at the destination.

    One weight on that delay serves all trains, so the allowance goes to those that gain most by
    it. The delay added is about linear in (1 + weight) ** -0.5, so this interpolates that, until
    it is within `NEAR_ENOUGH_MIN` of the allowance. With `once`, the start's weight stands.
    A start that knows what it adds on these scenarios, with all trains, is the first try.
    """
    trains = np.flatnonzero(scenarios.sizes) if trains is None else trains
    last, unmoved = allocator.last_rows[trains], np.zeros(allocator.row_starts[-1])
    now = expected_delay_min(scenarios, unmoved)[last]
    runs = np.where(np.isnan(now), 0, scenarios.own_runs[trains].clip(1))
    runs = runs / max(runs.sum(), 1)
    # With all the weight on the destination, roughly a third of the extra time is saved there.
    below, above = (0.0, -float(runs @ allocator.terms.highest[last]) / 3), None
    best, latest, weight = Tuned(unmoved, HEAVIEST_WEIGHT, 0.0), start, start.destination_weight
    for tried in range(TRIES):
        if tried or start.sampled or np.isnan(start.destination_added_min):
            shift = allocator.allocate(scenarios, weight, latest.shift_min, trains)
            more = np.nan_to_num(expected_delay_min(scenarios, shift)[last] - now)
            latest = Tuned(shift, weight, float(runs @ more))
        added = latest.destination_added_min
        point = (1 + weight) ** -0.5, added
        if once:
            return latest
        if added <= allowed_min:
            best = latest
            if weight == 0 or added >= allowed_min - NEAR_ENOUGH_MIN:
                break
        earlier = below
        below, above = (point, above) if added <= allowed_min else (below, point)
        (x0, y0), (x1, y1) = (below, above) if above else (earlier, below)
        share = (allowed_min - NEAR_ENOUGH_MIN / 2 - y0) / max(y1 - y0, 1e-9)
        x = x0 + (x1 - x0) * (np.clip(share, 0.1, 0.9) if above else max(share, 1.0))
        weight = float(np.clip(x**-2 - 1, 0, HEAVIEST_WEIGHT))
    return best
