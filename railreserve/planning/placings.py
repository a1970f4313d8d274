"""Placings of the reserve for a season and a kind of day, kept only where they prove better."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from railreserve.allocation import Allocator, Scenarios
from railreserve.annex.conditions import FEWEST_DAYS, Condition, suited_shifts, weighted_for
from railreserve.backtest import compare
from railreserve.backtest.measures import overall
from railreserve.planning.plan import LEARNING_ROLES, Planning
from railreserve.planning.recommendation import Recommendation
from railreserve.strategies.occupancy import Occupancy
from railreserve.timetable.calls import by_leg, run_sums

JUDGED_SHARE = 0.25  # our assumption: of a condition's days, the latest, which only judge


@dataclass(frozen=True)
class Placing:
    """What was tried for one condition. Worth is in minutes a run, over the placing before."""

    condition: Condition
    shift_min: np.ndarray
    """What is published for it: the new placing, or else the one before."""
    verdict: str
    """unseen, no_change, unproven, worse_in_backtest or published."""
    trains: int = 0
    judged_days: int = 0
    worth_min: float = np.nan
    low: float = np.nan
    high: float = np.nan
    backtest_worth_min: float = np.nan


def placings(
    plan: Planning, chosen: Recommendation, before: dict[Condition, np.ndarray]
) -> list[Placing]:
    """For each condition, from the shifts that it would have with no placing of its own."""
    learned = plan.days(*LEARNING_ROLES)
    own = {each: learned[each.holds_on(learned)] for each in before}
    judged = {
        each: days.tail(max(round(len(days) * JUDGED_SHARE), FEWEST_DAYS))
        for each, days in own.items()
        if len(days) >= 2 * FEWEST_DAYS
    }
    allocator = chosen.allocator(plan).with_terms(least_gain=plan.least_gain)
    weight = chosen.candidate.destination_weight
    search = partial(_placed, allocator, plan.occupancy, plan.learned, weight)
    found = plan.mapper(search, [(each, before[each], days) for each, days in judged.items()])
    tried = dict(zip(judged, found, strict=True))
    return [
        _judged(plan, each, start, tried[each], judged[each])
        if each in tried
        else Placing(each, start, "unseen")
        for each, start in before.items()
    ]


def _placed(
    allocator: Allocator,
    occupancy: Occupancy,
    scenarios: Scenarios,
    destination_weight: float,
    job: tuple[Condition, np.ndarray, pd.Series],
) -> np.ndarray:
    condition, start, held_out = job
    weighted = weighted_for(scenarios, condition)
    unseen = np.isin(weighted.day, held_out.to_numpy("datetime64[D]"))
    weighted = replace(weighted, weight=weighted.weight * ~unseen)

    def search(limited: Allocator, shift: np.ndarray) -> np.ndarray:
        return suited_shifts(limited, weighted, shift, destination_weight)

    allocator = allocator.with_terms(anchor=by_leg(occupancy.timetable, start))
    shift = search(allocator, start)
    if np.array_equal(shift, start):
        return start
    _, shift = occupancy.within_capacity(allocator, shift, search)
    return start if occupancy.overfull(shift) else shift


def _judged(
    plan: Planning, condition: Condition, start: np.ndarray, shift: np.ndarray, days: pd.Series
) -> Placing:
    trains = int(np.count_nonzero(run_sums(plan.timetable, np.abs(shift - start))))
    if not trains:
        return Placing(condition, start, "no_change")
    worth = _worth(plan, days, start, shift)
    found = Placing(condition, start, "unproven", trains, len(days), *worth)
    if not found.low > 0:
        return found
    latest = plan.days("backtest")
    later = _worth(plan, latest[condition.holds_on(latest)], start, shift)[0]
    if later < 0:
        return replace(found, verdict="worse_in_backtest", backtest_worth_min=later)
    return replace(found, shift_min=shift, verdict="published", backtest_worth_min=later)


def _worth(plan: Planning, days: pd.Series, start: np.ndarray, shift: np.ndarray) -> list[float]:
    """The value and the 95% interval, by replay of these days."""
    if (trial := plan.trial_on(days)) is None:
        return [np.nan] * 3
    measures = compare(trial.outcome(shift), trial.outcome(start), plan.options.learning.seed)
    return overall(measures).loc["worth_min", ["value", "low", "high"]].tolist()
