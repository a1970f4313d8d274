"""Simulated days of a timetable: one injected delay, or many random ones."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from railreserve.batching import Mapper, in_turn
from railreserve.network import Network
from railreserve.replay.graph import build_graph
from railreserve.replay.points import Points
from railreserve.replay.propagation import propagate
from railreserve.replay.random_days import random_days
from railreserve.replay.rules import Rules
from railreserve.timetable.calls import leg_min

DAYS_A_BATCH = 256  # our choice: a thousand days give four threads a batch each


@dataclass(frozen=True)
class Disturbances:
    """Primary delay on each leg: with this chance, an exponential time of this mean.

    Each is one number, or one for each row of the timetable (the leg that ends there).
    """

    chance: float | np.ndarray
    mean_min: float | np.ndarray


class PlannedDay:
    """The event graph of one day of a timetable.

    A late train runs at its `minimum_min`, and a leg that is planned shorter makes it late.
    """

    def __init__(self, timetable: pd.DataFrame, network: Network, rules: Rules) -> None:
        self._rows = len(timetable)
        self._points = points = Points.of(timetable, network)
        reserve = np.nan_to_num(leg_min(timetable) - timetable["minimum_min"].to_numpy())
        own_slack = np.zeros(len(points.row))
        own_slack[1::2] = reserve[points.row[1::2]] * (points.share[1::2] - points.share[0::2])
        time = points.planned_min(timetable)
        self._graph = build_graph(timetable, points, time, own_slack, network, rules)
        event = np.argsort(self._graph.point)
        arrives = np.flatnonzero(np.diff(points.row, append=-1))
        self._to_row, self._arrives = points.row[arrives], event[arrives]
        self._departs = event[np.flatnonzero(np.diff(points.row, prepend=-1))]
        self._stop_arrivals = self._arrives[timetable["stops"].to_numpy()[self._to_row]]

    @property
    def events(self) -> int:
        return len(self._graph.point)

    @property
    def arcs(self) -> int:
        """From each train's event before, and from other trains."""
        return int(np.count_nonzero(self._graph.previous >= 0)) + len(self._graph.source)

    def inject(self, departure_delay_min: np.ndarray) -> pd.DataFrame:
        """Arrival delays at each row when trains leave some rows late.

        Columns: `arrival_delay_min`, and its parts `primary_min` and `knock_on_min`.
        """
        floor, extra, hold, alone = np.zeros((4, len(self._graph.point)))
        floor[self._departs] = departure_delay_min[self._to_row - 1]
        propagate(self._graph, floor, extra, hold, alone)
        return self._by_row(hold, alone)

    def monte_carlo(
        self, disturbances: Disturbances, days: int, seed: int, mapper: Mapper = in_turn
    ) -> tuple[pd.DataFrame, np.ndarray]:
        """Mean delays at each row, as from `inject`, and each day's mean delay at the stops."""
        chance, mean_min = np.zeros((2, len(self._graph.point)))
        chance[self._arrives] = np.broadcast_to(disturbances.chance, self._rows)[self._to_row]
        mean_min[self._arrives] = np.broadcast_to(disturbances.mean_min, self._rows)[self._to_row]
        batches = [
            (min(DAYS_A_BATCH, days - first), (seed, first))
            for first in range(0, days, DAYS_A_BATCH)
        ]
        work = partial(random_days, self._graph, chance, mean_min, self._stop_arrivals)
        holds, alone, by_day = zip(*mapper(work, batches), strict=True)
        means = self._by_row(np.sum(holds, axis=0) / days, np.sum(alone, axis=0) / days)
        return means, np.concatenate(by_day) / len(self._stop_arrivals)

    def _by_row(self, hold: np.ndarray, alone: np.ndarray) -> pd.DataFrame:
        delay, primary = np.zeros((2, self._rows))
        delay[self._to_row], primary[self._to_row] = hold[self._arrives], alone[self._arrives]
        return pd.DataFrame(
            {"arrival_delay_min": delay, "primary_min": primary, "knock_on_min": delay - primary}
        )
