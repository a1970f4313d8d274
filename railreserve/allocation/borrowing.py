"""Runs for a train with little history, pieced together from trains of its class.

A borrowed run follows one recorded run for as long as that shares the train's legs. Where they
part, it goes on with another that entered the next leg about as late.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from railreserve.replay.replanning import spent_min
from railreserve.timetable.calls import by_leg, is_first, is_last, leg_min, run_starts
from railreserve.timetable.gaps import filled_delays
from railreserve.timetable.matching import shared_codes

# Our assumptions: the fewest recorded legs that make a pool, and what counts as "about as late".
FEWEST_DONORS = 5
NEIGHBOURS = 10
AS_LATE_MIN = 0.25
POOLS_APART_MIN = 1e5


class Calls(NamedTuple):
    """One call of each of some borrowed runs. `donor` is the row of the log that lent it, or -1."""

    position: int
    runs: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    donor: np.ndarray


@dataclass(frozen=True)
class Donors:
    """The log's legs, pooled by class and stations, and each pool sorted by delay on entry."""

    timetable: pd.DataFrame
    log: pd.DataFrame
    rows: np.ndarray  # of the timetable, for each row of the log
    pool: np.ndarray  # of each row of the timetable, or -1
    log_pool: np.ndarray

    @classmethod
    def of(cls, timetable: pd.DataFrame, log: pd.DataFrame, rows: np.ndarray) -> "Donors":
        stations = shared_codes(timetable["station"], log["station"])
        classes = shared_codes(timetable["train_class"], log["train_class"])
        width = max(codes.max(initial=0) for codes in stations) + 1
        wanted, seen = (
            np.where(is_first(calls), -1, (group * width + np.roll(station, 1)) * width + station)
            for calls, group, station in zip((timetable, log), classes, stations, strict=True)
        )
        sizes = pd.Series(seen[seen >= 0]).value_counts()
        pools = sizes.index[sizes >= FEWEST_DONORS].sort_values()
        return cls(timetable, log, rows, pools.get_indexer(wanted), pools.get_indexer(seen))

    def lend(self, paths: np.ndarray, seeds: np.ndarray, is_new: np.ndarray) -> Iterator[Calls]:
        """A run for each of `paths`, call by call. Its seed alone decides its draws.

        A train loses on a leg what the donor lost, both by the reference: trains of a class differ
        in speed. One that `is_new`, with no run of its own, takes as long as the donor took.
        """
        if not len(paths):
            return
        timetable, log, starts = self.timetable, self.log, run_starts(self.timetable)
        arrival, departure = filled_delays(log)
        spent, stops = by_leg(timetable, spent_min(timetable)), timetable["stops"].to_numpy()
        scheduled, planned, ends = leg_min(timetable), leg_min(log), is_last(log)
        donors_spent, log_pool = np.append(spent, 0)[self.rows], np.append(self.log_pool, -1)
        entry = self.log_pool * POOLS_APART_MIN + np.roll(departure, 1)
        pooled = np.flatnonzero(self.log_pool >= 0)
        pooled = pooled[np.argsort(entry[pooled], kind="stable")]
        keys = entry[pooled]

        runs, donor = np.arange(len(paths)), np.full(len(paths), -1)
        delay = self._origin_delays(pooled, departure, self.pool[starts[paths] + 1], seeds)
        yield Calls(0, runs, np.zeros(len(runs)), delay, donor)
        for position in range(1, np.diff(starts)[paths].max()):
            going = starts[paths[runs]] + position < starts[paths[runs] + 1]
            runs, donor, delay = runs[going], donor[going], delay[going]
            row = starts[paths[runs]] + position
            pool = self.pool[row]
            lent = pool >= 0
            parts = lent & ((donor < 0) | (log_pool[donor + 1] != pool))
            donor = np.where(lent, donor + 1, -1)
            low, high = _as_late(keys, pool[parts], delay[parts])
            donor[parts] = pooled[_drawn(low, high, seeds[runs[parts]] + position)]
            tighter = np.where(
                is_new[runs], planned[donor] - scheduled[row], donors_spent[donor] - spent[row]
            )
            came = delay + np.where(lent, arrival[donor] - departure[donor - 1] + tighter, 0)
            left = came + departure[donor] - arrival[donor]
            earliest = np.where(ends[donor], 0, np.minimum(departure[donor], 0))
            delay = np.where(lent, np.where(stops[row], np.maximum(left, earliest), left), delay)
            yield Calls(position, runs, came, delay, donor)

    def _origin_delays(
        self, pooled: np.ndarray, departure: np.ndarray, pool: np.ndarray, seeds: np.ndarray
    ) -> np.ndarray:
        """The delay of a run that began with a leg of each pool; none if none did."""
        began = pooled[is_first(self.log)[pooled - 1]]
        low, high = (np.searchsorted(self.log_pool[began], pool + past) for past in (0, 1))
        delays = np.append(departure[began - 1], 0)
        return np.where(high > low, delays[_drawn(low, high, seeds)], 0)


def _as_late(
    keys: np.ndarray, pool: np.ndarray, delay: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The range of each pool's sorted legs that were entered with the nearest delays."""
    middle = pool * POOLS_APART_MIN
    start, end = (np.searchsorted(keys, middle + side * POOLS_APART_MIN / 2) for side in (-1, 1))
    low, high = (np.searchsorted(keys, middle + delay + side * AS_LATE_MIN) for side in (-1, 1))
    wider = np.where(high - low < NEIGHBOURS, NEIGHBOURS // 2, 0)
    return np.maximum(low - wider, start), np.minimum(high + wider, end)


def _drawn(low: np.ndarray, high: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    return low + (pd.util.hash_array(seeds) >> 1).astype(np.int64) % (high - low).clip(1)
