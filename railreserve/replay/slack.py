"""The slack that a log hides, learned from the trains that were late.

A train that arrived on time had no reason to hurry, so its time says only that it could do at
least that well. Trains that set off late did hurry. Their times, by class and place, give the
distribution of what a leg or a stop takes. Those of them that were on time again at its end
count as "this or less" (Kaplan and Meier's estimate, censored on the left).
"""

import numpy as np
import pandas as pd

from railreserve.timetable.calls import DELAYS, TIMES, is_first, is_last
from railreserve.timetable.gaps import filled_delays

# Our assumptions.
ON_TIME_MIN = 0.5
HURRIED_MIN = 1  # more than this, as one minute may be only the rounding of a clock
FEWEST_HURRIED = 5
FAST_SHARE = 0.1
POOL_WIDTH_MIN = 10_000  # more than any leg takes, so that one sorted key holds pool and time


def hidden_slack(log: pd.DataFrame, seed: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the minutes that the run to it, and the stop there, could have saved.

    Runs are taken from stop to stop, as times at passing points are too coarse to add up. There
    is none where the train was late, or where too few late trains were seen; but a train that
    came early and waited for its time could always have done without the wait.
    """
    at, random = np.flatnonzero(log["stops"]), np.random.default_rng(seed)
    arrival, departure = (delay[at] for delay in filled_delays(log))
    timed_in, timed_out = (log[name].notna().to_numpy()[at] for name in DELAYS)
    due, off = (log[name].to_numpy()[at] for name in TIMES)
    first, last = is_first(log)[at], is_last(log)[at]
    station = pd.factorize(log["station"])[0][at]
    width = station.max(initial=0) + 1
    place = pd.factorize(log["train_class"])[0][at] * width + station

    planned, set_off = due - np.roll(off, 1), np.roll(departure, 1)
    ran = planned + arrival - set_off
    # A late train whose next time went unreported seems to have flown.
    credible = timed_in & np.roll(timed_out, 1) & (ran >= np.minimum(planned / 2, planned - 1))
    leg = np.where(first, -1, place * width + np.roll(station, 1))
    stood = off - due + departure - arrival
    stop = np.where(first | last, -1, place)

    run_min, stop_min = np.zeros((2, len(log)))
    run_min[at] = _saved(leg, ran, set_off, arrival, credible, random)
    stop_min[at] = np.maximum(
        _saved(stop, stood, arrival, departure, timed_in & timed_out & (stood >= 0), random),
        np.where((stop >= 0) & (departure <= ON_TIME_MIN), np.minimum(-arrival, stood), 0),
    )
    return run_min, np.nan_to_num(stop_min)


def _saved(
    place: np.ndarray,
    took: np.ndarray,
    began: np.ndarray,
    ended: np.ndarray,
    credible: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """What each part that `ended` on time could have saved. `began` and `ended` are delays.

    It gets the hurried time of the same rank, among those that would have kept it on time. So
    where drivers do not ease off, a train keeps about the time that it took.
    """
    key = pd.factorize(place)[0] * float(POOL_WIDTH_MIN)
    easy = ended <= ON_TIME_MIN
    at_most = key + np.where(easy, took + ON_TIME_MIN - ended, took).clip(0, POOL_WIDTH_MIN - 1)
    hurried = (place >= 0) & credible & (began > HURRIED_MIN + 1e-6)
    times, share = _distributions(at_most[hurried], took[hurried], ~easy[hurried])
    saved = np.zeros(len(took))
    if not len(times):
        return saved
    pool = times // POOL_WIDTH_MIN * POOL_WIDTH_MIN
    slowest = np.searchsorted(times, at_most + 1e-6) - 1
    rows = np.flatnonzero(easy & (place >= 0) & (slowest >= 0) & (pool[slowest] == key))
    alike = 2 * (key[rows] // POOL_WIDTH_MIN) + (began[rows] > ON_TIME_MIN)
    rank = _ranks(alike, ended[rows].round(2), random.random(len(rows)))
    drawn = np.searchsorted(pool + share, key[rows] + rank * share[slowest[rows]])
    saved[rows] = (took[rows] - (times[drawn] - key[rows])).round(4).clip(0)
    return saved


def _distributions(
    at_most: np.ndarray, took: np.ndarray, exact: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each pool's times in order, and the share of the pool that needs no longer than each.

    What the exact times leave open goes to the pool's fast time. A bound under that is not
    believed: a late train whose next time went unreported looks as if it had caught up.
    """
    seen = pd.DataFrame({"pool": at_most // POOL_WIDTH_MIN, "time": at_most, "exact": exact})
    seen = seen.assign(took=seen["pool"] * POOL_WIDTH_MIN + took.clip(0, POOL_WIDTH_MIN - 1))
    seen = seen[seen.groupby("pool")["time"].transform("size") >= FEWEST_HURRIED]
    if seen.empty:
        return np.empty(0), np.empty(0)
    fastest_exact = seen["time"].where(seen["exact"]).groupby(seen["pool"]).min()
    fast = np.fmin(fastest_exact, seen.groupby("pool")["took"].quantile(FAST_SHARE, "lower"))
    floors = fast.rename("time").reset_index().assign(exact=True)
    seen = pd.concat([floors, seen[seen["time"] >= seen["pool"].map(fast)]], ignore_index=True)
    seen = seen.sort_values("time", kind="stable")
    no_slower = seen.groupby("pool").cumcount()
    kept = (1 - 1 / no_slower.clip(1)).where(seen["exact"] & (no_slower > 1), 1.0)
    share = kept[::-1].groupby(seen["pool"]).cumprod()[::-1] / kept
    return seen.loc[seen["exact"], "time"].to_numpy(), share[seen["exact"]].to_numpy()


def _ranks(group: np.ndarray, value: np.ndarray, tie: np.ndarray) -> np.ndarray:
    """Each value's place in its group, between 0 and 1."""
    order = np.argsort(group * POOL_WIDTH_MIN + value.clip(-1000, 1000) + tie / 200)
    _, starts, sizes = np.unique(group[order], return_index=True, return_counts=True)
    rank = np.empty(len(order))
    rank[order] = (np.arange(len(order)) - starts.repeat(sizes) + 0.5) / sizes.repeat(sizes)
    return rank
