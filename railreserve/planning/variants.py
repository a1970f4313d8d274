"""The recommendation's variants: for each condition, and each set of restrictions in it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from railreserve.allocation import Allocator, Scenarios
from railreserve.annex.conditions import (
    FEWEST_DAYS,
    Condition,
    conditions,
    suited_shifts,
    weighted_for,
)
from railreserve.annex.restricted import under_restrictions
from railreserve.planning.plan import LEARNING_ROLES, Planning
from railreserve.planning.recommendation import Recommendation
from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.strategies.occupancy import Occupancy
from railreserve.timetable.calls import by_leg
from railreserve.timetable.running_days import running_days


@dataclass(frozen=True)
class Variant:
    """Shifts and losses that hold for the trains and dates in `dates`, under one condition."""

    condition: Condition
    dates: pd.DataFrame
    shift_min: np.ndarray
    losses: pd.DataFrame


def standing_shifts(
    plan: Planning, chosen: Recommendation, limits: PeriodRestrictions
) -> np.ndarray:
    """The shifts for all days, under the restrictions that hold throughout."""
    return _restricted(plan, chosen, limits, None, chosen.shift_min, limits.standing)


def variants(plan: Planning, chosen: Recommendation, limits: PeriodRestrictions) -> list[Variant]:
    spells, coming = limits.spells, _coming(plan, limits)
    suited = _suited(plan, chosen, coming)
    found = []
    for condition in coming:
        dates = _dates_under(plan, condition, spells.dates, limits.days)
        shift = suited.get(condition, chosen.shift_min)
        own = condition if condition in suited else None
        for state in spells.states:
            losses = spells.losses[spells.losses["state"] == state].drop(columns="state")
            restricted = _restricted(plan, chosen, limits, own, shift, losses)
            found.append(Variant(condition, dates[dates["state"] == state], restricted, losses))
    return found


def unseen_seasons(plan: Planning, limits: PeriodRestrictions) -> list[str]:
    """The seasons of the period that the log has too few days of."""
    coming = _coming(plan, limits)
    return sorted({c.season for c in coming} - {c.season for c in _known(plan, coming)})


def _coming(plan: Planning, limits: PeriodRestrictions) -> list[Condition]:
    every = conditions(plan.options.winter_months, plan.options.weekend_days)
    return [condition for condition in every if condition.holds_on(limits.days).any()]


def _known(plan: Planning, coming: list[Condition]) -> list[Condition]:
    days = plan.days(*LEARNING_ROLES)
    return [condition for condition in coming if condition.holds_on(days).sum() >= FEWEST_DAYS]


def _suited(
    plan: Planning, chosen: Recommendation, coming: list[Condition]
) -> dict[Condition, np.ndarray]:
    """Shifts of their own for the conditions that the log has enough days of."""
    if chosen.candidate.kind != "allocation":
        return {}
    known = _known(plan, coming)
    suit = partial(_suit, chosen, chosen.allocator(plan), plan.occupancy, plan.learned)
    return dict(zip(known, plan.mapper(suit, known), strict=True))


def _suit(
    chosen: Recommendation,
    allocator: Allocator,
    occupancy: Occupancy,
    scenarios: Scenarios,
    condition: Condition,
) -> np.ndarray:
    weighted, weight = weighted_for(scenarios, condition), chosen.candidate.destination_weight

    def search(limited: Allocator, start: np.ndarray) -> np.ndarray:
        return suited_shifts(limited, weighted, start, weight)

    _, shift = occupancy.within_capacity(allocator, search(allocator, chosen.shift_min), search)
    return chosen.shift_min if occupancy.overfull(shift) else shift


def _restricted(
    plan: Planning,
    chosen: Recommendation,
    limits: PeriodRestrictions,
    condition: Condition | None,
    shift: np.ndarray,
    losses: pd.DataFrame,
) -> np.ndarray:
    if limits.table.empty:
        return shift
    learning = None
    if chosen.candidate.kind == "allocation":
        scenarios = weighted_for(plan.learned, condition) if condition else plan.learned
        learning = scenarios, chosen.candidate.destination_weight
    allocator = chosen.allocator(plan).with_terms(anchor=by_leg(plan.timetable, shift))
    loss, logged = limits.by_leg(losses), limits.logged_loss_min
    return under_restrictions(allocator, limits.clear_timetable, shift, loss, logged, learning)


def _dates_under(
    plan: Planning, condition: Condition, dates: pd.DataFrame, days: pd.DatetimeIndex
) -> pd.DataFrame:
    """The spells that have a day of this condition, of trains that run on its kind of day."""
    weekdays = running_days(plan.timetable)["weekdays"].to_numpy()
    runs = (weekdays & condition.weekday_bits != 0) | (weekdays == 0)
    own = days[condition.holds_on(days)]
    some = own.searchsorted(dates["valid_to"], "right") > own.searchsorted(dates["valid_from"])
    return dates[some & runs[dates["run"]]]
