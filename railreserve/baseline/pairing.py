"""Finds a timetable's paths in another, by number and stations, and compares their times."""

import numpy as np
import pandas as pd

from railreserve.baseline.proposals import OWN_TIMES
from railreserve.timetable.calls import TIMES, is_first, is_last, run_sums

PAIR = ["run", "other_run"]


def paired_calls(own: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """The calls shared by paths of one number that have the same ends and the same stops.

    Columns: the `PAIR`, `row` and `other_row`. A passing point may be missing from either.
    """
    ours, theirs = _keyed(own), _keyed(other).rename(columns={"run": "other_run"})
    key = ["number", "origin", "destination", "stop_count", "station", "visit"]
    shared = ours.merge(theirs, on=key, suffixes=("", "_other"))
    stops = (shared["stops"] & shared["stops_other"]).groupby([shared[c] for c in PAIR])
    shared = shared[stops.transform("sum") == shared["stop_count"]]
    shared = shared.rename(columns={"row_other": "other_row"})
    return shared[[*PAIR, "row", "other_row"]].sort_values([*PAIR, "row"], ignore_index=True)


def compared(own: pd.DataFrame, other: pd.DataFrame, shared: pd.DataFrame) -> pd.DataFrame:
    """For each `PAIR`, the most minutes by which its times differ.

    `from_proposed` and `from_own` are from the other's planned times and its `OWN_TIMES`; with
    `running_` before them, the same once both start together, and with `journey_`, that at the
    destination. `changed` is between those two.
    """
    ours = own[TIMES].to_numpy()[shared["row"]]
    theirs = {
        "proposed": other[TIMES].to_numpy()[shared["other_row"]],
        "own": other[OWN_TIMES].to_numpy()[shared["other_row"]],
    }
    pairs = [shared[name] for name in PAIR]
    gaps = {"changed": theirs["proposed"] - theirs["own"]}
    for name, times in theirs.items():
        gap = gaps[f"from_{name}"] = ours - times
        at_origin = pd.Series(gap[:, 1]).groupby(pairs).transform("first").to_numpy()
        gaps[f"running_from_{name}"] = gap - at_origin[:, None]
    most = pd.DataFrame({name: np.abs(gap).max(axis=1, initial=0) for name, gap in gaps.items()})
    ends = {f"journey_from_{n}": np.abs(gaps[f"running_from_{n}"][:, 0]) for n in theirs}
    journeys = pd.DataFrame(ends).groupby(pairs).last()
    return most.groupby(pairs).max().join(journeys).reset_index()


def _keyed(calls: pd.DataFrame) -> pd.DataFrame:
    run, stations = calls["run"].to_numpy(), calls["station"].to_numpy()
    return calls[["run", "number", "station", "stops"]].assign(
        row=np.arange(len(calls)),
        visit=calls.groupby(["run", "station"]).cumcount(),
        origin=stations[is_first(calls)][run],
        destination=stations[is_last(calls)][run],
        stop_count=run_sums(calls, calls["stops"].to_numpy())[run],
    )
