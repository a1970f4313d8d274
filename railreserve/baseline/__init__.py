"""The timetable that will be in force if nothing new is approved, and the reference under it."""

from railreserve.baseline.laying import Baseline, not_adopted, settle_baseline
from railreserve.baseline.proposals import Proposal

__all__ = ["Baseline", "Proposal", "not_adopted", "settle_baseline"]
