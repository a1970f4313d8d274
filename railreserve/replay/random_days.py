"""Random days on an event graph, run side by side so that vector instructions can be used.

The rules are those of `propagate`. Single precision halves the memory that the days pass through.
"""

import numpy as np
from numba import njit

from railreserve.replay.graph import EventGraph

LANES = 64  # days side by side; half as many were measured to be a third slower
QUANTILES = 1 << 16
TOLERANCE_MIN = np.float32(1e-3)
ZERO = np.float32(0)

# Sums across days may be taken in any order, or they could not use vector instructions.
_kernel = njit(cache=True, nogil=True, fastmath={"reassoc", "nsz", "nnan"})


def random_days(
    graph: EventGraph,
    chance: np.ndarray,
    mean_min: np.ndarray,
    counted: np.ndarray,
    batch: tuple[int, tuple[int, int]],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Runs a batch, so many days and their seed, on which each event may lose an exponential time.

    Returns each event's total hold, its total hold alone, and each day's total over `counted`.
    Draws are quantiles of the law in shuffled order. Each event reads a run of them from a random
    place, which takes one random number for all the days that are side by side.
    """
    (days, seed), size = batch, len(chance)
    generator = np.random.default_rng(seed)
    draws = -np.log((generator.permutation(QUANTILES).astype(np.float32) + 0.5) / QUANTILES)
    draws = np.append(draws, draws[:LANES])
    # An exponential draw passes -ln(chance) with that chance, and its excess is exponential too.
    exposed = chance > 0
    threshold = -np.log(np.where(exposed, chance, 1))
    law = np.array([threshold, mean_min * exposed, graph.own_slack], np.float32)
    # The spare last row stays zero, and stands for the event before a train's first.
    hold, alone = np.zeros((2, size + 1, LANES), np.float32)
    went_first, held = np.zeros((size + 1, LANES), bool), np.zeros(LANES, np.float32)
    is_counted, places = np.zeros(size, bool), np.zeros(size, np.uint32)
    is_counted[counted] = True
    totals, by_day = np.zeros((2, size)), np.zeros((-(-days // LANES), LANES))
    for turn, day_totals in enumerate(by_day):
        places[exposed] = generator.integers(QUANTILES, size=exposed.sum(), dtype=np.uint32)
        wanted = (turn * LANES + np.arange(LANES) < days).astype(np.float32)
        _run_alone(graph.previous, law, draws, places, wanted, alone, totals[1])
        state = hold, alone, went_first, held
        _run_together(graph, law, draws, places, wanted, *state, is_counted, totals[0], day_totals)
    return totals[0], totals[1], by_day.ravel()[:days]


@_kernel
def _run_alone(
    previous: np.ndarray,
    law: np.ndarray,
    draws: np.ndarray,
    places: np.ndarray,
    wanted: np.ndarray,
    alone: np.ndarray,
    total: np.ndarray,
) -> None:
    for event in range(len(previous)):
        before, place, summed = previous[event], places[event], ZERO
        threshold, mean, own_slack = law[0, event], law[1, event], law[2, event]
        for day in range(len(wanted)):
            excess = draws[np.uint64(place + day)] - threshold
            late = alone[before, day] + max(excess, ZERO) * mean - own_slack
            late = max(late, ZERO)
            alone[event, day] = late
            summed += late * wanted[day]
        total[event] += summed


@_kernel
def _run_together(
    graph: EventGraph,
    law: np.ndarray,
    draws: np.ndarray,
    places: np.ndarray,
    wanted: np.ndarray,
    hold: np.ndarray,
    alone: np.ndarray,
    went_first: np.ndarray,
    held: np.ndarray,
    is_counted: np.ndarray,
    total: np.ndarray,
    by_day: np.ndarray,
) -> None:
    point, previous, arcs_from, sources = graph.point, graph.previous, graph.arcs_from, graph.source
    slacks, clearances, paired = graph.slack, graph.clearance, graph.paired
    give_way_to = graph.give_way_to
    give_way_from, give_way_until = graph.give_way_from, graph.give_way_until
    for event in range(len(previous)):
        before, place, summed = previous[event], places[event], ZERO
        threshold, mean, own_slack = law[0, event], law[1, event], law[2, event]
        for day in range(len(wanted)):
            excess = draws[np.uint64(place + day)] - threshold
            late = hold[before, day] + max(excess, ZERO) * mean - own_slack
            held[day] = max(late, ZERO)
            went_first[event, day] = False
        for arc in range(arcs_from[event], arcs_from[event + 1]):
            source, slack = sources[arc], np.float32(slacks[arc])
            clearance = np.float32(clearances[arc]) - TOLERANCE_MIN
            lapses = before if paired[arc] else -1
            reorders = point[source] & 1 == 0
            for day in range(len(wanted)):
                wait = hold[source, day] - slack - held[day]
                binds, clear = (wait > ZERO) & ~went_first[lapses, day], wait >= clearance
                waited = wait if binds & ~clear else ZERO
                held[day] += waited
                went_first[event, day] |= binds & clear & reorders
        other = give_way_to[event]
        if other >= 0:
            least, until = np.float32(give_way_from[event]), np.float32(give_way_until[event])
            for day in range(len(wanted)):
                ahead = held[day] - alone[other, day]
                waited = until - ahead if (least < ahead) & (ahead < until) else ZERO
                held[day] += waited
        for day in range(len(wanted)):
            hold[event, day] = held[day]
            summed += held[day] * wanted[day]
        total[event] += summed
        if is_counted[event]:
            for day in range(len(wanted)):
                by_day[day] += held[day]
