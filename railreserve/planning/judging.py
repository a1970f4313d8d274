"""A recommendation on the backtest days: its rivals, its curve and its hours."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from railreserve.allocation import expected_delay_min
from railreserve.allocation.neighbours import neighbours_of
from railreserve.backtest import Trial
from railreserve.economics import UnitCosts, hourly_rates
from railreserve.planning.plan import Planning
from railreserve.strategies.candidates import Candidate
from railreserve.strategies.targets import flat_addition, levelled
from railreserve.timetable.calls import is_last, journey_min

FIRST_TRAINS = (10, 50, 200)  # our choice: a morning's work, a week's, a month's
CURVE_COLUMNS = ["kind", "budget_pct", "extra_time_pct", "mean_delay_min", "low", "high"]


def is_worse(plan: Planning, trial: Trial, shift_min: np.ndarray, costs: UnitCosts) -> bool:
    """Whether it loses worth, or money, or adds delay with no shorter journey to show for it."""
    found = trial.measures(shift_min, plan.seed)["value"]
    saved, added = _daily_hours(trial, shift_min)
    rates = np.array([hourly_rates(name, costs) for name in saved.index])
    money = rates[:, 0] @ saved.to_numpy() - rates[:, 1] @ added.to_numpy()
    later = found["delay_cut_pct"] < 0 and found["journey_added_min"] >= 0
    return bool(min(found["worth_min"], money) < -1e-9 or later)


def flat_rule(
    timetable: pd.DataFrame, shift_min: np.ndarray, delay_min: Callable[[np.ndarray], float]
) -> tuple[np.ndarray, bool]:
    """The same minutes for each train at one percentage, and whether only added ones are placed.

    Otherwise each train's whole reserve is levelled: if none are added, or if that gives less
    `delay_min`. A rival with only a few added minutes to place would be too easy to beat.
    """
    added = shift_min[is_last(timetable)]
    on_top, level = flat_addition(timetable, added), levelled(timetable, added)
    adds = bool(added.sum() > 0 and delay_min(on_top) <= delay_min(level))
    return (on_top if adds else level), adds


def learned_delay_min(plan: Planning, shift_min: np.ndarray) -> float:
    """The sum of the delay at all stops on the days learned from, without knock-on."""
    runs = plan.learned.own_runs[plan.timetable["run"]]
    return float(np.nansum(expected_delay_min(plan.learned, shift_min) * runs))


def curve(plan: Planning, trial: Trial, allocations: dict[float, np.ndarray]) -> pd.DataFrame:
    """Mean delay against extra time, for each budget's allocation and for a flat percentage."""
    points = {("allocation", budget): shift for budget, shift in allocations.items()}
    for budget in plan.budgets_pct:
        added = journey_min(plan.timetable) * budget / 100
        points["flat", budget] = flat_addition(plan.timetable, added)
    rows = []
    for point, found in zip(points, plan.measured(trial, list(points.values())), strict=True):
        delay = found.loc["mean_delay_min", ["value", "low", "high"]]
        rows.append((*point, found.at["extra_time_pct", "value"], *delay))
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)


def first_changes(
    plan: Planning, trial: Trial, shift_min: np.ndarray, gains: pd.DataFrame
) -> list[dict[str, float]]:
    """What the first few of the `ranked` trains bring by themselves, and then all of them."""
    if gains.empty:
        return []
    counts = [*(count for count in FIRST_TRAINS if count < len(gains)), len(gains)]
    run = plan.timetable["run"].to_numpy()
    found = plan.measured(trial, [shift_min * np.isin(run, gains.index[:n]) for n in counts])
    whole = found[-1].at["worth_min", "value"]
    return [
        {
            "trains": count,
            "delay_cut_pct": round(each.at["delay_cut_pct", "value"], 2),
            "worth_min": round(each.at["worth_min", "value"], 3),
            "share_pct": round(100 * each.at["worth_min", "value"] / whole, 1) if whole > 0 else 0,
        }
        for count, each in zip(counts, found, strict=True)
    ]


def cuts_with_and_without_guesses(
    plan: Planning, trial: Trial, allocation: Candidate
) -> tuple[float, float]:
    """An allocation's cut in delay, and its cut if the guessed single track were double.

    The second is the first, scaled by what the freed search gains on the days learned from.
    """
    held, days = plan.proposer.allocator.within(allocation.budget_pct), plan.learned
    network, reach = (
        plan.network.without_guesses(),
        held.terms.highest.max() - held.terms.lowest.min(),
    )
    freed = replace(held, neighbours=neighbours_of(plan.timetable, network, plan.rules, reach))
    shift = freed.allocate(days, allocation.destination_weight, allocation.shift_min)
    now, new, least = (
        learned_delay_min(plan, each) for each in (plan.unmoved(), allocation.shift_min, shift)
    )
    cut = trial.measures(allocation.shift_min, plan.seed).at["delay_cut_pct", "value"]
    return cut, cut * max((now - least) / (now - new), 1) if now > new else cut


def summary(plan: Planning, trial: Trial, shift_min: np.ndarray) -> dict[str, Any]:
    """The days, and the hours that the appraisal values."""
    days = trial.today.index.unique("service_date")
    saved, added = _daily_hours(trial, shift_min)
    journeys = trial.today.groupby("train_class")["journey_min"].sum() / 60 / len(days)
    freight = journeys.index.isin(plan.options.valuation.freight_classes)
    return {
        "days": len(days),
        "first_day": f"{days.min():%Y-%m-%d}",
        "last_day": f"{days.max():%Y-%m-%d}",
        "runs": int(trial.today["runs"].sum()),
        "arrivals": int(trial.today["arrivals"].sum()),
        "delay_saved_train_hours_per_day": saved.to_dict(),
        "added_train_hours_per_day": added.to_dict(),
        "freight_journey_hours_per_day": float(journeys[freight].sum()),
    }


def _daily_hours(trial: Trial, shift_min: np.ndarray) -> tuple[pd.Series, pd.Series]:
    """By class, the lateness saved and the time added. A run counts once, as it does in worth."""
    change = (trial.outcome(shift_min) - trial.today).groupby("train_class").sum()
    hours = change / 60 / len(trial.today.index.unique("service_date"))
    return 0.0 - hours["valued_delay_min"], hours["valued_added_min"]
