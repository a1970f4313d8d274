"""Recorded days under other planned times, with late trains using the slack that the log hides."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railreserve.network import Network
from railreserve.replay.graph import EventGraph, build_graph, day_starts_min
from railreserve.replay.points import Points
from railreserve.replay.propagation import TIGHT_MIN, knock_on, propagate, waits_for_others
from railreserve.replay.rules import Rules
from railreserve.replay.slack import ON_TIME_MIN, hidden_slack
from railreserve.timetable.calls import DELAYS, TIMES, is_first, leg_min
from railreserve.timetable.gaps import filled_delays

NO_LIMIT_MIN = -1e5
APART_MIN = 1e7


class Efforts(NamedTuple):
    """What trains can do, as arrays by row and then by its two steps: the run, and the stop.

    At an origin, the stop takes as long as the train left late.
    """

    needed_min: np.ndarray
    waited_min: np.ndarray
    """The part of that which it lost right behind another train."""
    least_delay_min: np.ndarray
    """A train that was on time is no further ahead of its new time than it was of its old."""
    recorded_min: np.ndarray
    """When the step really ended, from the start of its service date; NaN if it never did."""


def efforts_of(
    log: pd.DataFrame, points: Points, network: Network, rules: Rules, seed: int = 1
) -> Efforts:
    delay = np.nan_to_num(np.column_stack(filled_delays(log)))
    first = is_first(log)
    delay[first, 0] = 0
    recorded = log[TIMES].to_numpy() + delay
    took = np.column_stack(
        [leg_min(log) + delay[:, 0] - np.roll(delay[:, 1], 1), np.diff(recorded)]
    )
    took[first, 0] = 0
    least = np.where(delay <= ON_TIME_MIN, delay, [NO_LIMIT_MIN, 0])
    least[~log["stops"].to_numpy()] = NO_LIMIT_MIN

    time = points.between(*recorded.T) + _clock_offsets(log, points)
    graph = build_graph(log, points, time, np.zeros(len(time)), network, rules, time)
    lost = waits_for_others(graph, points.between(*delay.T)[graph.point], np.zeros(len(time)))
    waited = np.bincount(_steps(points)[graph.point], lost, took.size).reshape(-1, 2)
    return Efforts(took - np.column_stack(hidden_slack(log, seed)), waited, least, recorded)


def run_days(
    calls: pd.DataFrame, efforts: Efforts, points: Points, network: Network, rules: Rules
) -> pd.DataFrame:
    """The delays of dated calls, in the columns of `RecordedDays.replay`.

    Each train first runs as it would alone. It then waits where it comes too close to another,
    and is spared a wait that it had behind a train that is now clear of it.
    """
    planned = calls[TIMES].to_numpy()
    earliest = planned + efforts.least_delay_min
    total = _along(calls, efforts.needed_min).cumsum().to_numpy().reshape(-1, 2)
    alone = total + _along(calls, earliest - total).cummax().to_numpy().reshape(-1, 2)
    spare = np.diff(alone.ravel(), prepend=0) - efforts.needed_min.ravel()

    offset = _clock_offsets(calls, points)
    time, recorded = (points.between(*each.T) + offset for each in (alone, efforts.recorded_min))
    graph = build_graph(calls, points, time, np.zeros(len(time)), network, rules, recorded)
    step = _steps(points)[graph.point]
    ends_step = np.isin(points.share, (0, 1))[graph.point]
    own_slack = spare + np.minimum(efforts.waited_min.ravel(), _room(graph, step, alone.size))
    graph = graph._replace(own_slack=np.where(ends_step, own_slack[step], 0))
    floor = np.where(ends_step, (earliest - alone).ravel()[step], NO_LIMIT_MIN)
    hold, unhindered = np.empty((2, len(time)))
    propagate(graph, floor, np.zeros(len(time)), hold, unhindered)
    late = points.between(*(alone - planned).T)[graph.point] + hold

    held, knocked = np.zeros((2, alone.size))
    held[step[ends_step]] = hold[ends_step]
    knocked[step[ends_step]] = knock_on(graph, late, hold)[ends_step]
    arrival, departure = (alone - planned + held.reshape(-1, 2)).round(6).T
    knocked = np.minimum(knocked[::2], arrival.clip(0))
    columns = {"primary_min": arrival.clip(0) - knocked, "knock_on_min": knocked}
    return pd.DataFrame({DELAYS[0]: arrival, DELAYS[1]: departure, **columns})


class HurriedDays:
    """As `RecordedDays`, but a train that new times make late runs as late trains did there.

    A replay with no shifts gives back the log.
    """

    def __init__(self, log: pd.DataFrame, network: Network, rules: Rules) -> None:
        self._log, self._railway = log, (Points.of(log, network), network, rules)
        self._efforts = efforts_of(log, *self._railway)

    def replay(
        self,
        shift_min: np.ndarray,
        lost_min: np.ndarray | None = None,
        departure_shift_min: np.ndarray | None = None,
    ) -> pd.DataFrame:
        log, efforts = self._log, self._efforts
        leaving = shift_min if departure_shift_min is None else departure_shift_min
        arriving = np.where(is_first(log), leaving, shift_min)
        calls = log.assign(
            **{TIMES[0]: log[TIMES[0]] + arriving, TIMES[1]: log[TIMES[1]] + leaving}
        )
        if lost_min is not None:
            lost = np.outer(lost_min * ~is_first(log), [1, 0])
            efforts = efforts._replace(needed_min=efforts.needed_min + lost)
        unknown = log[[*DELAYS, DELAYS[0], DELAYS[0]]].isna().to_numpy()
        return run_days(calls, efforts, *self._railway).mask(unknown)


def _along(calls: pd.DataFrame, steps: np.ndarray) -> "pd.api.typing.SeriesGroupBy":
    return pd.Series(steps.ravel()).groupby(calls["run"].to_numpy().repeat(2))


def _steps(points: Points) -> np.ndarray:
    """For each point, its step's place among the flattened efforts. A leg's first ends a stop."""
    return 2 * points.row - (points.share == 0)


def _clock_offsets(calls: pd.DataFrame, points: Points) -> np.ndarray:
    """To one clock for all days. Trains that were cancelled or never reported hold nobody."""
    offset = day_starts_min(calls)[points.row]
    if DELAYS[0] not in calls:
        return offset
    absent = calls["cancelled"].to_numpy() | calls[DELAYS].isna().to_numpy().all(axis=1)
    unseen = np.bincount(calls["run"], ~absent) == 0
    return offset + np.where(unseen[points.run], (points.run + 1) * APART_MIN, 0)


def _room(graph: EventGraph, step: np.ndarray, steps: int) -> np.ndarray:
    """How much sooner each step could end before it ran right behind another train."""
    room = np.full(steps, np.inf)
    np.minimum.at(room, step.repeat(np.diff(graph.arcs_from)), graph.slack)
    return (room - TIGHT_MIN).clip(0)
