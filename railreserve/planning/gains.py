"""What each train's change is worth, and what shorter journeys win."""

import numpy as np
import pandas as pd

from railreserve.allocation import expected_delay_min
from railreserve.planning.plan import Planning
from railreserve.timetable.calls import by_leg, is_last, run_sums

MOVED_MIN = 1e-4


def train_gains(plan: Planning, shift_min: np.ndarray) -> pd.DataFrame:
    """A row for each path, with its minutes a run on the days learned from, as if it ran alone.

    `delay_saved_min` is of the mean lateness over its stops. It and `worth_min` are NaN for a
    train with nothing to learn from.
    """
    timetable, valuation = plan.timetable, plan.options.valuation
    now, new = (expected_delay_min(plan.learned, each) for each in (plan.unmoved(), shift_min))
    weight = valuation.of_stops(timetable) * plan.learned.in_ticks.counted
    total = run_sums(timetable, weight)
    saved = run_sums(timetable, weight * np.nan_to_num(now - new)) / np.where(total, total, np.nan)
    added, changes = shift_min[is_last(timetable)], np.abs(by_leg(timetable, shift_min)) > MOVED_MIN
    return plan.trains[["train"]].assign(
        worth_min=valuation.of_runs(timetable) * saved - added,
        delay_saved_min=saved,
        journey_added_min=added,
        runs_per_day=plan.runs_a_day,
        legs_changed=run_sums(timetable, changes).astype(np.int64),
    )


def ranked(gains: pd.DataFrame) -> pd.DataFrame:
    """The changed trains of `train_gains` by their worth a day, with its cumulative share."""
    changed = gains[gains["legs_changed"] > 0]
    daily = changed["worth_min"] * changed["runs_per_day"]
    order = changed.assign(daily=daily).sort_values(["daily", "worth_min"], ascending=False)
    brings = order["daily"].fillna(0).clip(lower=0)
    share_pct = 100 * brings.cumsum() / max(brings.sum(), MOVED_MIN)
    return order.drop(columns="daily").assign(rank=np.arange(len(order)) + 1, share_pct=share_pct)


def given_back(plan: Planning, shift_min: np.ndarray) -> dict[str, object] | None:
    """The minutes taken off journeys, and the occupancy that those trains' changes free."""
    timetable = plan.timetable
    less = -shift_min[is_last(timetable)]
    if not (shorter := less > MOVED_MIN).any():
        return None
    after = plan.occupancy.after(shift_min * shorter[timetable["run"]])
    freed = (plan.occupancy.today["occupancy_pct"] - after["occupancy_pct"]).round(2)
    return {
        "trains": int(shorter.sum()),
        "mean_min": round(float(less[shorter].mean()), 2),
        "minutes_per_day": round(float((less * plan.runs_a_day)[shorter].sum()), 1),
        "sections": int((freed > 0).sum()),
        "occupancy_pct": max(float(freed.max()), 0.0),
        "section": after["section"].iloc[freed.argmax()] if freed.max() > 0 else None,
    }
