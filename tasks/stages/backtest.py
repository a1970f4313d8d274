"""The backtest stage: the recommendation on the latest days, which nothing else has seen."""

from functools import partial

import numpy as np
import pandas as pd

from data_lake import results
from railreserve.backtest import Trial
from railreserve.backtest.measures import overall, side_by_side
from railreserve.planning import judging
from railreserve.planning.gains import given_back, ranked, train_gains
from railreserve.planning.plan import Planning
from railreserve.planning.recommendation import Recommendation, recommend, refitted
from railreserve.replay.hurried import HurriedDays
from railreserve.strategies import Choice
from railreserve.strategies.candidates import Candidate
from tasks.runtime.batches import at_once
from tasks.runtime.planning import as_choices, candidate_named, planning_of, unit_costs
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

NO_DAYS: dict[str, object] = {
    "days": 0,
    "first_day": None,
    "last_day": None,
    "runs": 0,
    "arrivals": 0,
    "delay_saved_train_hours_per_day": {},
    "added_train_hours_per_day": {},
    "freight_journey_hours_per_day": 0.0,
    "first_changes": [],
}
KEEP = {"strategy": "present", "kind": "present", "reason": "worse_in_backtest"}


@stage("backtest")
def backtest(run: Run) -> None:
    """Fixes the `recommendation`, then writes `gains`, `backtest`, `curve` and their summary."""
    plan, choice = planning_of(run), run.read_json(results.CHOICE)
    fitted, (trial, hurried) = at_once(
        lambda: refitted(plan, candidate_named(run, choice["strategy"])), lambda: _trials(plan)
    )
    chosen, pins, others = fitted, as_choices(run.settings.reserves.pins), {}
    if choice.get("beside"):
        beside = refitted(plan, candidate_named(run, choice["beside"]))
        others["beside"] = recommend(plan, beside, pins).shift_min
    if trial and choice.get("method") != "published" and _is_worse(run, plan, trial, fitted):
        chosen, others["rejected"] = candidate_named(run, "present"), fitted.shift_min
        run.write_json(results.CHOICE, choice | KEEP)
    held = recommend(plan, chosen, pins)
    shift, gains = held.shift_min, ranked(train_gains(plan, held.shift_min))
    _note_holds(run, plan, held, pins)
    run.write(results.RECOMMENDATION, pd.DataFrame({"shift_min": shift, "pinned": held.pinned}))
    run.write(results.GAINS, gains)
    if won := given_back(plan, shift):
        run.note("surplus_given_back", count=won["trains"], minutes=won["minutes_per_day"])
    if trial is None:
        run.note("no_backtest")
        run.write(results.BACKTEST, results.BACKTEST.empty())
        run.write(results.BACKTEST_WITH_SLACK, results.BACKTEST.empty())
        run.write(results.CURVE, results.CURVE.empty())
        run.write_json(results.BACKTEST_SUMMARY, NO_DAYS | {"given_back": won})
        return
    flat, adds = judging.flat_rule(plan.timetable, shift, partial(judging.learned_delay_min, plan))
    run.note("flat_rule_adds" if adds else "flat_rule_levels")
    shifts = {"today": plan.unmoved(), "flat": flat, "recommended": shift, **others}
    guessed = fitted.kind == "allocation" and plan.network.guessed_single.any()
    with_slack, cuts = at_once(
        lambda: side_by_side({k: hurried.outcome(s) for k, s in shifts.items()}, plan.seed),
        lambda: guessed and judging.cuts_with_and_without_guesses(plan, trial, fitted),
    )
    outcomes = plan.mapper(trial.outcome, list(shifts.values()))
    table = side_by_side(dict(zip(shifts, outcomes, strict=True)), plan.seed)
    run.write(results.BACKTEST, table)
    run.write(results.BACKTEST_WITH_SLACK, with_slack)
    run.write(results.CURVE, judging.curve(plan, trial, _allocations(run, fitted)))
    found = {"first_changes": judging.first_changes(plan, trial, shift, gains), "given_back": won}
    run.write_json(results.BACKTEST_SUMMARY, judging.summary(plan, trial, shift) | found)
    if shift.any():
        _note_doubts(run, plan, overall(table[table["timetable"] == "recommended"]))
    if guessed:
        links, (cut, freed) = int(plan.network.guessed_single.sum()) // 2, cuts
        run.note("guessed_single_blocks", links=links, cut=f"{cut:.1f}", freed=f"{freed:.1f}")


def _trials(plan: Planning) -> list[Trial | None]:
    """The backtest days by the cautious replay and with hidden slack, each replayed as today."""
    if (trial := plan.trial("backtest")) is None:
        return [None, None]
    trials: list[Trial | None] = [trial, trial.by(HurriedDays)]
    for each in filter(None, trials):
        each.outcome(plan.unmoved())
    return trials


def _is_worse(run: Run, plan: Planning, trial: Trial, candidate: Candidate) -> bool:
    worse = judging.is_worse(plan, trial, candidate.shift_min, unit_costs(run.settings))
    if worse:
        found = trial.measures(candidate.shift_min, plan.seed)["value"]
        run.note("backtest_worse", **_figures(found))
    return worse


def _figures(found: pd.Series) -> dict[str, str]:
    return {"cut": f"{found['delay_cut_pct']:.1f}", "worth": f"{found['worth_min']:.2f}"}


def _allocations(run: Run, fitted: Candidate) -> dict[float, np.ndarray]:
    shifts = run.read(results.STRATEGY_SHIFTS)
    shifts[fitted.name] = fitted.shift_min
    strategies = run.read(results.STRATEGIES).query("kind == 'allocation'")
    names = zip(strategies["budget_pct"], strategies["strategy"], strict=True)
    return {budget: shifts[name].to_numpy() for budget, name in names}


def _note_doubts(run: Run, plan: Planning, found: pd.DataFrame) -> None:
    if found.at["worth_min", "value"] < 0:
        run.note("backtest_loses_as_asked", **_figures(found["value"]))
    elif found.at["worth_min", "low"] <= 0:
        run.note("backtest_gain_unsure", cut=_figures(found["value"])["cut"])
    added, allowed = found.at["destination_added_min", "value"], plan.destination_allowance_min
    if round(added, 2) > round(allowed, 2):
        run.note("destination_cap_passed", added=f"{added:.2f}", allowed=f"{allowed:.2f}")


def _note_holds(run: Run, plan: Planning, held: Recommendation, pins: list[Choice]) -> None:
    for name in plan.options.kept_trains:
        if not plan.paths_named([name]).any():
            run.note("kept_train_unknown", train=name)
    if kept := int(plan.paths_named(plan.options.kept_trains).sum()):
        run.note("trains_kept", count=kept)
    covered = [plan.pieces.table.loc[pin.covers(plan.pieces), "run"] for pin in pins]
    for pin, runs in zip(pins, covered, strict=True):
        if runs.empty:
            run.note("pin_unused", pin=str(pin))
    if trains := len(set().union(*covered)):
        run.note("pins_held", pins=len(pins), trains=trains)
        if longer := held.trains_past_cap(plan):
            run.note("pins_pass_cap", trains=longer)
        if pairs := plan.new_conflicts(held.shift_min):
            run.note("pins_add_conflicts", count=len(pairs), trains=", ".join(pairs[:10]))
