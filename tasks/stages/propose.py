"""The propose stage: candidate strategies, each replayed on the validation days."""

from functools import partial

import numpy as np
import pandas as pd

from data_lake import results
from railreserve.allocation import Scenarios
from railreserve.backtest import Trial, compare
from railreserve.backtest.measures import overall
from railreserve.planning.plan import Planning
from railreserve.strategies import Choice, apply_choices, flat_addition, towards_reserves
from railreserve.strategies.candidates import Candidate, Proposer
from railreserve.strategies.shortlist import shortlisted
from railreserve.timetable.calls import by_leg, is_last, journey_min, leg_min, reserve_min
from railreserve.timetable.running_days import runs_a_day
from tasks.runtime.batches import batch_mapper
from tasks.runtime.planning import as_choices, planning_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

# The days that shifts were fitted on flatter them, so they first aim this far below the cap.
FIRST_AIM = 0.9
TOLERANCE_MIN = 1e-4


@stage("propose")
def propose(run: Run) -> None:
    """Writes `strategies`, `strategy_reserves`, and each strategy's `strategy_shifts`."""
    plan, options = planning_of(run), run.settings.reserves
    proposer, mapper = Proposer(plan.allocator, plan.occupancy), batch_mapper(run.settings)
    trial = plan.trial("validation")
    candidates = [Candidate("present", "present", 0.0, plan.unmoved())]
    if trial:
        allocate = partial(_allocation, proposer, plan.scenarios("fit"), trial, run)
        candidates += mapper(allocate, plan.budgets_pct)
    elif len(plan.days("validation")):
        run.note("no_train_to_validate")
    candidates += _rules_of_thumb(plan, proposer, run.read(results.SWEEPS))
    candidates += _own(plan, as_choices(options.own_strategy))

    strategies = pd.DataFrame([_describe(plan, each) for each in candidates])
    strategies["validation_delay_min"] = np.nan
    strategies["shortlisted"] = strategies["kind"] == "norm"
    if trial:
        strategies = _replayed(run, trial, strategies, candidates)
        strategies["shortlisted"] = shortlisted(strategies, options.shortlist_pct)
    strategies["admissible"] = strategies["why_not"].isin(["", "no_gain"])
    run.write(results.STRATEGIES, strategies)
    run.write(results.STRATEGY_SHIFTS, pd.DataFrame({c.name: c.shift_min for c in candidates}))
    run.write(results.STRATEGY_RESERVES, pd.concat([_section_changes(plan, c) for c in candidates]))


def _allocation(
    proposer: Proposer, scenarios: Scenarios, trial: Trial, run: Run, budget_pct: float
) -> Candidate:
    """A budget beyond the cycle's cap only draws the curve, so it isn't validated."""
    cap_min = run.settings.reserves.destination_cap_min
    candidate = proposer.allocation(scenarios, budget_pct, cap_min * FIRST_AIM)
    if budget_pct > run.max_extra_time_pct:
        return candidate
    return proposer.validated(candidate, scenarios, trial, cap_min, run.settings.seed)


def _rules_of_thumb(plan: Planning, proposer: Proposer, sweeps: pd.DataFrame) -> list[Candidate]:
    timetable, cap = plan.timetable, plan.cap_pct
    targets = {"norm": proposer.norm_target(cap)}
    if cap > 0:
        targets["flat"] = flat_addition(timetable, journey_min(timetable) * cap / 100)
    if len(sweeps):
        knees = plan.pieces.table.merge(sweeps[sweeps["knee"]], how="left")["reserve_min"]
        now = plan.pieces.totals(reserve_min(timetable))
        wanted = plan.pieces.spread(np.where(knees.isna(), now, knees), leg_min(timetable).clip(0))
        targets["knee"] = towards_reserves(timetable, wanted, cap)
    return [proposer.by_rule(kind, kind, cap, target) for kind, target in targets.items()]


def _own(plan: Planning, choices: list[Choice]) -> list[Candidate]:
    """The engineer's strategy is taken as written, so it may break a limit."""
    if not choices:
        return []
    shift, _ = apply_choices(plan.timetable, plan.pieces, plan.unmoved(), choices)
    return [Candidate("user", "user", plan.cap_pct, shift)]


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


def _replayed(
    run: Run, trial: Trial, strategies: pd.DataFrame, candidates: list[Candidate]
) -> pd.DataFrame:
    """A strategy has gained only if it does so in 97.5% of the resampled sets of days."""
    outcomes = batch_mapper(run.settings)(trial.outcome, [c.shift_min for c in candidates])
    measures = [overall(compare(each, outcomes[0], run.settings.seed)) for each in outcomes]
    delay, at_destination, least_cut = (
        np.array([each.at[measure, column] for each in measures])
        for measure, column in (
            ("mean_delay_min", "value"),
            ("destination_added_min", "value"),
            ("delay_cut_pct", "low"),
        )
    )
    faults = {
        "destination": at_destination > run.settings.reserves.destination_cap_min + TOLERANCE_MIN,
        "no_gain": (least_cut <= 0) & (strategies["kind"] != "present"),
    }
    found = np.select(list(faults.values()), list(faults), "")
    why_not = strategies["why_not"].mask(strategies["why_not"] == "", found)
    return strategies.assign(validation_delay_min=delay, why_not=why_not)


def _section_changes(plan: Planning, candidate: Candidate) -> pd.DataFrame:
    change = plan.pieces.totals(by_leg(plan.timetable, candidate.shift_min))
    means = plan.pieces.means(runs_a_day(plan.timetable), change_min=change)
    return means.drop(columns="trains_per_day").assign(strategy=candidate.name)
