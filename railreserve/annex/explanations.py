"""Why each train's reserve is what it is."""

import numpy as np
import pandas as pd

from railreserve.allocation import Scenarios
from railreserve.timetable.calls import by_leg, is_first, is_last, run_sums

OWN_HISTORY_RUNS = 10  # our assumption: with fewer, borrowed runs outweigh them
LOSS_MIN = 0.1  # our assumption: a smaller rise in mean delay is noise
MOVED_MIN = 1e-4


def bases(
    timetable: pd.DataFrame, kind: str, scenarios: Scenarios, shift_min: np.ndarray
) -> np.ndarray:
    """What each train's reserve rests on, under a strategy of this kind."""
    kind = {"section_knee": "knee", "section_floor": "knee", "section_flat": "flat"}.get(kind, kind)
    moved = run_sums(timetable, np.abs(shift_min)) > MOVED_MIN
    on_norm = run_sums(timetable, timetable["minimum_source"] == "norm") > 0
    if kind == "allocation":
        own, borrowed = scenarios.own_runs, scenarios.sizes - scenarios.own_runs
        cases = {
            "history": (own >= OWN_HISTORY_RUNS) | ((own > 0) & (borrowed == 0)),
            "borrowed": borrowed > 0,
            "norm": moved | on_norm,
        }
        return np.select(list(cases.values()), list(cases), "kept")
    if kind == "norm":
        return np.where(moved | on_norm, "norm", "kept")
    return np.where(moved, "pinned" if kind in ("user", "present") else kind, "kept")


def reasons(
    timetable: pd.DataFrame,
    basis: np.ndarray,
    shifts: tuple[np.ndarray, np.ndarray],
    pinned: np.ndarray,
    new_loss_min: np.ndarray,
    delay_now_min: np.ndarray,
) -> np.ndarray:
    """A code for each changed leg. `shifts` are those before and after restrictions."""
    unrestricted, change = (by_leg(timetable, shift) for shift in shifts)
    runs = timetable["run"].to_numpy()
    at_stops = pd.Series(delay_now_min).mask(is_first(timetable), 0.0).groupby(runs)
    rise = at_stops.bfill().to_numpy() - np.roll(at_stops.ffill(), 1)
    by_rule = np.isin(basis, ["norm", "flat", "knee", "pinned"])[runs]
    cases = [
        (np.abs(change) < MOVED_MIN, ""),
        (pinned, "pinned"),
        ((new_loss_min > 0) & (change > unrestricted.clip(0) + MOVED_MIN), "restriction"),
        (
            (new_loss_min < 0) & (change < unrestricted.clip(max=0) - MOVED_MIN),
            "restriction_lifted",
        ),
        (by_rule, basis[runs]),
        (change < 0, "spare_reserve"),
        (rise > LOSS_MIN, "loses_time"),
    ]
    return np.select([case for case, _ in cases], [code for _, code in cases], "arrives_late")


def excess_length_m(
    timetable: pd.DataFrame, trains: pd.DataFrame, stations: pd.DataFrame
) -> np.ndarray:
    """How far each train overhangs the longest track where it waits on its way; else 0."""
    useful = stations.set_index("station")["useful_length_m"].reindex(timetable["station"])
    excess = trains["length_m"].to_numpy()[timetable["run"]] - useful.to_numpy()
    waits = timetable["stops"].to_numpy() & ~is_first(timetable) & ~is_last(timetable)
    return np.where(waits & (excess > 0), excess, 0.0)
