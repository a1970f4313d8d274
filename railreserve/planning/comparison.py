"""The candidate strategies side by side: their limits, and the validation days."""

import numpy as np
import pandas as pd

from railreserve.backtest import Trial, compare
from railreserve.backtest.measures import overall
from railreserve.planning.plan import Planning
from railreserve.strategies.candidates import Candidate
from railreserve.strategies.shortlist import shortlisted
from railreserve.timetable.calls import by_leg, is_last, journey_min
from railreserve.timetable.running_days import runs_a_day

TOLERANCE_MIN = 1e-4


def compared(
    plan: Planning,
    candidates: list[Candidate],
    trial: Trial | None,
    cap_min: float,
    within_pct: float,
) -> pd.DataFrame:
    """A row for each candidate, of which the first is the present reserves.

    One has gained only if it does so in 97.5% of the resampled sets of days.
    """
    table = pd.DataFrame([_describe(plan, each) for each in candidates])
    table = table.assign(validation_delay_min=np.nan, shortlisted=table["kind"] == "norm")
    if trial:
        outcomes = plan.mapper(trial.outcome, [each.shift_min for each in candidates])
        for row, outcome in enumerate(outcomes):
            found = overall(compare(outcome, outcomes[0], plan.options.learning.seed))
            table.at[row, "validation_delay_min"] = found.at["mean_delay_min", "value"]
            if table.at[row, "why_not"]:
                continue
            if found.at["destination_added_min", "value"] > cap_min + TOLERANCE_MIN:
                table.at[row, "why_not"] = "destination"
            elif row and found.at["delay_cut_pct", "low"] <= 0:
                table.at[row, "why_not"] = "no_gain"
        table["shortlisted"] = shortlisted(table, within_pct)
    return table.assign(admissible=table["why_not"].isin(["", "no_gain"]))


def _describe(plan: Planning, candidate: Candidate) -> dict[str, object]:
    timetable, cap = plan.timetable, plan.cap_pct
    added, journey = candidate.shift_min[is_last(timetable)], journey_min(timetable)
    why_not = ""
    if candidate.budget_pct > cap or (added > journey * cap / 100 + TOLERANCE_MIN).any():
        why_not = "journey_time"
    elif candidate.kind == "user" and plan.new_conflicts(candidate.shift_min):
        why_not = "conflict"
    elif plan.occupancy.overfull(candidate.shift_min):
        why_not = "capacity"
    weight = runs_a_day(timetable)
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
    means = plan.pieces.means(runs_a_day(plan.timetable), change_min=change)
    return means.drop(columns="trains_per_day").assign(strategy=candidate.name)
