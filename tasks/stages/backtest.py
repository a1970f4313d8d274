"""The backtest stage: the recommendation on the latest days, which nothing else has seen."""

import numpy as np
import pandas as pd

from data_lake import results
from railreserve.backtest import Trial, compare
from railreserve.backtest.measures import overall, side_by_side
from railreserve.planning.plan import Planning
from railreserve.planning.recommendation import Recommendation, recommend
from railreserve.strategies import Choice
from railreserve.strategies.targets import flat_addition, levelled
from railreserve.timetable.calls import is_last, journey_min, run_sums
from tasks.runtime.planning import as_choices, chosen_candidate, planning_of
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
}


@stage("backtest")
def backtest(run: Run) -> None:
    """Fixes the `recommendation`, then writes `backtest`, `curve` and `backtest_summary`."""
    plan = planning_of(run)
    pins = as_choices(run.settings.reserves.pins)
    recommendation = recommend(plan, chosen_candidate(run), pins)
    _note_pins(run, plan, recommendation, pins)
    held = {"shift_min": recommendation.shift_min, "pinned": recommendation.pinned}
    run.write(results.RECOMMENDATION, pd.DataFrame(held))
    trial = plan.trial("backtest")
    if trial is None:
        run.note("no_backtest")
        run.write(results.BACKTEST, results.BACKTEST.empty())
        run.write(results.CURVE, results.CURVE.empty())
        run.write_json(results.BACKTEST_SUMMARY, NO_DAYS)
        return
    shift = recommendation.shift_min
    shifts = {"today": plan.unmoved(), "flat": _flat_rule(run, plan, shift), "recommended": shift}
    outcomes = plan.mapper(trial.outcome, list(shifts.values()))
    table = side_by_side(dict(zip(shifts, outcomes, strict=True)), run.settings.seed)
    run.write(results.BACKTEST, table)
    run.write(results.CURVE, _curve(run, plan, trial, recommendation, outcomes[0]))
    run.write_json(results.BACKTEST_SUMMARY, _summary(run, outcomes[0], outcomes[-1]))
    cut = overall(table[table["timetable"] == "recommended"]).loc["delay_cut_pct"]
    if shift.any() and cut["low"] <= 0:
        run.note("backtest_gain_unsure", cut=f"{cut['value']:.1f}")


def _note_pins(run: Run, plan: Planning, held: Recommendation, pins: list[Choice]) -> None:
    for pin in pins:
        if not pin.covers(plan.pieces).any():
            run.note("pin_unused", pin=str(pin))
    if trains := np.count_nonzero(run_sums(plan.timetable, held.pinned)):
        run.note("pins_held", pins=len(pins), trains=trains)
        if longer := held.trains_past_cap(plan):
            run.note("pins_pass_cap", trains=longer)
        if pairs := plan.new_conflicts(held.shift_min):
            run.note("pins_add_conflicts", count=len(pairs), trains=", ".join(pairs[:10]))


def _flat_rule(run: Run, plan: Planning, shift: np.ndarray) -> np.ndarray:
    """The same minutes for each train, at one percentage. With none added, its own are levelled."""
    added = shift[is_last(plan.timetable)]
    adds = bool(added.sum() > 0)
    run.note("flat_rule_adds" if adds else "flat_rule_levels")
    return (flat_addition if adds else levelled)(plan.timetable, added)


def _curve(
    run: Run, plan: Planning, trial: Trial, recommendation: Recommendation, today: pd.DataFrame
) -> pd.DataFrame:
    timetable = plan.timetable
    fitted = run.read(results.STRATEGY_SHIFTS)
    fitted[recommendation.candidate.name] = recommendation.shift_min
    strategies = run.read(results.STRATEGIES).query("kind == 'allocation'")
    points = {
        ("allocation", each.budget_pct): fitted[each.strategy].to_numpy()
        for each in strategies.itertuples()
    }
    for budget in plan.budgets_pct:
        points["flat", budget] = flat_addition(timetable, journey_min(timetable) * budget / 100)
    outcomes = plan.mapper(trial.outcome, list(points.values()))
    rows = []
    for point, outcome in zip(points, outcomes, strict=True):
        measures = overall(compare(outcome, today, run.settings.seed))
        delay = measures.loc["mean_delay_min", ["value", "low", "high"]]
        rows.append((*point, measures.at["extra_time_pct", "value"], *delay))
    return pd.DataFrame(rows, columns=results.CURVE.required)


def _summary(run: Run, today: pd.DataFrame, new: pd.DataFrame) -> dict[str, object]:
    """Train-hours are counted once a run, at its destination."""
    days = today.index.unique("service_date")
    before, after = (each.groupby("train_class").sum() / 60 / len(days) for each in (today, new))
    saved = before["destination_delay_min"] - after["destination_delay_min"]
    freight = before.index.isin(run.settings.norms.freight_classes)
    return {
        "days": len(days),
        "first_day": f"{days.min():%Y-%m-%d}",
        "last_day": f"{days.max():%Y-%m-%d}",
        "runs": int(today["runs"].sum()),
        "arrivals": int(today["arrivals"].sum()),
        "delay_saved_train_hours_per_day": saved.to_dict(),
        "added_train_hours_per_day": after["journey_added_min"].to_dict(),
        "freight_journey_hours_per_day": float(before.loc[freight, "journey_min"].sum()),
    }
