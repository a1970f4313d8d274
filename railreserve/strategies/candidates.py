"""Making one candidate strategy within every limit."""

from dataclasses import dataclass, replace

import numpy as np

from railreserve.allocation import Allocator, Scenarios
from railreserve.backtest import Trial
from railreserve.strategies.occupancy import Occupancy
from railreserve.strategies.targets import towards_reserves
from railreserve.strategies.tuning import Tuned, allocate_within, first_guess
from railreserve.timetable.calls import reserve_min

# Our assumptions. Fitted days flatter shifts, so they first aim this far below the allowance.
FIRST_AIM = 0.9
TIGHTENINGS = 3
LEAST_TIGHTENING_MIN = 0.01


@dataclass(frozen=True)
class Candidate:
    """A strategy. An allocation also has what it takes to fit it again on more days."""

    name: str
    kind: str
    budget_pct: float
    shift_min: np.ndarray
    destination_weight: float = 0.0
    destination_aim_min: float = 0.0
    destination_added_min: float = 0.0


@dataclass(frozen=True)
class Proposer:
    """The limits that every candidate is made within, and the cycle's cap on journey time."""

    allocator: Allocator
    occupancy: Occupancy
    cap_pct: float

    def by_rule(self, name: str, kind: str, budget_pct: float, target: np.ndarray) -> Candidate:
        """The admissible shifts nearest to those that a rule asks for."""
        allocator = self.allocator.within(budget_pct)
        _, shift = self.occupancy.within_capacity(
            allocator,
            allocator.approach(target),
            lambda again, start: again.approach(target, start),
        )
        return Candidate(name, kind, budget_pct, shift)

    def norm_target(self, budget_pct: float) -> np.ndarray:
        """Raises each leg to the norm, as far as the budget goes. It takes no reserve away."""
        timetable = self.occupancy.timetable
        wanted = np.maximum(timetable["norm_min"].to_numpy(), reserve_min(timetable))
        return towards_reserves(timetable, wanted, budget_pct)

    def validated(
        self, scenarios: Scenarios, trial: Trial, allowed_min: float, seed: int, budget_pct: float
    ) -> Candidate:
        """An allocation that adds at most `allowed_min` at the destination on the trial's days.

        Its aim is then corrected by what those days show, less a standard error for safety, so
        that placing it again uses the allowance and no more. A budget above the cycle's cap only
        draws the curve, so it is not tried.
        """
        aim, allocator = allowed_min * FIRST_AIM, self.allocator.within(budget_pct)
        start = first_guess(allocator, scenarios, aim)
        candidate = self._allocation(scenarios, budget_pct, aim, start)
        for tightened in range(TIGHTENINGS + 1 if budget_pct <= self.cap_pct else 0):
            added = trial.measures(candidate.shift_min, seed).loc["destination_added_min"]
            spare = allowed_min - (added["value"] + added["high"]) / 2
            aim = candidate.destination_added_min + min(spare, allowed_min)
            if added["value"] <= allowed_min or tightened == TIGHTENINGS:
                return replace(candidate, destination_aim_min=aim)
            start = Tuned(
                candidate.shift_min, candidate.destination_weight, candidate.destination_added_min
            )
            candidate = self._allocation(scenarios, budget_pct, aim - LEAST_TIGHTENING_MIN, start)
        return candidate

    def refitted(self, candidate: Candidate, scenarios: Scenarios) -> Candidate:
        """An allocation made again on other scenarios, to the same aim at the destination."""
        start = Tuned(candidate.shift_min, candidate.destination_weight, np.nan)
        aim = candidate.destination_aim_min
        return self._allocation(scenarios, candidate.budget_pct, aim, start)

    def _allocation(
        self, scenarios: Scenarios, budget_pct: float, aim_min: float, start: Tuned
    ) -> Candidate:
        """The allocation that adds `aim_min` at the destination, on its own scenarios.

        A train with no scenarios moves towards the norm instead. For a budget beside the cycle's
        cap, the weight that a sample of the trains gave is near enough.
        """
        allocator, learned = self.allocator.within(budget_pct), scenarios.sizes > 0
        rough = budget_pct != self.cap_pct and start.sampled
        tuned = allocate_within(allocator, scenarios, aim_min, start, once=rough)
        weight, target = tuned.destination_weight, self.norm_target(budget_pct)

        def with_the_rest(limited: Allocator, shift: np.ndarray) -> np.ndarray:
            return limited.approach(target, shift, np.flatnonzero(~learned))

        def search_again(limited: Allocator, shift: np.ndarray) -> np.ndarray:
            shift = limited.allocate(scenarios, weight, shift, np.flatnonzero(learned))
            return with_the_rest(limited, shift)

        shift = with_the_rest(allocator, tuned.shift_min)
        if budget_pct <= self.cap_pct:
            _, shift = self.occupancy.within_capacity(allocator, shift, search_again)
        name = f"allocation-{budget_pct:g}"
        return Candidate(
            name, "allocation", budget_pct, shift, weight, aim_min, tuned.destination_added_min
        )
