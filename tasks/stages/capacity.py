"""The capacity stage: what the line can carry, and how fast, before and after the reserves."""

import pandas as pd

from data_lake import results
from railreserve.capacity import class_speeds, leg_lengths_km, section_capacity
from railreserve.network import lay_on_links
from tasks.runtime.planning import capacity_rules, network_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

CAPACITY_MEASURES = ["limiting_leg", "period_min", "pairs_per_day", "occupancy_pct"]
SPEED_MEASURES = ["technical_kmh", "sectional_kmh", "coefficient"]


@stage("capacity")
def capacity(run: Run) -> None:
    """Writes the tables `capacity` and `speeds`."""
    network = network_of(run)
    rules, stations = capacity_rules(run.settings), run.input("stations")
    today, proposed = run.read(results.TIMETABLE), run.read(results.PROPOSED_TIMETABLE)
    passages, new_passages = lay_on_links(today, network), lay_on_links(proposed, network)

    before = section_capacity(today, passages, network, rules, stations)
    after = section_capacity(proposed, new_passages, network, rules, stations, today=before)
    shared = ["section", "track_type", "trains_per_day"]
    run.write(results.CAPACITY, _side_by_side(before, after, shared, CAPACITY_MEASURES))

    leg_km = leg_lengths_km(today, passages, network)
    speeds = class_speeds(today, leg_km), class_speeds(proposed, leg_km)
    run.write(results.SPEEDS, _side_by_side(*speeds, ["train_class"], SPEED_MEASURES))

    unmeasured = int(network.sections["length_km"].isna().sum())
    if unmeasured:
        run.note("speeds_lack_lengths", sections=unmeasured, total=len(network.sections))
    limit_pct = run.settings.line.occupancy_limit_pct
    crowded = int((before["occupancy_pct"] > limit_pct).sum())
    if crowded:
        run.note("sections_over_occupancy", sections=crowded, limit=f"{limit_pct:g}")


def _side_by_side(
    before: pd.DataFrame, after: pd.DataFrame, shared: list[str], measures: list[str]
) -> pd.DataFrame:
    """Two tables of the same rows as one, each measure as `_before` and `_after`."""
    tables = {"before": before, "after": after}
    return before[shared].assign(
        **{f"{name}_{when}": table[name] for name in measures for when, table in tables.items()}
    )
