"""Works out the day of clock times, and the running order. Times are in seconds.

Every function takes the rows of each run together, with `run` counting up from 0.
"""

import numpy as np

from data_lake.reading.times import DAY_S
from data_lake.reading.zones import Zone

BACKWARD_S = 3600
"""A planned time may be this much before the one above it without being on the next day.
This and those below are our assumptions."""
SLIP_S = 600
"""In rows that are in running order, a time goes back by no more than this."""
LONG_LEG_S = 16 * 3600
"""A longer step from one row to the next suggests that the rows are out of order."""
FOLD_STEP_S = 600
"""In the repeated hour, a step back of more than this is the change of the clock."""


class RunRows:
    """Reductions over the rows of each run, given back for every row."""

    def __init__(self, run: np.ndarray) -> None:
        self.opens = np.diff(run, prepend=-1) != 0
        self.starts = np.flatnonzero(self.opens)
        self.of_row = self.opens.cumsum() - 1

    def _reduce(self, how: np.ufunc, values: np.ndarray) -> np.ndarray:
        return how.reduceat(values, self.starts)[self.of_row] if len(values) else values

    def min(self, values: np.ndarray) -> np.ndarray:
        return self._reduce(np.fmin, values)

    def max(self, values: np.ndarray) -> np.ndarray:
        return self._reduce(np.fmax, values)

    def any(self, marks: np.ndarray) -> np.ndarray:
        return self._reduce(np.logical_or, marks)

    def only(self, marks: np.ndarray) -> np.ndarray:
        """The marks of runs that have exactly one."""
        return marks & (self._reduce(np.add, marks.astype(int)) == 1)

    def first(self, values: np.ndarray) -> np.ndarray:
        return values[self.starts][self.of_row]

    def steps(self, values: np.ndarray) -> np.ndarray:
        """Each value less the one before; 0 at the start of a run."""
        return np.where(self.opens, 0, np.diff(values, prepend=values[:1]))

    def total(self, values: np.ndarray) -> np.ndarray:
        """The running sum within each run."""
        sums = values.cumsum()
        return sums - self.first(sums - values)

    def order(self, *keys: np.ndarray) -> np.ndarray:
        """Positions that sort each run by the keys, the first key first. Ties keep their order."""
        order = np.arange(len(self.of_row))
        rows = np.flatnonzero(self.any((self.steps(keys[0]) <= 0) & ~self.opens))
        order[rows] = rows[np.lexsort([*(key[rows] for key in keys[::-1]), self.of_row[rows]])]
        return order


def either(marks: np.ndarray) -> np.ndarray:
    """Rows whose arrival or departure is marked."""
    return marks[:, 0] | marks[:, 1]


def after(start: np.ndarray | float, clock: np.ndarray) -> np.ndarray:
    """The first time from `start` on at which the clock shows `clock`."""
    return start + (clock - start) % DAY_S


def nearest(anchor: np.ndarray, clock: np.ndarray) -> np.ndarray:
    return after(anchor - DAY_S / 2, clock)


def unwrap(
    runs: RunRows, arrival: np.ndarray, departure: np.ndarray, in_order: np.ndarray
) -> np.ndarray:
    """Each row's first planned time, counted from the midnight before its run starts.

    The times are clock times under 24:00. Four readings of a run are tried, and the first is
    taken that has the origin (the one row with no arrival) first and the destination last:
    the rows as they stand, if no leg is then very long; the shortest run that the times allow;
    one day from the origin; the rows as they stand, however long the legs. Runs marked `in_order`
    are read as they stand.
    """
    clock = np.where(np.isnan(arrival), departure, arrival)
    dwell = np.nan_to_num(after(-BACKWARD_S, departure - arrival))
    dwell_before = np.where(runs.opens, 0, np.roll(dwell, 1))
    legs = after(-BACKWARD_S, runs.steps(clock) - dwell_before)
    as_they_stand = runs.first(clock) + runs.total(legs + dwell_before)
    plausible = ~runs.any(legs > LONG_LEG_S)

    origin, destination = runs.only(np.isnan(arrival)), runs.only(np.isnan(departure))
    marked = runs.any(origin) & runs.any(destination) & ~runs.any(origin & destination)

    def ends_fit(times: np.ndarray) -> np.ndarray:
        astray = (origin & (times > runs.min(times))) | (destination & (times < runs.max(times)))
        return ~(marked & runs.any(astray))

    shortest = after(_after_longest_gap(runs, clock), clock)
    from_origin = after(runs.max(np.where(origin, clock, 0)), clock)
    times = np.select(
        [
            in_order | (plausible & ends_fit(as_they_stand)),
            ends_fit(shortest),
            ends_fit(from_origin),
            plausible | ends_fit(as_they_stand),
        ],
        [as_they_stand, shortest, from_origin, as_they_stand],
        shortest,
    )
    return times - runs.min(times) // DAY_S * DAY_S


def _after_longest_gap(runs: RunRows, clock: np.ndarray) -> np.ndarray:
    """The time that follows the longest stretch of the day in which the run has no row."""
    rising = clock[runs.order(clock)]
    gaps = np.where(runs.opens, DAY_S + rising - runs.max(rising), runs.steps(rising))
    return runs.min(np.where(gaps == runs.max(gaps), rising, np.nan))


def planned_instants(
    runs: RunRows, local: np.ndarray, zone: Zone, near: np.ndarray, actual_clock: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Instants of local times (a row an arrival and a departure), and the rows that were in doubt.

    In the hour that comes twice, times are of the first until they step back. A run that starts
    in that hour, does not step back and goes on after it is all of the second, unless an actual
    time shows that the clock went back under way. A row with a `near` instant takes the closer.
    """
    instants, later = zone.earlier(local), zone.later(local)
    twice = later > instants
    for run in np.unique(runs.of_row[either(twice) & np.isnan(near)]):
        rows = slice(*np.searchsorted(runs.of_row, [run, run + 1]))
        doubtful = twice[rows]
        times = local[rows][doubtful]
        second = np.cumsum(np.diff(times, prepend=times[0]) < -FOLD_STEP_S) > 0
        starts_inside = np.nanmin(local[rows]) == times.min()
        if not second.any() and starts_inside and np.nanmax(local[rows]) > times.max():
            actual = nearest(times, actual_clock[rows][doubtful])
            second[:] = not (actual < times - FOLD_STEP_S).any()
        instants[rows][doubtful] = np.where(second, later[rows][doubtful], instants[rows][doubtful])
    closer = twice & (np.abs(later - near[:, None]) < np.abs(instants - near[:, None]))
    return np.where(closer, later, instants), either(twice)
