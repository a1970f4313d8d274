"""The candidate strategies side by side: their limits, and the validation days."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from railreserve.allocation import Scenarios
from railreserve.planning.plan import Planning
from railreserve.strategies import Choice, apply_choices
from railreserve.strategies.candidates import Candidate
from railreserve.strategies.shortlist import shortlisted
from railreserve.timetable.calls import by_leg, is_last, journey_min, run_sums

TOLERANCE_MIN = 1e-4


def allocations(plan: Planning, fit: Scenarios) -> list[Candidate]:
    """The search at each budget, if there are days to validate it on."""
    if plan.validation is None:
        return []
    on = fit, plan.validation, plan.destination_allowance_min, plan.seed
    return plan.mapper(partial(plan.proposer.validated, *on), plan.budgets_pct)


def own_strategy(plan: Planning, name: str, choices: Sequence[Choice]) -> Candidate:
    """The engineer's strategy is taken as written, so it may break a limit."""
    shift, _ = apply_choices(plan.timetable, plan.pieces, plan.unmoved(), choices)
    return Candidate(name, "user", plan.cap_pct, np.where(plan.kept, 0.0, shift))


def compared(plan: Planning, candidates: list[Candidate], shortlist_pct: float) -> pd.DataFrame:
    """A row of the table `strategies` for each candidate."""
    table = pd.DataFrame([_describe(plan, each) for each in candidates])
    table = table.assign(validation_delay_min=np.nan, validation_worth_min=np.nan)
    table["shortlisted"] = table["kind"] == "norm"
    if plan.validation:
        measures = plan.measured(plan.validation, [each.shift_min for each in candidates])
        table["validation_delay_min"] = [each.at["mean_delay_min", "value"] for each in measures]
        table["validation_worth_min"] = [each.at["worth_min", "value"] for each in measures]
        faults = list(map(partial(_fault, plan), candidates, measures))
        table["why_not"] = table["why_not"].mask(table["why_not"] == "", faults)
        table["shortlisted"] = shortlisted(table, shortlist_pct)
    return table.assign(admissible=table["why_not"].isin(["", "no_gain"]))


def _fault(plan: Planning, candidate: Candidate, found: pd.DataFrame) -> str:
    """A strategy gains if it does so in 97.5% of the resampled sets of days.

    A rule of thumb has not weighed each train, so it must cut delay, and bring the least gain on
    average.
    """
    if found.at["destination_added_min", "value"] > plan.destination_allowance_min + TOLERANCE_MIN:
        return "destination"
    changed = run_sums(plan.timetable, np.abs(candidate.shift_min)) > TOLERANCE_MIN
    worth, cut = found.loc[["worth_min", "delay_cut_pct"], "value"]
    slight = worth < (plan.least_gain * changed).mean() or cut < 0
    slight &= candidate.kind not in ("allocation", "user")
    unsure = found.at["worth_min", "low"] <= TOLERANCE_MIN
    return "no_gain" if candidate.kind != "present" and (slight or unsure) else ""


def _describe(plan: Planning, candidate: Candidate) -> dict[str, object]:
    timetable, cap = plan.timetable, plan.cap_pct
    added, journey = candidate.shift_min[is_last(timetable)], journey_min(timetable)
    terms, last = plan.allocator.within(cap).terms, plan.allocator.last_rows
    beyond = np.maximum(added - terms.highest[last], terms.lowest[last] - added)
    why_not = ""
    if candidate.budget_pct > cap or (beyond > TOLERANCE_MIN).any():
        why_not = "journey_time"
    elif candidate.kind == "user" and plan.new_conflicts(candidate.shift_min):
        why_not = "conflict"
    elif plan.occupancy.overfull(candidate.shift_min):
        why_not = "capacity"
    weight = plan.runs_a_day
    return {
        "strategy": candidate.name,
        "kind": candidate.kind,
        "budget_pct": candidate.budget_pct,
        "why_not": why_not,
        "extra_time_pct": 100 * (added * weight).sum() / max((journey * weight).sum(), 1),
        "destination_weight": candidate.destination_weight,
        "destination_aim_min": candidate.destination_aim_min,
    }


def section_changes(plan: Planning, candidate: Candidate) -> pd.DataFrame:
    change = plan.pieces.totals(by_leg(plan.timetable, candidate.shift_min))
    means = plan.pieces.means(plan.runs_a_day, change_min=change)
    return means.drop(columns="trains_per_day").assign(strategy=candidate.name)
