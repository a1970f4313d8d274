"""The days that each train's reserve is tried on: its own runs, and runs lent by like trains."""

from dataclasses import dataclass, replace
from functools import cached_property
from zlib import crc32

import numpy as np
import pandas as pd

from railreserve.allocation.borrowing import Donors
from railreserve.allocation.terms import NEVER_WAITS, TICKS_A_MIN, Days
from railreserve.replay.replanning import replanned, stood_min
from railreserve.timetable.calls import DELAYS, is_first, run_starts, run_sums
from railreserve.timetable.gaps import filled_delays
from railreserve.timetable.matching import timetable_rows

WEIGHT_STEPS = 256  # so few that a weighted delay in ticks fits 32 bits
LARGEST_DELAY_MIN = 1440
# Our assumptions. More runs than these slow the search and no longer change its result.
MOST_OWN_RUNS = 400
BORROWED_RUNS = 32
# Past this many runs of its own, a train has nothing to gain from others.
RICH_RUNS = 100


@dataclass(frozen=True)
class Scenarios:
    """For each train, a block of its rows by its scenarios, and the blocks end to end.

    `arrival` and `departure` are delays against today's times. `waits` marks where the train
    stopped in that scenario, and `counts` where its arrival delay is known and matters.
    """

    row_starts: np.ndarray
    scenario_starts: np.ndarray
    arrival: np.ndarray
    departure: np.ndarray
    waits: np.ndarray
    counts: np.ndarray
    day: np.ndarray  # of each scenario
    weight: np.ndarray  # of each scenario; a recent run of the train's own weighs 1
    own_runs: np.ndarray  # of each train

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.scenario_starts)

    @property
    def block_starts(self) -> np.ndarray:
        return np.append(0, np.cumsum(np.diff(self.row_starts) * self.sizes))

    @cached_property
    def in_ticks(self) -> Days:
        """The form that the search reads."""
        arrival, departure = (
            np.rint(delay.clip(-LARGEST_DELAY_MIN, LARGEST_DELAY_MIN) * TICKS_A_MIN).astype(
                np.int32
            )
            for delay in (self.arrival, self.departure)
        )
        lengths, sizes = np.diff(self.row_starts), self.sizes
        steps = np.ceil(self.weight / self.weight.max(initial=1) * WEIGHT_STEPS).astype(np.int32)
        train = np.repeat(np.arange(len(sizes)), sizes)
        total = np.bincount(train, steps, len(sizes)).clip(1)
        row_sizes = np.repeat(sizes, lengths)
        row_ends = np.cumsum(row_sizes)
        back = row_ends - row_sizes - np.repeat(self.scenario_starts[:-1], lengths)
        weight = steps[np.arange(len(arrival)) - np.repeat(back, row_sizes)] * self.counts

        def by_row(cells: np.ndarray) -> np.ndarray:
            return np.diff(np.append(0, np.cumsum(cells, dtype=np.int64))[row_ends], prepend=0)

        late_out = np.where(self.waits, departure.clip(0), np.int32(NEVER_WAITS))
        return Days(
            row_starts=self.row_starts,
            block_starts=self.block_starts,
            scenario_starts=self.scenario_starts,
            sizes=sizes,
            cells=np.stack([arrival, late_out, stood_min(self.waits, arrival, departure), weight]),
            active=by_row(self.waits) > 0,
            counted=by_row(weight) / np.repeat(total, lengths),
            share=steps / total[train],
            scale=1 / (TICKS_A_MIN * total),
        )

    @classmethod
    def none(cls, row_starts: np.ndarray) -> "Scenarios":
        """For trains with no recorded day."""
        times, flags, counts = np.zeros(0), np.zeros(0, bool), np.zeros(len(row_starts), np.int64)
        days = np.zeros(0, "datetime64[D]")
        return cls(row_starts, counts, times, times, flags, flags, days, times, counts[1:])

    def slowed(self, lost_min: np.ndarray) -> "Scenarios":
        """The same days with time lost (or won, below 0) on the leg that ends at each row.

        Lost time is made good only by standing less; time won is kept only while still late.
        """
        arrival, departure = self.arrival.copy(), self.departure.copy()
        touched = np.add.reduceat(np.abs(lost_min), self.row_starts[:-1]) > 0
        train = np.repeat(np.arange(len(touched)), self.sizes)
        cell = (self.block_starts - self.scenario_starts)[train] + np.arange(len(train))
        cell, train = cell[touched[train]], train[touched[train]]
        row, carried = self.row_starts[train], np.zeros(len(train))
        while len(train):
            came, left, waits = arrival[cell], departure[cell], self.waits[cell]
            carried = carried + lost_min[row]
            arrival[cell] = came + carried
            on_leaving = np.maximum(carried - stood_min(waits, came, left), -left.clip(0))
            carried = np.where(waits, on_leaving, carried)
            departure[cell] = left + carried
            row, cell = row + 1, cell + self.sizes[train]
            going = row < self.row_starts[train + 1]
            train, row, cell, carried = train[going], row[going], cell[going], carried[going]
        return replace(self, arrival=arrival, departure=departure)


