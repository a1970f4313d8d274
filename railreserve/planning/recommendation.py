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
    """The shifts for all days, before restrictions, and the legs that are held: pinned or kept."""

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
        shift, chosen = apply_choices(plan.timetable, plan.pieces, self.shift_min, choices)
        return self._held(plan, shift, chosen)

    def keeping(self, plan: Planning, trains: Sequence[str]) -> "Recommendation":
        """These trains, by name or number, keep today's times. Others make room as they can."""
        kept = plan.paths_named(trains)[plan.timetable["run"]]
        return self._held(plan, np.where(kept, 0.0, self.shift_min), kept)

    def _held(self, plan: Planning, shift: np.ndarray, legs: np.ndarray) -> "Recommendation":
        if not legs.any():
            return self
        pinned = self.pinned | legs
        allocator = plan.allocator.within(plan.cap_pct)
        allocator = allocator.with_terms(frozen=pinned, anchor=by_leg(plan.timetable, shift))
        for trains in (np.flatnonzero(run_sums(plan.timetable, legs)), None):
            shift = allocator.approach(shift, shift, trains)
        return Recommendation(self.candidate, shift, pinned)

    def trains_past_cap(self, plan: Planning) -> int:
        allowed = plan.allocator.within(plan.cap_pct).terms.highest
        return int((self.shift_min > allowed + 1e-4)[is_last(plan.timetable)].sum())


def refitted(plan: Planning, candidate: Candidate) -> Candidate:
    """An allocation placed again on the fit and validation days together; any other as it is."""
    if candidate.kind != "allocation":
        return candidate
    again = plan.proposer.refitted(candidate, plan.learned)
    return candidate if plan.occupancy.overfull(again.shift_min) else again


def recommend(plan: Planning, candidate: Candidate, pins: Sequence[Choice]) -> Recommendation:
    return Recommendation(candidate, candidate.shift_min, plan.kept).holding(plan, pins)
