"""The measures of a trial, with intervals from resampling its days."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

RESAMPLES = 1000  # the usual number for a 95% percentile interval
COLUMNS = ["train_class", "measure", "value", "low", "high"]
# Each measure is a ratio of two totals, times a factor.
RATIOS = {
    "mean_delay_min": ("delay_min", "arrivals", 1),
    "punctual_pct": ("punctual", "arrivals", 100),
    "destination_delay_min": ("destination_delay_min", "runs", 1),
    "destination_added_min": ("destination_added_min", "runs", 1),
    "journey_added_min": ("journey_added_min", "runs", 1),
    "extra_time_pct": ("journey_added_min", "journey_min", 100),
    "stop_shift_min": ("stop_shift_min", "stops_on_the_way", 1),
    "delay_cut_pct": ("delay_saved_min", "delay_today_min", 100),
    "knock_on_min": ("knock_on_min", "arrivals", 1),
    "worth_min": ("worth_min", "valued_runs", 1),
}


def compare(
    outcome: pd.DataFrame, today: pd.DataFrame, seed: int = 1, by_class: bool = True
) -> pd.DataFrame:
    """The measures of one `Trial.outcome` beside today's, for "all" trains and for each class.

    `low` and `high` bound 95% of the values that the measure takes when whole days are drawn
    with replacement. The same seed draws the same days for every timetable.
    """
    totals = outcome.assign(
        delay_today_min=today["delay_min"],
        worth_min=today["valued_cost_min"] - outcome["valued_cost_min"],
        delay_saved_min=today["delay_min"] - outcome["delay_min"],
        destination_added_min=outcome["destination_delay_min"] - today["destination_delay_min"],
    )
    overall = totals.groupby("service_date").sum()
    count = len(overall)
    drawn = np.random.default_rng(seed).multinomial(count, np.full(count, 1 / count), RESAMPLES)
    weights = np.vstack([np.ones(count), drawn])
    classes = [
        (name, part.droplevel("train_class").reindex(overall.index, fill_value=0))
        for name, part in (totals.groupby("train_class") if by_class else ())
    ]
    rows = []
    for name, by_day in [("all", overall), *classes]:
        for measure, (above, below, factor) in RATIOS.items():
            sums = [(weights * by_day[total].to_numpy()).sum(axis=1) for total in (above, below)]
            values = factor * np.divide(
                sums[0], sums[1], out=np.zeros(len(weights)), where=sums[1] > 0
            )
            drawn_values = values[1:][sums[1][1:] > 0] if sums[1][0] > 0 else values
            rows.append((name, measure, values[0], *np.percentile(drawn_values, [2.5, 97.5])))
    return pd.DataFrame(rows, columns=COLUMNS)


def side_by_side(outcomes: Mapping[str, pd.DataFrame], seed: int) -> pd.DataFrame:
    """`compare` for each named `timetable`, against the one called "today"."""
    tables = [
        compare(outcome, outcomes["today"], seed).assign(timetable=name)
        for name, outcome in outcomes.items()
    ]
    return pd.concat(tables, ignore_index=True)[["timetable", *COLUMNS]]


def overall(measures: pd.DataFrame) -> pd.DataFrame:
    """The rows of `compare` for all trains, indexed by measure."""
    return (
        measures[measures["train_class"] == "all"].drop_duplicates("measure").set_index("measure")
    )
