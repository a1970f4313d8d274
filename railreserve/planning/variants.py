"""The recommendation's variants: for each condition, and each set of restrictions in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.annex.conditions import Condition, conditions
from railreserve.baseline.proposals import LEAST_LOSS_MIN
from railreserve.planning.allowances import allowed_for, kept_clear
from railreserve.planning.placings import Placing, placings
from railreserve.planning.plan import Planning
from railreserve.planning.recommendation import Recommendation
from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.timetable.calls import run_sums
from railreserve.timetable.running_days import running_days


@dataclass(frozen=True)
class Variant:
    """Shifts and losses that hold for the trains and dates in `dates`, under one condition."""

    condition: Condition
    dates: pd.DataFrame
    shift_min: np.ndarray
    losses: pd.DataFrame
    now_min: np.ndarray
    """How much later than the baseline's general times the annex in force has them then."""


def standing_shifts(
    plan: Planning, chosen: Recommendation, limits: PeriodRestrictions
) -> np.ndarray:
    """The shifts for all days, under the restrictions that hold throughout."""
    return allowed_for(plan, chosen, limits, chosen.shift_min, limits.by_leg(limits.standing))


def variants(
    plan: Planning, chosen: Recommendation, limits: PeriodRestrictions, in_force: pd.DataFrame
) -> tuple[list[Variant], list[Placing]]:
    """Every variant, and the seasonal placings that were tried for them.

    `in_force` has the variants of the annex in force, which stand while their paths and their
    losses are unchanged.
    """
    run, spells = plan.timetable["run"].to_numpy(), limits.spells

    def same(one: np.ndarray, other: np.ndarray) -> np.ndarray:
        return (run_sums(plan.timetable, np.abs(one - other)) == 0)[run]

    old = {
        c: in_force[(in_force["season"] == c.season) & (in_force["day_kind"] == c.day_kind)]
        for c in conditions(plan.options.winter_months, plan.options.weekend_days)
        if c.holds_on(limits.days).any()
    }
    unchanged, before = same(chosen.shift_min, plan.unmoved()), {}
    for condition, rows in old.items():
        offset = _by_row(rows[~rows["more_loss"]], "offset_min", len(run)) * unchanged
        before[condition] = kept_clear(plan, chosen, chosen.shift_min, offset)
    tried = placings(plan, chosen, before) if chosen.candidate.kind == "allocation" else []
    found = []
    for condition, shift in (before | {each.condition: each.shift_min for each in tried}).items():
        dates = _dates_under(plan, condition, spells.dates, limits.days)
        for state in spells.states:
            losses = spells.losses[spells.losses["state"] == state].drop(columns="state")
            own, loss = dates[dates["state"] == state], limits.by_leg(losses)
            rows = _from_their_start(old[condition], own, run)
            now = _by_row(rows, "offset_min", len(run))
            works = _by_row(rows[rows["more_loss"]], "loss_min", len(run))
            settled = unchanged & same(shift, before[condition]) & (works > 0)
            settled &= np.abs(works - run_sums(plan.timetable, loss)[run]) <= 2 * LEAST_LOSS_MIN
            kept = kept_clear(plan, chosen, shift, (now - shift) * settled, alone=True)
            times = allowed_for(plan, chosen, limits, shift, loss, condition)
            found.append(Variant(condition, own, np.where(settled, kept, times), losses, now))
    return found, tried


def _by_row(rows: pd.DataFrame, column: str, count: int) -> np.ndarray:
    values = np.zeros(count)
    values[rows["row"].to_numpy(int)] = rows[column]
    return values


def _from_their_start(in_force: pd.DataFrame, dates: pd.DataFrame, run: np.ndarray) -> pd.DataFrame:
    """The rows in force on the first of each path's dates."""
    first = dates.groupby("run")["valid_from"].min().reindex(run[in_force["row"]]).to_numpy()
    return in_force[~((in_force["valid_from"] > first) | (in_force["valid_to"] < first))]


def _dates_under(
    plan: Planning, condition: Condition, dates: pd.DataFrame, days: pd.DatetimeIndex
) -> pd.DataFrame:
    """The spells that have a day of this condition, of trains that run on its kind of day."""
    weekdays = running_days(plan.timetable)["weekdays"].to_numpy()
    runs = (weekdays & condition.weekday_bits != 0) | (weekdays == 0)
    own = days[condition.holds_on(days)]
    some = own.searchsorted(dates["valid_to"], "right") > own.searchsorted(dates["valid_from"])
    return dates[some & runs[dates["run"]]]
