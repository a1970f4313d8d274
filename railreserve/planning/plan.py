"""What all placing of reserves works from."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from railreserve.allocation import Allocator, Learning, Limits, Scenarios, gather_scenarios
from railreserve.backtest import Trial
from railreserve.batching import Mapper
from railreserve.calendar import Period
from railreserve.capacity import CapacityRules
from railreserve.network import Network
from railreserve.replay import Rules, find_conflicts
from railreserve.replay.conflicts import beside
from railreserve.replay.replanning import spent_min
from railreserve.strategies.candidates import Proposer
from railreserve.strategies.occupancy import Occupancy
from railreserve.timetable.calls import on_days, ordinary_runs, renumbered, run_sums, shifted
from railreserve.timetable.pieces import Pieces
from railreserve.timetable.running_days import runs_a_day
from railreserve.worth import Valuation

LEARNING_ROLES = ("fit", "validation")
# Our assumption: what is left of a spent allowance below this share is only its safety margin.
LEAST_ALLOWANCE_SHARE = 0.25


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
    valuation: Valuation
    destination_cap_min: float
    least_gain_min: float
    least_period_gain_min: float
    kept_trains: tuple[str, ...]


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
    accepted_paths: pd.DataFrame | None = None
    """Calls of ordered paths, which cannot move."""

    @property
    def seed(self) -> int:
        return self.options.learning.seed

    @property
    def cap_pct(self) -> float:
        return self.options.limits.max_extra_time_pct

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces.of(self.timetable, self.network)

    @cached_property
    def runs_a_day(self) -> np.ndarray:
        return runs_a_day(self.timetable)

    @cached_property
    def budgets_pct(self) -> list[float]:
        return sorted(float(b) for b in {*self.options.budgets_pct, self.cap_pct} if b >= 0)

    @cached_property
    def allocator(self) -> Allocator:
        """For the largest budget; `within` narrows it."""
        limits = replace(self.options.limits, max_extra_time_pct=self.budgets_pct[-1])
        return Allocator.of(
            self.timetable,
            self.network,
            self.rules,
            limits,
            self.options.valuation,
            self.accepted_paths,
        )

    @cached_property
    def occupancy(self) -> Occupancy:
        rules, limit = self.options.capacity_rules, self.options.occupancy_limit_pct
        return Occupancy.of(self.timetable, self.pieces, self.network, rules, self.stations, limit)

    @cached_property
    def kept(self) -> np.ndarray:
        """The rows of the trains that the settings keep as they are."""
        return self.paths_named(self.options.kept_trains)[self.timetable["run"]]

    @cached_property
    def least_gain(self) -> np.ndarray:
        """For each path, the worth a run for which it changes: more, if it has few runs to come.

        An occasional train is taken to run once a week.
        """
        days = (self.period.last_day - self.period.first_day).days + 1
        runs = self.runs_a_day.clip(1 / 7) * days
        return np.maximum(self.options.least_gain_min, self.options.least_period_gain_min / runs)

    @cached_property
    def proposer(self) -> Proposer:
        """A train changes only for a clear gain. One with an allowance for works stays as it is."""
        allowance = np.abs(np.asarray(self.timetable.get("allowance_min", self.unmoved())))
        allocator = self.allocator.with_terms(
            frozen=self.kept | (run_sums(self.timetable, allowance) > 0)[self.timetable["run"]],
            least_gain=self.least_gain,
        )
        return Proposer(allocator, self.occupancy, self.cap_pct)

    @cached_property
    def validation(self) -> Trial | None:
        return self.trial("validation")

    @cached_property
    def destination_allowance_min(self) -> float:
        """What this year's annexes have left of the cap on delay at the destination."""
        cap, spent = self.options.destination_cap_min, spent_min(self.timetable)
        if not spent.any() or self.validation is None:
            return cap
        used = -self.validation.measures(-spent, self.seed).at["destination_added_min", "value"]
        left = cap - max(float(used), 0)
        return left if left >= cap * LEAST_ALLOWANCE_SHARE else 0.0

    @cached_property
    def learned(self) -> Scenarios:
        """Scenarios from all days but the backtest's; none if there are too few days."""
        return self.scenarios(*(LEARNING_ROLES if len(self.days("validation")) else ()))

    def forget_validation(self) -> None:
        """Frees that trial, which is large, once the strategies are compared."""
        vars(self).pop("validation", None)

    def days(self, *roles: str) -> pd.Series:
        return self.roles.loc[self.roles["role"].isin(roles), "service_date"]

    def paths_named(self, names: Collection[str]) -> np.ndarray:
        """For each path, whether its name or its number is among these."""
        return (self.trains["train"].isin(names) | self.trains["number"].isin(names)).to_numpy()

    def scenarios(self, *roles: str) -> Scenarios:
        if self.days(*roles).empty:
            return Scenarios.none(self.allocator.row_starts)
        log = self.log(None)
        ordinary = ordinary_runs(log, self.options.disruption_min)[log["run"]]
        chosen = ordinary & log["service_date"].isin(self.days(*roles))
        return gather_scenarios(self.timetable, renumbered(log[chosen]), self.options.learning)

    def trial(self, role: str) -> Trial | None:
        """The days of one role, or None if none of the timetable's trains can be tried on them."""
        return self.trial_on(self.days(role))

    def trial_on(self, dates: pd.Series) -> Trial | None:
        """Likewise for any recorded dates."""
        if dates.empty:
            return None
        trial = Trial(
            on_days(self.log(dates), dates),
            self.timetable,
            self.network,
            self.rules,
            late_min=self.options.late_threshold_min,
            disruption_min=self.options.disruption_min,
            valuation=self.options.valuation,
        )
        return None if trial.is_empty else trial

    def measured(self, trial: Trial, shifts: list[np.ndarray]) -> list[pd.DataFrame]:
        """`Trial.measures` for each of several shifts."""
        return self.mapper(partial(trial.measures, seed=self.seed), shifts)

    def new_conflicts(self, shift_min: np.ndarray, since: np.ndarray | None = None) -> list[str]:
        """Pairs of trains, like "1 / 2", in conflicts that today's times, or `since`, lack."""
        before, after = (
            find_conflicts(
                beside(shifted(self.timetable, shift), self.accepted_paths),
                self.network,
                self.rules,
            )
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
