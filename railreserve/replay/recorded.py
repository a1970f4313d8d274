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
        self._stops = log["stops"].to_numpy()
        arrival, departure = (np.nan_to_num(delay) for delay in filled_delays(log))
        self._departure_delay = departure
        self._points = points = Points.of(log, network)
        self._delay = points.between(arrival, departure)
        time = points.planned_min(log) + self._delay + day_starts_min(log)[points.row]
        # Trains that were cancelled or never reported hold nobody: each gets a time of its own.
        absent = log["cancelled"].to_numpy() | np.isnan(self._logged).all(axis=1)
        unseen = np.bincount(log["run"], ~absent) == 0
        time = time + np.where(unseen[points.run], (points.run + 1) * 1e7, 0)
        self._departs = np.flatnonzero(np.diff(points.row, prepend=-1))
        self._arrives = np.flatnonzero(np.diff(points.row, append=-1))
        self._from_row, self._to_row = points.row[self._departs] - 1, points.row[self._arrives]
        self._stood = np.zeros(len(time))
        self._stood[self._departs] = stood_min(self._stops, arrival, departure)[self._from_row]
        self._begins = np.diff(points.run, prepend=-1) != 0
        graph = build_graph(log, points, time, self._stood, network, rules)
        waited = waits_for_others(graph, self._delay[graph.point], np.zeros(len(time)))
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
        graph, rows = self._graph, self._from_row
        leaving = shift_min if departure_shift_min is None else departure_shift_min
        floor, extra = np.full(len(graph.point), -np.inf), np.zeros(len(graph.point))
        late, stops = self._departure_delay[rows].clip(0), self._stops[rows]
        floor[self._departs] = np.where(stops, leaving[rows] - late, -np.inf)
        floor[self._begins] = floor[self._begins].clip(0)
        extra[self._departs] = (leaving - shift_min)[rows].clip(max=0) * (stops & (late == 0))
        if departure_shift_min is None or not (extra.any() or (leaving < 0).any()):
            floor = floor.clip(0)
        else:  # only the time stood for the timetable brings it forward, not that behind another
            earliest = holds_alone(self._points.run, floor, self._stood - extra)
            floor = np.maximum(floor, earliest.clip(max=0))
        if lost_min is not None:
            extra[self._arrives] = lost_min[self._to_row]
        hold, alone = np.empty_like(floor), np.empty_like(floor)
        propagate(graph, floor[graph.point], extra[graph.point], hold, alone)
        unheld = self._delay - self._points.between(shift_min, leaving)
        caused = knock_on(graph, unheld[graph.point] + hold, hold)

        by_point = np.empty((2, len(hold)))
        by_point[:, graph.point] = hold, caused
        held_in, knocked = np.zeros((2, len(shift_min)))
        held_in[self._to_row], knocked[self._to_row] = by_point[:, self._arrives]
        held_out = held_in.copy()
        held_out[rows] = by_point[0, self._departs]
        arrival = self._logged[:, 0] + held_in - shift_min
        knocked = np.minimum(knocked, arrival.clip(0))
        return pd.DataFrame(
            {
                "arrival_delay_min": arrival,
                "departure_delay_min": self._logged[:, 1] + held_out - leaving,
                "primary_min": arrival.clip(0) - knocked,
                "knock_on_min": knocked,
            }
        )
