"""Making one candidate strategy within every limit."""

from dataclasses import dataclass, replace

import numpy as np

from railreserve.allocation import Allocator, Scenarios
from railreserve.backtest import Trial, compare
from railreserve.backtest.measures import overall
from railreserve.strategies.occupancy import Occupancy
from railreserve.strategies.targets import towards_reserves
from railreserve.strategies.tuning import Tuned, allocate_within
from railreserve.timetable.calls import reserve_min

# Our assumptions. Fitted days flatter shifts, so they first aim this far below the cap.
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
    """The limits that every candidate is made within."""

    allocator: Allocator
    occupancy: Occupancy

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

    def allocation(
        self, scenarios: Scenarios, budget_pct: float, aim_min: float, start: Tuned | None = None
    ) -> Candidate:
        """The allocation that adds `aim_min` at the destination, on its own scenarios.

        A train with no scenarios moves towards the norm instead.
        """
        allocator = self.allocator.within(budget_pct)
        unlearned = np.flatnonzero(scenarios.sizes == 0)
        target = self.norm_target(budget_pct)
        tuned = allocate_within(allocator, scenarios, aim_min, start)
        weight = tuned.destination_weight

        def search_again(again: Allocator, shift: np.ndarray) -> np.ndarray:
            return again.approach(target, again.allocate(scenarios, weight, shift), unlearned)

        shift = allocator.approach(target, tuned.shift_min, unlearned)
        _, shift = self.occupancy.within_capacity(allocator, shift, search_again)
        name = f"allocation-{budget_pct:g}"
        return Candidate(
            name, "allocation", budget_pct, shift, weight, aim_min, tuned.destination_added_min
        )

    def refitted(self, candidate: Candidate, scenarios: Scenarios) -> Candidate:
        """An allocation made again on other scenarios, to the same aim at the destination."""
        start = Tuned(candidate.shift_min, candidate.destination_weight, np.nan)
        return self.allocation(
            scenarios, candidate.budget_pct, candidate.destination_aim_min, start
        )

    def validated(
        self,
        scenarios: Scenarios,
        trial: Trial,
        cap_min: float,
        seed: int,
        cap_pct: float,
        budget_pct: float,
    ) -> Candidate:
        """An allocation tightened until the destination cap holds on the trial's days too.

        A budget beyond `cap_pct` only draws the curve, so it isn't tightened.
        """
        candidate = self.allocation(scenarios, budget_pct, cap_min * FIRST_AIM)
        today = trial.outcome(np.zeros(len(candidate.shift_min)))
        for _ in range(TIGHTENINGS if budget_pct <= cap_pct else 0):
            measures = overall(compare(trial.outcome(candidate.shift_min), today, seed))
            excess = measures.at["destination_added_min", "high"] - cap_min
            if excess <= 0:
                break
            aim = candidate.destination_added_min - max(excess, LEAST_TIGHTENING_MIN)
            candidate = self.refitted(replace(candidate, destination_aim_min=aim), scenarios)
        return candidate
