"""What the period's restrictions cost each train, as its card tells it."""

import pandas as pd

from railreserve.planning.restrictions import PeriodRestrictions


def dated_losses(limits: PeriodRestrictions) -> pd.DataFrame:
    """`train`, `sequence`, `valid_from`, `valid_to`, `loss_min`: for the leg that ends there."""
    spells, timetable = limits.spells, limits.plan.timetable
    lost = spells.losses.groupby(["state", "row"], as_index=False)["loss_min"].sum()
    legs = timetable[["run", "train", "sequence"]].iloc[lost["row"]].reset_index(drop=True)
    dated = legs.join(lost).merge(spells.dates, on=["run", "state"])
    return dated[["train", "sequence", "valid_from", "valid_to", "loss_min"]]


def restrictions_met(limits: PeriodRestrictions, names: pd.Series) -> pd.DataFrame:
    """`train`, `restriction`, and the `loss_min` that it costs, in the order of meeting."""
    table, trains = limits.table, limits.plan.timetable["train"].to_numpy()
    lost = pd.concat(
        limits.losses_of(together)
        for _, together in table[table["restriction"].isin(names)].groupby(
            ["valid_from", "valid_to"], dropna=False
        )
    ).sort_values("row", kind="stable")
    lost["train"] = trains[lost["row"].to_numpy(int)]
    return lost.groupby(["train", "restriction"], sort=False, as_index=False)["loss_min"].sum()
