"""Capacity and speeds before and after a change of timetable."""

import pandas as pd

from railreserve.capacity.period import CapacityRules
from railreserve.capacity.sections import section_capacity
from railreserve.capacity.speeds import class_speeds, leg_lengths_km
from railreserve.network import Network, lay_on_links


def before_and_after(
    today: pd.DataFrame,
    proposed: pd.DataFrame,
    network: Network,
    rules: CapacityRules,
    stations: pd.DataFrame,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sections' capacity and the classes' speeds, each measure as `_before` and `_after`."""
    passages, new_passages = lay_on_links(today, network), lay_on_links(proposed, network)
    before = section_capacity(today, passages, network, rules, stations)
    after = section_capacity(proposed, new_passages, network, rules, stations, today=before)
    leg_km = leg_lengths_km(today, passages, network)
    shared = ["section", "track_type", "trains_per_day"]
    return (
        _paired(before.drop(columns="formula_period_min"), after, shared),
        _paired(
            class_speeds(today, leg_km).drop(columns="route_kmh"),
            class_speeds(proposed, leg_km),
            ["train_class"],
        ),
    )


def _paired(before: pd.DataFrame, after: pd.DataFrame, shared: list[str]) -> pd.DataFrame:
    tables, measures = {"before": before, "after": after}, before.columns.drop(shared)
    return before[shared].assign(
        **{f"{name}_{when}": table[name] for name in measures for when, table in tables.items()}
    )
