"""A published annex, with all that its what-ifs have in common worked out once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from data_lake import results
from railreserve.backtest import Trial
from railreserve.planning.plan import Planning
from railreserve.planning.recommendation import Recommendation
from railreserve.planning.restrictions import PeriodRestrictions
from tasks.runtime.planning import planning_of, recommendation_of
from tasks.runtime.run import Run
from tasks.runtime.station_names import StationNames
from tasks.what_if.times import Times

T = TypeVar("T")


@dataclass(frozen=True)
class PublishedAnnex:
    """`proposed_min` is the shift of each row of the timetable, as published."""

    plan: Planning
    recommended: Recommendation
    proposed_min: np.ndarray
    _found: dict[tuple[str, str], Any] = field(default_factory=dict)

    @classmethod
    def of(cls, run: Run) -> Self:
        proposed = run.read(results.PROPOSED_TIMETABLE)["shift_min"].to_numpy()
        return cls(planning_of(run), recommendation_of(run), proposed)

    @cached_property
    def limits(self) -> PeriodRestrictions:
        return PeriodRestrictions(self.plan)

    @cached_property
    def names(self) -> StationNames:
        return StationNames(self.plan.stations, self.plan.network.links)

    @cached_property
    def trial(self) -> Trial | None:
        return self.plan.trial("backtest")

    @cached_property
    def timetables(self) -> dict[str, Times]:
        shifts = {"today": self.plan.unmoved(), "recommended": self.proposed_min}
        return {name: Times.of(shift, self.limits) for name, shift in shifts.items()}

    def once(self, what: str, timetable: str, find: Callable[[], T]) -> T:
        """What `find` gives. It is remembered if the timetable is one that no what-if changes."""
        if timetable not in self.timetables:
            return find()
        if (what, timetable) not in self._found:
            self._found[what, timetable] = find()
        return self._found[what, timetable]
