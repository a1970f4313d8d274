"""What it is for such a train to be late: to take longer over a section than its class should."""

import numpy as np
import pandas as pd

KEY = ["section", "train_class"]


def taken_min(traversals: pd.DataFrame) -> pd.Series:
    """The time from leaving a section's start to reaching its end; NaN for a part of it."""
    lost_min = traversals["exit_delay_min"] - traversals["entry_delay_min"]
    return (traversals["scheduled_min"] + lost_min).where(traversals["whole"])


def against_class_times(
    traversals: pd.DataFrame, unscheduled: np.ndarray, had_plan: np.ndarray, seen: pd.Series
) -> pd.DataFrame:
    """The traversals, with each `unscheduled` one entering on time and due in its class's time.

    That is the median planned time of the class's runs that `had_plan`, even a nominal one, and
    failing those the median time taken on the days `seen`. `by_plan` says which.
    """
    table = traversals.assign(unscheduled=unscheduled, by_plan=had_plan)
    if not unscheduled.any():
        return table
    taken, groups = taken_min(table), [table[name] for name in KEY]
    learned = table["service_date"].isin(seen) | seen.empty
    planned, usual = (
        times.groupby(groups).transform("median")
        for times in (table["scheduled_min"].where(had_plan & table["whole"]), taken.where(learned))
    )
    due = planned.fillna(usual).where(table["whole"])
    own = {
        "entry_delay_min": 0.0,
        "exit_delay_min": taken - due,
        "peak_delay_min": (taken - due).clip(lower=0),
        "scheduled_min": due.fillna(table["scheduled_min"]),
        "by_plan": planned.notna(),
    }
    return table.assign(**{name: table[name].mask(unscheduled, own[name]) for name in own})
