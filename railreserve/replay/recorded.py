"""Recorded days, run again under changed planned times."""

import numpy as np
import pandas as pd

from railreserve.network import Network
from railreserve.replay.graph import build_graph, day_starts_min
from railreserve.replay.points import Points
from railreserve.replay.propagation import knock_on, propagate, waits_for_others
from railreserve.replay.replanning import holds_alone, stood_min
from railreserve.replay.rules import Rules
from railreserve.timetable.calls import DELAYS
from railreserve.timetable.gaps import filled_delays


class RecordedDays:
    """The event graph of a delay log's calls.

    Each train takes as long over each leg as it really did and waits where its new departure
    time asks it to. It makes a wait good only where it really waited, for time or for another
    train. So a replay with no shifts gives back the log.
    """

    def __init__(self, log: pd.DataFrame, network: Network, rules: Rules) -> None:
        self._logged = log[DELAYS].to_numpy()
        stops = log["stops"].to_numpy()
        arrival, departure = (np.nan_to_num(delay) for delay in filled_delays(log))
        points = Points.of(log, network)
        delay = points.between(arrival, departure)
        time = points.planned_min(log) + delay + day_starts_min(log)[points.row]
        # Trains that were cancelled or never reported hold nobody: each gets a time of its own.
        absent = log["cancelled"].to_numpy() | np.isnan(self._logged).all(axis=1)
        unseen = np.bincount(log["run"], ~absent) == 0
        time = time + np.where(unseen[points.run], (points.run + 1) * 1e7, 0)
        leaves = np.diff(points.row, prepend=-1) != 0
        departs, arrives = np.flatnonzero(leaves), np.flatnonzero(np.roll(leaves, -1))
        # These are by leg.
        self._from_row, self._run = points.row[departs] - 1, points.run[departs]
        self._stops, self._late = stops[self._from_row], departure[self._from_row].clip(0)
        self._stood = stood_min(stops, arrival, departure)[self._from_row]
        self._begins = np.flatnonzero(np.diff(self._run, prepend=-1))

        stood = np.zeros(len(time))
        stood[departs] = self._stood
        graph = build_graph(log, points, time, stood, network, rules)
        event = np.empty_like(graph.point)
        event[graph.point] = np.arange(len(event))
        self._departs, self._arrives = event[departs], event[arrives]
        # These are by event.
        self._leg = (np.cumsum(leaves) - 1)[graph.point]
        self._delay, self._share = delay[graph.point], points.share[graph.point]
        waited = waits_for_others(graph, self._delay, np.zeros(len(time)))
        self._graph = graph._replace(own_slack=graph.own_slack + waited)

    def replay(
        self,
        shift_min: np.ndarray,
        lost_min: np.ndarray | None = None,
        departure_shift_min: np.ndarray | None = None,
    ) -> pd.DataFrame:
        """Delays against planned times moved by `shift_min`, a number for each row of the log.

        `lost_min` is time newly lost on the leg that ends at each row. Departures move as
        arrivals do, and nothing happens earlier than it did. With `departure_shift_min` they move
        by that, and a train that stood waiting for its time leaves as soon as the new one allows.

        The result has, for each row, `arrival_delay_min`, `departure_delay_min`, and the lateness
        on arrival as `primary_min` and `knock_on_min`. What the log doesn't know stays NaN.
        """
        graph, rows, leg = self._graph, self._from_row, self._leg
        leaving = shift_min if departure_shift_min is None else departure_shift_min
        out, into = leaving[rows], shift_min[rows + 1]
        due = np.where(self._stops, out - self._late, -np.inf)
        due[self._begins] = due[self._begins].clip(0)
        shorter = (out - shift_min[rows]).clip(max=0) * (self._stops & (self._late == 0))
        floor, extra = np.zeros(len(leg)), np.zeros(len(leg))
        if departure_shift_min is not None and (shorter.any() or (leaving < 0).any()):
            # Only the time stood for the timetable brings it forward, not that behind another.
            floor = holds_alone(self._run, due, self._stood - shorter).clip(max=0)[leg]
        floor[self._departs] = np.maximum(due, floor[self._departs])
        extra[self._departs[shorter < 0]] = shorter[shorter < 0]
        if lost_min is not None:
            extra[self._arrives] = lost_min[rows + 1]
        hold, alone = np.empty_like(floor), np.empty_like(floor)
        propagate(graph, floor, extra, hold, alone)
        unheld = self._delay - (out[leg] * (1 - self._share) + into[leg] * self._share)
        caused = knock_on(graph, unheld + hold, hold)

        held_in, knocked = np.zeros((2, len(shift_min)))
        held_in[rows + 1], knocked[rows + 1] = hold[self._arrives], caused[self._arrives]
        held_out = held_in.copy()
        held_out[rows] = hold[self._departs]
        arrival = self._logged[:, 0] + held_in - shift_min
        knocked = np.minimum(knocked, arrival.clip(0))
        return pd.DataFrame(
            {
                "arrival_delay_min": arrival,
                "departure_delay_min": self._logged[:, 1] + held_out - leaving,
                "primary_min": arrival.clip(0) - knocked,
                "knock_on_min": knocked,
            },
            copy=False,
        )
