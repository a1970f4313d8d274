"""The chosen strategy, fitted again with the validation days and held to the engineer's pins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from railreserve.allocation import Allocator
from railreserve.planning.plan import Planning
from railreserve.strategies import Choice, apply_choices
from railreserve.strategies.candidates import Candidate
from railreserve.timetable.calls import by_leg, is_last, run_sums


@dataclass(frozen=True)
class Recommendation:
    """The shifts for all days, before restrictions, and the legs that pins hold."""

    candidate: Candidate
    shift_min: np.ndarray
    pinned: np.ndarray

    def allocator(self, plan: Planning) -> Allocator:
        """Limits for searching on from here: pins hold, and staying put costs nothing."""
        allocator = plan.allocator.within(plan.cap_pct)
        return allocator.with_terms(
            frozen=self.pinned,
            anchor=by_leg(plan.timetable, self.shift_min),
            highest=np.maximum(allocator.terms.highest, self.shift_min),
            lowest=np.minimum(allocator.terms.lowest, self.shift_min),
        )

    def holding(self, plan: Planning, choices: Sequence[Choice]) -> "Recommendation":
        """A choice always holds. Other legs, and other trains, make room as they can."""
        timetable = plan.timetable
        shift, chosen = apply_choices(timetable, plan.pieces, self.shift_min, choices)
        if not chosen.any():
            return self
        pinned = self.pinned | chosen
        allocator = plan.allocator.within(plan.cap_pct)
        allocator = allocator.with_terms(frozen=pinned, anchor=by_leg(timetable, shift))
        for trains in (np.flatnonzero(run_sums(timetable, chosen)), None):
            shift = allocator.approach(shift, shift, trains)
        return Recommendation(self.candidate, shift, pinned)

    def trains_past_cap(self, plan: Planning) -> int:
        allowed = plan.allocator.within(plan.cap_pct).terms.highest
        return int((self.shift_min > allowed + 1e-4)[is_last(plan.timetable)].sum())


def recommend(plan: Planning, candidate: Candidate, pins: Sequence[Choice]) -> Recommendation:
    if candidate.kind == "allocation":
        refitted = plan.proposer.refitted(candidate, plan.learned)
        if not plan.occupancy.overfull(refitted.shift_min):
            candidate = refitted
    free = np.zeros(len(plan.timetable), dtype=bool)
    return Recommendation(candidate, candidate.shift_min, free).holding(plan, pins)
