"""Its reserves: by section and class, for whatever train takes the path."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from railreserve.annex.restricted import in_force
from railreserve.freight.lateness import KEY, taken_min
from railreserve.planning.plan import Planning
from railreserve.restrictions.chainage import measured_links
from railreserve.restrictions.placing import USUAL_TOP_SPEED_KMH, zones
from railreserve.timetable.minimums import STEP_MIN, fast_times

FEWEST_RUNS = 10
"""Our assumption: with fewer timed runs over a section, its reserve is the norm's."""


def section_reserves(
    runs: pd.DataFrame,
    roles: pd.DataFrame,
    lateness_weights: Mapping[str, float],
    norm_min: Callable[[pd.DataFrame], np.ndarray],
    fastest_pct: float,
    disruption_min: float,
) -> pd.DataFrame:
    """From the traversals of unscheduled `runs`, and each recorded `service_date` with its `role`.

    The running time is the one of most worth: a minute more costs 1, and saves the lateness
    weight on each run that would overrun. So it is the time that all but one run in that weight
    keep. `norm_min` gives the norm's reserve for rows of `section`, `train_class` and
    `minimum_min`. Backtest days are only scored, by the share of runs within each time. Runs
    marked `slowed` are left out where enough others remain.
    """
    timed = runs.assign(taken_min=taken_min(runs)).dropna(subset="taken_min")
    timed = timed[(timed["taken_min"] > 0) & (timed["exit_delay_min"] <= disruption_min)]
    clear_runs = (~timed["slowed"]).groupby([timed[name] for name in KEY]).transform("sum")
    timed = timed[~timed["slowed"] | (clear_runs < 2 * FEWEST_RUNS)]
    held_out = timed["service_date"].isin(roles.loc[roles["role"] == "backtest", "service_date"])
    learned = timed[~held_out].groupby(KEY)
    table = learned.agg(
        runs=("taken_min", "size"),
        usual_min=("taken_min", "median"),
        now_min=("scheduled_min", "first"),
        by_plan=("by_plan", "first"),
    ).reset_index()
    taken = timed.loc[~held_out, "taken_min"].to_numpy()
    fast = fast_times(learned.ngroup().to_numpy(), taken, fastest_pct)["fast_min"]
    table["minimum_min"] = fast.to_numpy().round(2)
    best = [
        _of_most_worth(times.to_numpy(), lateness_weights[train_class])
        for (_, train_class), times in learned["taken_min"]
    ]
    enough = table["runs"] >= FEWEST_RUNS
    by_norm = np.ceil((table["minimum_min"] + norm_min(table)) / STEP_MIN) * STEP_MIN
    least = np.ceil(table["minimum_min"] / STEP_MIN) * STEP_MIN
    table["running_time_min"] = np.maximum(np.where(enough, best, by_norm), least)

    later = timed.loc[held_out, [*KEY, "taken_min"]].merge(table, on=KEY)
    within = pd.DataFrame(
        {
            f"within_{name}_pct": 100.0 * (later["taken_min"] <= later[column] + 1e-6)
            for name, column in (("now", "now_min"), ("recommended", "running_time_min"))
        }
    ).groupby([later[name] for name in KEY])
    a_day = (runs.groupby(KEY).size() / len(roles)).rename("trains_per_day")
    table = table.join(within.mean(), on=KEY).join(a_day, on=KEY)
    return table.assign(
        scheduled_min=table["now_min"].where(table["by_plan"]),
        reserve_now_min=table["now_min"] - table["minimum_min"],
        reserve_recommended_min=table["running_time_min"] - table["minimum_min"],
        basis=np.where(enough, "history", "norm"),
    ).drop(columns=["now_min", "by_plan"])


def slowed_in_passing(runs: pd.DataFrame, plan: Planning) -> np.ndarray:
    """For each traversal, whether its section had a restriction that ends before the period."""
    ended = plan.restrictions[plan.restrictions["valid_to"] < pd.Timestamp(plan.period.first_day)]
    slowed = np.zeros(len(runs), bool)
    if len(ended):
        links = measured_links(plan.network, plan.stations, USUAL_TOP_SPEED_KMH)
        placed = zones(ended, links)[["restriction", "link"]].merge(ended)
        sections = plan.network.links["section"].to_numpy()[placed["link"]]
        for at, section in enumerate(sections):
            on_its_days = in_force(placed.iloc[[at]], runs["service_date"])[0]
            slowed |= on_its_days & (runs["section"] == section).to_numpy()
    return slowed


def _of_most_worth(taken_min: np.ndarray, lateness_weight: float) -> float:
    """Of the half minutes either side of the best time, the one that costs less."""
    best = np.quantile(taken_min, max(1 - 1 / max(lateness_weight, 1), 0), method="inverted_cdf")
    times = (np.floor(best / STEP_MIN) + np.arange(2)) * STEP_MIN
    costs = times + lateness_weight * (taken_min - times[:, None]).clip(0).mean(axis=1)
    return float(times[costs.argmin()])
