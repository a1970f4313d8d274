"""What a change of few trains does, without going through the whole railway again."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from railreserve.planning.gains import train_gains
from railreserve.planning.plan import Planning
from railreserve.timetable.calls import TIMES, renumbered, run_sums
from railreserve.timetable.neighbours import runs_near
from tasks.what_if.published import PublishedAnnex
from tasks.what_if.times import Times

FEW_TRAINS = 30  # our choice: past that, picking the near ones saves nothing
INTERVAL_MIN = 30  # longer than any headway or station interval
FIGURES = [
    *("reserve_min", "journey_min", "delay_saved_min", "worth_min"),
    *("delay_min", "all_delay_min", "all_knock_on_min"),
]


def conflicts_since(plan: Planning, shift_min: np.ndarray, since: np.ndarray) -> list[str]:
    """`Planning.new_conflicts`. If few trains move, it looks only at those that they come near."""
    moved = run_sums(plan.timetable, shift_min != since) > 0
    if not moved.any():
        return []
    if moved.sum() > FEW_TRAINS:
        return plan.new_conflicts(shift_min, since)
    turnarounds = [minutes for _, minutes in plan.rules.turnarounds.values()]
    reach_min = INTERVAL_MIN + np.nanmax([0, *turnarounds]) + 2 * np.abs([shift_min, since]).max()
    near = runs_near(plan.timetable, plan.pieces, plan.network, moved, reach_min)
    rows = near[plan.timetable["run"]]
    around = replace(plan, timetable=renumbered(plan.timetable[rows]))
    return around.new_conflicts(shift_min[rows], since[rows])


def train_figures(annex: PublishedAnnex, timetables: dict[str, Times], train: str) -> pd.DataFrame:
    """`FIGURES` for each timetable; NaN where there is no evidence.

    `delay_saved_min` and `worth_min` are a run's, against today's times on the days learned from,
    and know nothing of a new restriction. The rest of the delays are the backtest days': the
    train's mean at its stops, and the sum over the stops of all trains on a mean day.
    """
    plan, found = annex.plan, {}
    own = np.flatnonzero(plan.timetable["train"] == train)
    arrival_min, departure_min = (plan.timetable[name].to_numpy() for name in TIMES)
    for name, times in timetables.items():
        figures = found[name] = {
            "reserve_min": times.reserve_min[own].sum(),
            "journey_min": arrival_min[own[-1]] - departure_min[own[0]] + times.shift_min[own[-1]],
        }
        if "restricted" not in timetables:
            gains = annex.once("gains", name, partial(train_gains, plan, times.shift_min))
            figures |= gains[gains["train"] == train].iloc[0].to_dict()
        if trial := annex.trial:
            replay = partial(trial.calls, times.shift_min, times.unlogged_loss_min)
            calls = annex.once("calls", name, replay)
            days = calls["service_date"].nunique()
            figures["delay_min"] = calls["delay_min"][calls["row"].isin(own)].mean()
            figures["all_delay_min"] = calls["delay_min"].sum() / days
            figures["all_knock_on_min"] = calls["knock_on_min"].sum() / days
    return pd.DataFrame(found).T.reindex(columns=FIGURES).astype(float)
