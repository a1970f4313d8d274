"""What a change of few trains does, without going through the whole railway again."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from railreserve.planning.gains import train_gains
from railreserve.planning.plan import Planning
from railreserve.timetable.calls import TIMES, renumbered, run_sums
from tasks.what_if.published import PublishedAnnex
from tasks.what_if.times import Times

FIGURES = [
    *("reserve_min", "journey_min", "delay_saved_min", "worth_min"),
    *("delay_min", "all_delay_min", "all_knock_on_min"),
]


def conflicts_since(plan: Planning, shift_min: np.ndarray, since: np.ndarray) -> list[str]:
    """`Planning.new_conflicts`, sought among the trains that meet a section of one that moves."""
    timetable, pieces = plan.timetable, plan.pieces.table
    moved = run_sums(timetable, shift_min != since) > 0
    if not moved.any():
        return []
    links, ends = plan.network.links, ["from_station", "to_station"]
    on_the_way = links["section"].isin(pieces["section"][moved[pieces["run"]]])
    touching = links["section"][
        links[ends].isin(links[ends][on_the_way].stack().unique()).any(axis=1)
    ]
    rows = timetable["run"].isin(pieces["run"][pieces["section"].isin(touching)]).to_numpy()
    around = replace(plan, timetable=renumbered(timetable[rows]))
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