@dataclass(frozen=True)
class Learning:
    """How history is weighed.

    A run's weight halves every `half_life_days`. All the runs that a train borrows weigh as
    much as `borrowed_weight` of its own.
    """

    half_life_days: float = 90
    borrowed_weight: float = 10
    seed: int = 1


def gather_scenarios(timetable: pd.DataFrame, log: pd.DataFrame, learning: Learning) -> Scenarios:
    """Scenarios for each train of a timetable, from ordinary runs, as if run to its times."""
    row_starts, rows = run_starts(timetable), timetable_rows(log, timetable)
    lengths, log_run = np.diff(row_starts), log["run"].to_numpy()
    own = _own_runs(timetable, log, rows)
    own_runs = np.bincount(own["path"], minlength=len(lengths))
    log = replanned(log, timetable, rows)
    donors = Donors.of(timetable, log, rows)
    lent = run_sums(timetable, donors.pool >= 0) >= (lengths - 1) / 2
    borrowed = np.where(lent & (own_runs < RICH_RUNS), BORROWED_RUNS, 0)
    sizes = own_runs + borrowed
    scenario_starts, blocks = (
        np.append(0, np.cumsum(sizes)),
        np.append(0, np.cumsum(lengths * sizes)),
    )

    arrival, departure = np.zeros((2, blocks[-1]), dtype=np.float32)
    waits, counts = np.zeros((2, blocks[-1]), dtype=bool)
    column = own["column"].reindex(np.arange(log_run.max(initial=-1) + 1), fill_value=-1)
    used = np.flatnonzero((rows >= 0) & (column.to_numpy()[log_run] >= 0))
    path = timetable["run"].to_numpy()[rows[used]]
    position = rows[used] - row_starts[path]
    cells = blocks[path] + position * sizes[path] + column.to_numpy()[log_run[used]]
    arrival[cells], departure[cells] = (delay[used] for delay in filled_delays(log))
    waits[cells] = log["stops"].to_numpy()[used]
    known = log[DELAYS[0]].notna().to_numpy() & ~is_first(log)
    counts[cells] = waits[cells] & known[used] & (position > 0)

    day = np.zeros(scenario_starts[-1], dtype="datetime64[D]")
    weight = np.full(len(day), learning.borrowed_weight / BORROWED_RUNS)
    at = scenario_starts[own["path"]] + own["column"].to_numpy()
    day[at] = own["service_date"].to_numpy()
    age = (log["service_date"].max() - own["service_date"]).dt.days.to_numpy()
    weight[at] = 0.5 ** (age / learning.half_life_days)

    names = timetable.loc[is_first(timetable), "train"]
    seeds = np.array([crc32(f"{learning.seed} {name}".encode()) for name in names], dtype=np.int64)
    path = np.repeat(np.arange(len(lengths)), borrowed)
    nth = np.arange(len(path)) % BORROWED_RUNS
    stops, dates = timetable["stops"].to_numpy(), log["service_date"].to_numpy()
    for calls in donors.lend(path, (seeds[path] << 8 | nth) << 16, own_runs[path] == 0):
        of, at = path[calls.runs], own_runs[path[calls.runs]] + nth[calls.runs]
        cells = blocks[of] + calls.position * sizes[of] + at
        arrival[cells], departure[cells] = calls.arrival, calls.departure
        waits[cells] = stops[row_starts[of] + calls.position]
        counts[cells] = waits[cells] & (calls.position > 0)
        day[(scenario_starts[of] + at)[calls.donor >= 0]] = dates[calls.donor[calls.donor >= 0]]
    return Scenarios(
        row_starts, scenario_starts, arrival, departure, waits, counts, day, weight, own_runs
    )


def _own_runs(timetable: pd.DataFrame, log: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """By run of the log: its `path` in the timetable and its `column` there, latest first.

    A run counts if it shares two timing points or more with the path, and half of its own.
    """
    found = log.loc[rows >= 0, ["run", "service_date"]]
    found["path"] = timetable["run"].to_numpy()[rows[rows >= 0]]
    own = found.drop_duplicates("run").set_index("run")
    shared, length = run_sums(log, rows >= 0), np.bincount(log["run"])
    own = own[(shared >= np.maximum(2, length / 2))[own.index]]
    own = own.sort_values("service_date", ascending=False, kind="stable")
    own["column"] = own.groupby("path").cumcount()
    return own[own["column"] < MOST_OWN_RUNS]
