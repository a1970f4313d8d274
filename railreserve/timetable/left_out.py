"""The runs that reserves are not fitted to or judged on, and what they would add."""

from typing import Any

import numpy as np
import pandas as pd

from railreserve.timetable.calls import DELAYS, TIMES, is_first, renumbered, run_sums, why_left_out
from railreserve.timetable.inference import RegularPlan
from railreserve.timetable.matching import timetable_rows

REASONS = ("disrupted", "cancelled", "diverted", "unreported", "unscheduled")
LASTING_WEEKS = 4
"""A plan that was kept on one weekday so many times was the timetable of its day."""
RETIMED_MIN, REROUTED_MIN = 10, 5
"""Our assumptions: how far a plan strays from the regular one to be a diversion, if it has
the same stations and if it has more or fewer."""


def diverted_runs(log: pd.DataFrame, plan: RegularPlan) -> np.ndarray:
    """The runs that a passing plan took another way, or at quite another speed.

    That is a diversion, heavy works or a replacement bus.
    """
    runs, paths = plan.off_plan, plan.paths
    weeks = runs.groupby(["number", "plan", "weekday"])["run"].transform("size")
    runs = runs[weeks.groupby([runs["number"], runs["plan"]]).transform("max") < LASTING_WEEKS]
    if runs.empty:
        return runs["run"].to_numpy()
    stands_for = runs.groupby(["path", "plan"])["run"].transform("first")
    passing = np.unique(stands_for)
    calls = renumbered(log[log["run"].isin(passing)])
    rows = timetable_rows(calls, paths)
    run, path_of_row = calls["run"], paths["run"].to_numpy()
    later = (calls[TIMES[0]] - paths[TIMES[0]].to_numpy()[rows]).where(rows >= 0).groupby(run)
    strays_min = (later.max() - later.min()).to_numpy()
    path = pd.Series(np.where(rows >= 0, path_of_row[rows], -1)).groupby(run).max().to_numpy()
    shared, stops = run_sums(calls, rows >= 0), paths["stops"].to_numpy()
    adds, skips = shared < np.bincount(run), shared < np.bincount(path_of_row)[path]
    # Passing points come and go in a log, so only a stop in place of a stop is telling by itself.
    adds_stop = run_sums(calls, (rows < 0) & calls["stops"]) > 0
    skips_stop = run_sums(calls, (rows >= 0) & stops[rows]) < run_sums(paths, stops)[path]
    limit_min = np.where(adds | skips, REROUTED_MIN, RETIMED_MIN)
    diverted = (strays_min > limit_min) | (adds_stop & skips_stop)
    return runs.loc[stands_for.isin(passing[diverted & (shared > 0)]), "run"].to_numpy()


def run_outcomes(log: pd.DataFrame, disruption_min: float, late_min: float) -> pd.DataFrame:
    """Totals by `service_date`, `train_class` and the `reason` of `why_left_out`.

    `arrivals` are the timed arrivals at stops, each against the plan of its own day, and
    `cancelled_arrivals` the stops that a train never reached.
    """
    first, delay = is_first(log), log[DELAYS[0]].to_numpy()
    at_stop = log["stops"].to_numpy() & ~first
    timed = at_stop & ~np.isnan(delay)
    runs = log.loc[first, ["service_date", "train_class"]].assign(
        reason=why_left_out(log, disruption_min),
        runs=1,
        arrivals=run_sums(log, timed).astype(np.int64),
        punctual=run_sums(log, timed & (delay <= late_min + 1e-9)).astype(np.int64),
        cancelled_arrivals=run_sums(log, at_stop & log["cancelled"].to_numpy()).astype(np.int64),
        delay_min=run_sums(log, np.where(timed, delay.clip(0), 0)),
    )
    keys = ["service_date", "train_class", "reason"]
    return runs.astype({"train_class": "str"}).groupby(keys, as_index=False).sum()


def left_out_totals(outcomes: pd.DataFrame) -> dict[str, Any]:
    """Of some `run_outcomes`: the runs by reason, and punctuality without and with them."""
    runs = outcomes.groupby("reason")["runs"].sum()
    used, every = punctuality(outcomes[outcomes["reason"] == ""]), punctuality(outcomes)
    return {
        "runs": int(runs.sum()),
        "used": int(runs.get("", 0)),
        **{reason: int(runs.get(reason, 0)) for reason in REASONS},
        **used,
        "punctual_all_pct": every["punctual_pct"],
        "mean_delay_all_min": every["mean_delay_min"],
    }


def punctuality(outcomes: pd.DataFrame) -> dict[str, float | None]:
    """Of some `run_outcomes`: the share of punctual arrivals, and the mean delay.

    A cancelled arrival is not punctual, and has no delay. Freight with no timetable has neither.
    """
    total = outcomes[outcomes["reason"] != "unscheduled"].sum(numeric_only=True)
    due, timed = total["arrivals"] + total["cancelled_arrivals"], total["arrivals"]
    return {
        "punctual_pct": float(100 * total["punctual"] / due) if due else None,
        "mean_delay_min": float(total["delay_min"] / timed) if timed else None,
    }
