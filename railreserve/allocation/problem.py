"""Placing reserve: the limits of a timetable, and the shifts that are worth most within them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from railreserve.allocation.neighbours import neighbours_of, shared_out
from railreserve.allocation.scenarios import Scenarios
from railreserve.allocation.search import add_delays, search
from railreserve.allocation.terms import Days, Neighbours, Prices, Terms, Work
from railreserve.network import Network
from railreserve.replay.replanning import spent_min
from railreserve.replay.rules import Rules
from railreserve.timetable.calls import journey_min, leg_min, run_starts
from railreserve.worth import Valuation

# Our assumptions.
PASSES = 6
# The standard errors by which a train's gain must be above 0, where it has a `least_gain`.
CLEAR_ERRORS = 2
# A minute is given back only if it makes fewer than this share of the runs late.
SURPLUS_LATE_SHARE = 0.2
# Riders miss a train that leaves before the time they know. So a minute earlier at a stop counts
# as this much lateness there, or the second where journeys may shorten, with a new timetable.
EARLIER_STOP_SHARE = 0.3, 0.01


@dataclass(frozen=True)
class Limits:
    """What an allocation may do. Caps count from the reference; the defaults are our assumptions.

    `noise` sets the gain that a change must bring: `noise / sqrt(runs)` minutes of delay a run
    for each minute by which a leg changes. `stop_shift_min` bounds how far a time on the way
    may move, beyond what the journey may change.
    """

    max_extra_time_pct: float = 0
    stop_shift_min: float = 10
    train_destination_min: float = 2
    noise: float = 0.3
    step_min: float = 0.5
    shortening_pct: float = 0
    """How much a journey may shorten, unless it may not lengthen either."""


@dataclass(frozen=True)
class Allocator:
    """A timetable with its limits. `shift` arrays give minutes for each of its rows."""

    terms: Terms
    neighbours: Neighbours
    row_starts: np.ndarray
    journey_min: np.ndarray
    """Of each train, in the reference."""
    spent_min: np.ndarray
    limits: Limits

    @classmethod
    def of(
        cls,
        timetable: pd.DataFrame,
        network: Network,
        rules: Rules,
        limits: Limits,
        valuation: Valuation | None = None,
        fixed: pd.DataFrame | None = None,
    ) -> "Allocator":
        """For a calls frame with `minimum_min`. No leg is cut below that, or below its own time.

        `fixed` are the calls of other paths to keep clear of.
        """
        scheduled, starts, spent = leg_min(timetable), run_starts(timetable), spent_min(timetable)
        journey, valuation = (
            journey_min(timetable) - spent[starts[1:] - 1],
            valuation or Valuation(),
        )
        rows, most_pct = len(timetable), limits.max_extra_time_pct + limits.shortening_pct
        reach = 2 * (limits.stop_shift_min + np.abs(spent).max()) + journey.max() * most_pct / 100
        terms = Terms(
            fastest_change=np.minimum(timetable["minimum_min"].to_numpy() - scheduled, 0),
            least_change=np.full(rows, -np.inf),
            most_change=np.full(rows, np.inf),
            frozen=np.zeros(rows, dtype=bool),
            anchor=np.zeros(rows),
            scheduled=scheduled.clip(0.1),
            lowest=np.zeros(rows),
            highest=np.zeros(rows),
            target=np.full(rows, np.nan),
            stop_weight=valuation.of_stops(timetable),
            lateness_weight=valuation.of_runs(timetable),
            least_gain=np.full(len(journey), -1.0),
        )
        neighbours = neighbours_of(timetable, network, rules, reach, fixed)
        allocator = cls(terms, neighbours, starts, journey, spent, limits)
        return allocator.within(limits.max_extra_time_pct)

    @property
    def last_rows(self) -> np.ndarray:
        return self.row_starts[1:] - 1

    def within(self, extra_time_pct: float) -> "Allocator":
        """The same with a smaller cap on journey time. With 0, no journey changes."""
        last, lengths, spent = self.last_rows, np.diff(self.row_starts), self.spent_min
        shortening_pct = self.limits.shortening_pct if extra_time_pct else 0
        bounds = []
        for sign, pct in ((-1, shortening_pct), (1, extra_time_pct)):
            left = (self.journey_min * pct / 100 - sign * spent[last]).clip(0) * (pct > 0)
            beyond = np.repeat((left + sign * spent[last]).clip(0), lengths)
            bound = (beyond + self.limits.stop_shift_min - sign * spent).clip(0)
            bound[last] = left
            bounds.append(sign * bound)
        return self.with_terms(lowest=bounds[0], highest=bounds[1])

    def each_alone(self, shift: np.ndarray) -> "Allocator":
        """The same, for trains that move from `shift` without knowing of each other's moves."""
        return replace(self, neighbours=shared_out(self.neighbours, shift))

    def with_terms(self, **terms: np.ndarray) -> "Allocator":
        return replace(self, terms=self.terms._replace(**terms))

    def allocate(
        self,
        scenarios: Scenarios,
        destination_weight: float = 0,
        start: np.ndarray | None = None,
        trains: np.ndarray | None = None,
    ) -> np.ndarray:
        """The shifts that are worth most, over the scenarios.

        Delay at the destination counts `destination_weight` more. The search begins at `start`
        and moves only `trains` (numbers of runs).
        """
        days, limits, last = scenarios.in_ticks, self.limits, self.last_rows
        runs = np.diff(np.append(0, np.cumsum(scenarios.weight))[scenarios.scenario_starts])
        counted = self.terms.stop_weight * days.counted
        minute_cost = np.add.reduceat(counted, self.row_starts[:-1]) / self.terms.lateness_weight
        weight, later = self.terms.stop_weight.copy(), np.zeros(len(counted))
        may_shorten = np.repeat(self.terms.lowest[last] < 0, np.diff(self.row_starts))
        earlier = np.where(may_shorten, *EARLIER_STOP_SHARE[::-1]) * counted
        weight[last] += destination_weight
        later[last] = minute_cost
        earlier[last] = -np.minimum(minute_cost, SURPLUS_LATE_SHARE * counted[last])
        now, reference = (_delays(days, s)[last] for s in (0 * later, -self.spent_min))
        limit = np.maximum(now, np.minimum(now, reference) + limits.train_destination_min)
        noise = limits.noise / np.sqrt(runs.clip(1))
        prices = Prices(weight, later, earlier, noise, limit)
        return self._search(days, self.terms, prices, start, trains)

    def approach(
        self, target: np.ndarray, start: np.ndarray | None = None, trains: np.ndarray | None = None
    ) -> np.ndarray:
        """The shifts nearest to `target` that keep every limit."""
        by_row, by_train = np.zeros(len(target)), np.zeros(len(self.journey_min))
        terms = self.terms._replace(target=target.astype(float), least_gain=by_train - 1)
        prices = Prices(by_row, by_row, by_row, by_train, by_train)
        return self._search(Scenarios.none(self.row_starts).in_ticks, terms, prices, start, trains)

    def _search(
        self,
        days: Days,
        terms: Terms,
        prices: Prices,
        start: np.ndarray | None,
        trains: np.ndarray | None,
    ) -> np.ndarray:
        shift = np.zeros(self.row_starts[-1]) if start is None else start.astype(float)
        order = np.arange(len(self.journey_min)) if trains is None else trains.astype(np.int64)
        terms = Terms(*(np.require(term, requirements=("C", "W")) for term in terms))
        near, limits = self.neighbours, self.limits
        work = Work.of(prices, days, terms.anchor, len(near.row), limits.step_min, CLEAR_ERRORS)
        for _ in range(PASSES):
            search(days, terms, near, work, order, shift)
        return shift.round(6) + 0.0


def expected_delay_min(scenarios: Scenarios, shift: np.ndarray) -> np.ndarray:
    """Each row's mean arrival delay over the scenarios; NaN where the train doesn't stop."""
    days = scenarios.in_ticks
    return _delays(days, shift) / np.where(days.counted > 0, days.counted, np.nan)


def _delays(days: Days, shift: np.ndarray) -> np.ndarray:
    total = np.zeros(len(shift))
    add_delays(days, shift.astype(float), np.zeros(days.sizes.max(), np.int32), total)
    return total
