"""Which trains come near each other."""

import numpy as np
import pandas as pd

from railreserve.network import Network
from railreserve.timetable.calls import DAY_MIN, TIMES
from railreserve.timetable.pieces import Pieces


def runs_near(
    timetable: pd.DataFrame, pieces: Pieces, network: Network, runs: np.ndarray, reach_min: float
) -> np.ndarray:
    """For each run, whether it is one of `runs` or comes near one, whatever their calendars.

    Near is on sections that share an end, within `reach_min` of the same time of day.
    """
    arrival_min, departure_min = (timetable[name].to_numpy() for name in TIMES)
    legs, starts = pieces.shares.indices, pieces.shares.indptr[:-1]
    table = pieces.table[["run", "section"]].assign(
        start_min=arrival_min[np.minimum.reduceat(legs, starts) - 1],
        end_min=departure_min[np.maximum.reduceat(legs, starts)],
    )
    ends = network.sections.melt("section", ["from_station", "to_station"], value_name="station")
    table = table.merge(ends[["section", "station"]])
    pairs = table[runs[table["run"]]].merge(table, on="station", suffixes=("_own", ""))
    since_min = (pairs["end_min"] - pairs["start_min_own"] + reach_min) % DAY_MIN
    spans_min = (
        pairs["end_min"] - pairs["start_min"] + pairs["end_min_own"] - pairs["start_min_own"]
    )
    met = pairs["run"][since_min <= spans_min + 2 * reach_min]
    return runs | np.isin(np.arange(len(runs)), met)
