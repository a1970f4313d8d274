"""Recorded runs that had another plan, measured against a timetable's times."""

import numpy as np
import pandas as pd

from railreserve.timetable.calls import (
    DELAYS,
    TIMES,
    along_run,
    is_first,
)
from railreserve.timetable.gaps import filled_delays

FAR_MIN = 1e4  # more than any run is held


def spent_min(timetable: pd.DataFrame) -> np.ndarray:
    """How much later than the reference each call is; 0 in a timetable that doesn't say."""
    return np.asarray(timetable.get("spent_min", np.zeros(len(timetable))), dtype=float)


def plan_offsets(
    log: pd.DataFrame, timetable: pd.DataFrame, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How much later in its journey the timetable has each arrival and departure of a log.

    `rows` are the log's `timetable_rows`. Two plans compare only from one shared call to the next
    with the same stops between. Elsewhere, as round an extra stop, a run keeps its own plan, with
    what our annexes have changed there unless its other legs show that it had that already.
    """
    run, stops = log["run"].to_numpy(), log["stops"].to_numpy()
    shared = np.flatnonzero(rows >= 0)
    onward = (run[shared[1:]] == run[shared[:-1]]) & (rows[shared[1:]] > rows[shared[:-1]])
    start, end = shared[:-1][onward], shared[1:][onward]
    arrival, departure = (timetable[name].to_numpy() for name in TIMES)
    then_arrival, then_departure = (log[name].to_numpy() for name in TIMES)
    longer = arrival[rows[end]] - departure[rows[start]] - then_arrival[end] + then_departure[start]

    now_stops = timetable["stops"].to_numpy()
    passed, now_passed = np.cumsum(stops), np.cumsum(now_stops)
    alike = (
        (stops[start] == now_stops[rows[start]])
        & (stops[end] == now_stops[rows[end]])
        & (passed[end - 1] - passed[start] == now_passed[rows[end] - 1] - now_passed[rows[start]])
    )
    ours = spent_min(timetable)[rows[end]] - spent_min(timetable)[rows[start]]
    nearer = alike * (np.abs(longer) - np.abs(longer - ours))
    had_them = np.bincount(run[end], nearer)[run[end]] < 0
    legs, dwells = np.zeros((2, len(log)))
    legs[end] = np.where(alike, longer, ours * ~had_them)
    more_dwell = (departure - arrival)[rows[end]] - (then_departure - then_arrival)[end]
    ends = (
        np.append(is_first(log), True)[end + 1]
        | np.append(is_first(timetable), True)[rows[end] + 1]
    )
    dwells[end] = more_dwell * (alike & ~ends)
    later = along_run(log, legs + dwells).round(4)
    return (later - dwells).round(4), later


def stood_min(stops: np.ndarray, arrival: np.ndarray, departure: np.ndarray) -> np.ndarray:
    """How long a train with these delays waited for its time: it came early and left on time."""
    return np.where(stops & (departure <= 0), (-arrival).clip(0), 0)


def holds_alone(run: np.ndarray, floor: np.ndarray, spare: np.ndarray) -> np.ndarray:
    """Along each run, `hold = max(hold before - spare, floor)`, from a first floor that binds."""
    used = np.cumsum(spare) + run * FAR_MIN
    return (np.maximum.accumulate(floor + used) - used).round(4)


def replanned(log: pd.DataFrame, timetable: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """The log as each train alone would have run to the timetable's times.

    It takes as long over each leg as it did. It waits for a later departure, and does not wait for
    an earlier plan's.
    """
    to_arrive, to_leave = plan_offsets(log, timetable, rows)
    if not (to_arrive.any() or to_leave.any()):
        return log
    arrival, departure = (np.nan_to_num(delay) for delay in filled_delays(log))
    stops, first = log["stops"].to_numpy(), is_first(log)
    spare = stood_min(stops, arrival - (to_arrive - to_leave).clip(0), departure)
    floor = np.where(stops, to_leave - departure.clip(0), -np.inf)
    held = holds_alone(log["run"].to_numpy(), np.where(first, 0, floor), spare)
    came = np.where(first, 0, np.roll(held, 1))
    planned = {TIMES[0]: log[TIMES[0]] + to_arrive, TIMES[1]: log[TIMES[1]] + to_leave}
    delays = {
        DELAYS[0]: (log[DELAYS[0]] + came - to_arrive).round(3),
        DELAYS[1]: (log[DELAYS[1]] + held - to_leave).round(3),
    }
    return log.assign(**planned, **delays)
