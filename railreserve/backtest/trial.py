"""Recorded days on which changes to a timetable are tried."""

from collections.abc import Callable
from copy import copy
from hashlib import sha256
from typing import Protocol

import numpy as np
import pandas as pd

from railreserve.backtest.measures import compare, overall
from railreserve.network import Network
from railreserve.replay import RecordedDays, Rules
from railreserve.replay.replanning import plan_offsets
from railreserve.timetable.calls import (
    DELAYS,
    is_first,
    is_last,
    journey_min,
    ordinary_runs,
    run_sums,
)
from railreserve.timetable.matching import timetable_rows
from railreserve.worth import Valuation


class Replay(Protocol):
    """Days that can be run again, as `RecordedDays` can."""

    def replay(
        self,
        shift_min: np.ndarray,
        lost_min: np.ndarray | None = None,
        departure_shift_min: np.ndarray | None = None,
    ) -> pd.DataFrame: ...


ReplayOf = Callable[[pd.DataFrame, Network, Rules], Replay]


class Trial:
    """Replays a log under shifts of a timetable, and adds up the outcome by day and class.

    Every train takes part, but only ordinary runs of the timetable's trains are counted. Runs that
    had other planned times are run to the timetable's. If no train kept its number, each run
    stands for the timetable's train on the same route.
    """

    def __init__(
        self,
        log: pd.DataFrame,
        timetable: pd.DataFrame,
        network: Network,
        rules: Rules,
        *,
        late_min: float = 5,
        disruption_min: float = 180,
        valuation: Valuation | None = None,
    ) -> None:
        self._days: Replay = RecordedDays(log, network, rules)
        self._late_min = late_min
        self._recorded, self._rows = (log, network, rules), len(timetable)
        self._outcomes: dict[bytes, pd.DataFrame] = {}
        rows = timetable_rows(log, timetable)
        if (rows < 0).all():
            rows = timetable_rows(log, timetable, by_route=True)
        run, first = log["run"].to_numpy(), is_first(log)
        self._offsets = plan_offsets(log, timetable, rows)
        self._own_row = rows
        # A call that the timetable lacks moves with the last one that it has; an origin stays.
        latest = np.maximum.accumulate(np.where((rows >= 0) | first, np.arange(len(log)), 0))
        self._row = np.where(first[latest], -1, rows[latest])

        scored = ordinary_runs(log, disruption_min) & (run_sums(log, rows >= 0) >= 2)
        known = log[DELAYS[0]].notna().to_numpy()
        self._arrivals = np.flatnonzero(scored[run] & known & log["stops"].to_numpy() & ~first)
        self._at_end, run = is_last(log)[self._arrivals], run[self._arrivals]
        self._last_call = np.flatnonzero(is_last(log))[run]
        self._journey = journey_min(log)[run] + self._offsets[0][self._last_call]
        valuation = valuation or Valuation()
        weight = valuation.of_stops(log)[self._arrivals]
        self._share = weight / np.bincount(run, weight)[run].clip(1e-9)
        self._lateness_weight = valuation.of_runs(log)[run]
        self._calls = log[["service_date", "train", "train_class", "station"]].iloc[self._arrivals]
        groups = self._calls.groupby(["service_date", "train_class"])
        group, self._index = groups.ngroup().to_numpy(), groups.size().index
        self._starts = np.flatnonzero(np.diff(group, prepend=-1))  # of the stretches of one group
        self._group = group[self._starts]

    def by(self, days: ReplayOf) -> "Trial":
        """The same days under another kind of replay."""
        other = copy(self)
        other._days, other._outcomes = days(*self._recorded), {}
        return other

    @property
    def today(self) -> pd.DataFrame:
        """The `outcome` with no change."""
        return self.outcome(np.zeros(self._rows))

    @property
    def is_empty(self) -> bool:
        return len(self._arrivals) == 0

    def outcome(self, shift_min: np.ndarray, lost_min: np.ndarray | None = None) -> pd.DataFrame:
        """Totals by `service_date` and `train_class`, under a shift for each timetable row.

        `lost_min` is time newly lost on the leg that ends at each timetable row. The totals whose
        names start with `valued_` count each run once, with the weights of its stops.
        """
        if lost_min is not None:
            return self._totals(shift_min, lost_min)
        key = sha256((shift_min + 0.0).tobytes()).digest()
        if key not in self._outcomes:
            self._outcomes[key] = self._totals(shift_min, None)
        return self._outcomes[key].copy()

    def measures(self, shift_min: np.ndarray, seed: int = 1) -> pd.DataFrame:
        """For all trains, each measure's `value`, `low` and `high` against today's."""
        return overall(compare(self.outcome(shift_min), self.today, seed, by_class=False))

    def _totals(self, shift_min: np.ndarray, lost_min: np.ndarray | None) -> pd.DataFrame:
        shift = np.append(shift_min, 0)[self._row]
        delay, knock_on = self._replayed(shift, lost_min)
        added, shift = shift[self._last_call], shift[self._arrivals]
        values = {
            "arrivals": np.ones(len(delay)),
            "delay_min": delay,
            "punctual": delay <= self._late_min + 1e-9,
            "knock_on_min": knock_on,
            "stop_shift_min": shift * ~self._at_end,
            "stops_on_the_way": ~self._at_end,
            "runs": self._at_end,
            "destination_delay_min": delay * self._at_end,
            "journey_added_min": shift * self._at_end,
            "journey_min": self._journey * self._at_end,
            "valued_runs": self._share,
            "valued_delay_min": self._share * delay,
            "valued_added_min": self._share * added,
            "valued_cost_min": self._share * (self._lateness_weight * delay + added),
        }
        totals = {
            name: np.bincount(self._group, np.add.reduceat(value, self._starts, dtype=float))
            for name, value in values.items()
        }
        return pd.DataFrame(totals, index=self._index)

    def calls(self, shift_min: np.ndarray, lost_min: np.ndarray | None = None) -> pd.DataFrame:
        """Each scored arrival, with its timetable `row` (or -1), `delay_min` and `knock_on_min`."""
        delay, knock_on = self._replayed(np.append(shift_min, 0)[self._row], lost_min)
        row = self._own_row[self._arrivals]
        return self._calls.assign(row=row, delay_min=delay, knock_on_min=knock_on)

    def _replayed(self, shift: np.ndarray, lost_min: np.ndarray | None) -> list[np.ndarray]:
        lost = None if lost_min is None else np.append(lost_min, 0)[self._own_row]
        found = self._days.replay(shift + self._offsets[0], lost, shift + self._offsets[1])
        return [
            found[name].to_numpy()[self._arrivals].clip(0) for name in (DELAYS[0], "knock_on_min")
        ]
