"""What all placing of reserves works from."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from railreserve.allocation import Allocator, Learning, Limits, Scenarios, gather_scenarios
from railreserve.backtest import Trial
from railreserve.batching import Mapper
from railreserve.calendar import Period
from railreserve.capacity import CapacityRules
from railreserve.network import Network
from railreserve.replay import Rules, find_conflicts
from railreserve.strategies.candidates import Proposer
from railreserve.strategies.occupancy import Occupancy
from railreserve.timetable.calls import ordinary_runs, renumbered, shifted
from railreserve.timetable.pieces import Pieces

LEARNING_ROLES = ("fit", "validation")


@dataclass(frozen=True)
class PlanningOptions:
    """The settings of the same names. `limits` has the cycle's cap on journey time."""

    limits: Limits
    learning: Learning
    capacity_rules: CapacityRules
    budgets_pct: tuple[float, ...]
    occupancy_limit_pct: float
    late_threshold_min: float
    disruption_min: float
    fastest_pct: float
    winter_months: tuple[int, ...]
    weekend_days: tuple[int, ...]


@dataclass(frozen=True)
class Planning:
    """A railway, its recorded days and a period to plan for. The rest is made when first needed."""

    timetable: pd.DataFrame
    trains: pd.DataFrame
    stations: pd.DataFrame
    restrictions: pd.DataFrame
    network: Network
    rules: Rules
    period: Period
    roles: pd.DataFrame
    """Each recorded `service_date` with its `role`."""
    log: Callable[[pd.Series | None], pd.DataFrame]
    """Gives the calls of some consecutive days, or of all."""
    options: PlanningOptions
    mapper: Mapper

    @property
    def cap_pct(self) -> float:
        return self.options.limits.max_extra_time_pct

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces.of(self.timetable, self.network)

    @cached_property
    def budgets_pct(self) -> list[float]:
        return sorted(float(b) for b in {*self.options.budgets_pct, self.cap_pct} if b >= 0)

    @cached_property
    def allocator(self) -> Allocator:
        """For the largest budget; `within` narrows it."""
        limits = replace(self.options.limits, max_extra_time_pct=self.budgets_pct[-1])
        return Allocator.of(self.timetable, self.network, self.rules, limits)

    @cached_property
    def occupancy(self) -> Occupancy:
        rules, limit = self.options.capacity_rules, self.options.occupancy_limit_pct
        return Occupancy.of(self.timetable, self.pieces, self.network, rules, self.stations, limit)

    @property
    def proposer(self) -> Proposer:
        return Proposer(self.allocator, self.occupancy)

    @cached_property
    def learned(self) -> Scenarios:
        """Scenarios from all days but the backtest's; none if there are too few days."""
        return self.scenarios(*(LEARNING_ROLES if len(self.days("validation")) else ()))

    def days(self, *roles: str) -> pd.Series:
        return self.roles.loc[self.roles["role"].isin(roles), "service_date"]

    def scenarios(self, *roles: str) -> Scenarios:
        log = self.log(None)
        ordinary = ordinary_runs(log, self.options.disruption_min)[log["run"]]
        log = renumbered(log[ordinary & log["service_date"].isin(self.days(*roles))])
        return gather_scenarios(self.timetable, log, self.options.learning)

    def trial(self, role: str) -> Trial | None:
        """The days of one role, or None if none of the timetable's trains can be tried on them."""
        if (days := self.days(role)).empty:
            return None
        trial = Trial(
            self.log(days),
            self.timetable,
            self.network,
            self.rules,
            late_min=self.options.late_threshold_min,
            disruption_min=self.options.disruption_min,
            retime=self.options.learning.retime,
        )
        return None if trial.is_empty else trial

    def new_conflicts(self, shift_min: np.ndarray, since: np.ndarray | None = None) -> list[str]:
        """Pairs of trains, like "1 / 2", in conflicts that today's times, or `since`, lack."""
        before, after = (
            find_conflicts(shifted(self.timetable, shift), self.network, self.rules)
            for shift in (self.unmoved() if since is None else since, shift_min)
        )
        new = after[~_meetings(after).isin(_meetings(before))]
        return (new["train"] + " / " + new["other_train"]).unique().tolist()

    def unmoved(self) -> np.ndarray:
        return np.zeros(len(self.timetable))


def _meetings(conflicts: pd.DataFrame) -> pd.Series:
    """Each conflict's two trains and two stations, whatever their order."""
    names = conflicts[["train", "other_train", "from_station", "to_station"]].to_numpy()
    return pd.Series([(frozenset(row[:2]), frozenset(row[2:])) for row in names], dtype=object)
