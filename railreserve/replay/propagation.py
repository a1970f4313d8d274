"""Compiled passes over an event graph. Arrays are in the order of the graph's events."""

import numpy as np
from numba import njit

from railreserve.replay.graph import EventGraph

TOLERANCE_MIN = 1e-6
# Logs are kept to the minute, so a train this near to its interval was running on it.
TIGHT_MIN = 0.5


@njit(cache=True, nogil=True)
def propagate(
    graph: EventGraph, floor: np.ndarray, extra: np.ndarray, hold: np.ndarray, alone: np.ndarray
) -> None:
    """Fills in each event's `hold`, and the hold that it would have with no other trains.

    An event is held at least by its `floor`, and its train loses `extra` just before it. A
    train gives way by when the other is due: that is, by the other's hold alone.
    """
    previous, own_slack, arcs_from = graph.previous, graph.own_slack, graph.arcs_from
    source, slack, clearance, paired = graph.source, graph.slack, graph.clearance, graph.paired
    give_way_to = graph.give_way_to
    for event, before in enumerate(previous):
        carried = alone[before] if before >= 0 else 0.0
        alone[event] = max(carried + extra[event] - own_slack[event], floor[event])
    went_first = np.zeros(len(previous), np.bool_)
    for event, before in enumerate(previous):
        carried = hold[before] if before >= 0 else 0.0
        held = max(carried + extra[event] - own_slack[event], floor[event])
        for arc in range(arcs_from[event], arcs_from[event + 1]):
            needed = hold[source[arc]] - slack[arc]
            if needed <= held or (paired[arc] and went_first[before]):
                continue
            if needed - held < clearance[arc] - TOLERANCE_MIN:
                held = needed
            elif graph.point[source[arc]] % 2 == 0:
                went_first[event] = True
        if give_way_to[event] >= 0:
            due = alone[give_way_to[event]]
            if graph.give_way_from[event] < held - due < graph.give_way_until[event]:
                held = due + graph.give_way_until[event]
        hold[event] = held


@njit(cache=True, nogil=True)
def waits_for_others(graph: EventGraph, delay: np.ndarray, hold: np.ndarray) -> np.ndarray:
    """The time that each event lost to other trains: what it lost right behind one."""
    waited = np.zeros(len(delay))
    for event, before in enumerate(graph.previous):
        lost = delay[event] - (max(delay[before], 0.0) if before >= 0 else 0.0)
        if lost > 0:
            for arc in range(graph.arcs_from[event], graph.arcs_from[event + 1]):
                spare = graph.slack[arc] + hold[event] - hold[graph.source[arc]]
                if -TOLERANCE_MIN <= spare <= TIGHT_MIN:
                    waited[event] = lost
    return waited


@njit(cache=True, nogil=True)
def knock_on(graph: EventGraph, delay: np.ndarray, hold: np.ndarray) -> np.ndarray:
    """The part of each event's delay that other trains caused.

    Time made up comes off the primary and the knock-on part in proportion.
    """
    part = waits_for_others(graph, delay, hold)
    for event, before in enumerate(graph.previous):
        if before >= 0 and delay[before] > 0:
            part[event] += part[before] * min(max(delay[event], 0.0) / delay[before], 1.0)
    return part
