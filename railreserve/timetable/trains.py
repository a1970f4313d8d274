"""The trains of a timetable, with their rolling stock."""

import pandas as pd

from railreserve.timetable.calls import TIMES, is_first, is_last, journey_min

ROLLING_STOCK = ["length_m", "mass_t", "max_speed_kmh", "traction"]
MOST_LIGHTNESS = 2
"""Our assumption: however light, a train accelerates at most twice as quickly as its class."""


def trains_of(
    timetable: pd.DataFrame, described: pd.DataFrame, classes: pd.DataFrame, turnaround_min: float
) -> pd.DataFrame:
    """A row for each path. What the trains table `described` lacks is that of its class's row."""
    origins = timetable[is_first(timetable)].reset_index(drop=True)
    table = described.set_index("train")
    key = origins["train"].where(origins["train"].isin(table.index), origins["number"])
    own = table.reindex(key).reset_index(drop=True)
    usual = classes.set_index("name").loc[origins["train_class"]].reset_index(drop=True)
    stock = own[ROLLING_STOCK].fillna(usual[ROLLING_STOCK])
    lightness = (usual["mass_t"] / stock["mass_t"]).clip(upper=MOST_LIGHTNESS)
    return pd.concat([origins[["train", "number", "train_class"]], stock], axis=1).assign(
        acceleration_ms2=usual["acceleration_ms2"] * lightness,
        braking_ms2=usual["braking_ms2"],
        described=key.isin(table.index),
        next_train=own["next_train"],
        turnaround_min=own["turnaround_min"].fillna(turnaround_min),
        origin=origins["station"],
        destination=timetable.loc[is_last(timetable), "station"].array,
        departure_min=origins[TIMES[1]],
        journey_min=journey_min(timetable),
        days=origins["days"].fillna("1111111"),
    )
