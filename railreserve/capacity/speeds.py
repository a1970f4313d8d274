"""Technical, sectional and route speed of a timetable."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railreserve.network import Network
from railreserve.timetable.calls import is_first
from railreserve.timetable.running_days import runs_a_day


def leg_lengths_km(calls: pd.DataFrame, passages: pd.DataFrame, network: Network) -> np.ndarray:
    """Length of the leg that ends at each row: 0 at an origin, NaN if any of it is unknown."""
    length_km = network.links["length_km"].to_numpy(float)[passages["link"].to_numpy(int)]
    return np.bincount(passages["row"].to_numpy(int), length_km, len(calls))


def class_speeds(
    calls: pd.DataFrame, leg_km: ArrayLike, technical: Collection[str] = ()
) -> pd.DataFrame:
    """A row a class: `technical_kmh`, `sectional_kmh`, their ratio `coefficient`, and `route_kmh`.

    Technical speed is train-km over running hours. Sectional speed counts the stops on the way
    too, but for those at the `technical` stations, and route speed counts every stop. A train
    weighs by its days a week. `leg_km` is the length of the leg that ends at each row, and legs
    of unknown length are left out. A class with no known length has no speeds, but it has a
    coefficient, in which the kilometres cancel.
    """
    first = is_first(calls)
    weight = runs_a_day(calls)[first.cumsum() - 1]
    arrival, departure = calls["planned_arrival_min"], calls["planned_departure_min"]
    stood_min = (departure - arrival).mask(first, 0)
    within_min = stood_min.mask(calls["station"].isin(technical), 0) if technical else stood_min
    legs = pd.DataFrame(
        {
            "km": np.asarray(leg_km, float),
            "running_h": (arrival - departure.shift()) / 60,
            "section_h": (arrival - departure.shift() + within_min.shift()) / 60,
            "journey_h": (arrival - departure.shift() + stood_min.shift()) / 60,
        }
    ).mul(weight, axis=0)[~first]
    train_class = calls["train_class"][~first]
    measured = legs["km"].notna()
    legs = legs.where(measured | ~measured.groupby(train_class).transform("any"), axis=0)
    total = legs.groupby(train_class, sort=False).sum(min_count=1)
    total = total.where(total > 0)
    return pd.DataFrame(
        {
            "technical_kmh": total["km"] / total["running_h"],
            "sectional_kmh": total["km"] / total["section_h"],
            "coefficient": total["running_h"] / total["section_h"],
            "route_kmh": total["km"] / total["journey_h"],
        }
    ).reset_index()
