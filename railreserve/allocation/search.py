"""The compiled search for each train's shifts.

Replayed delay is convex in a train's shifts, in the discrete sense, and every limit bounds the
difference of two shifts. So the search moves a stretch of the path by one step for as long as
that helps, one train at a time, with the others standing still.

Delays are whole ticks, which makes the sums exact and the result the same on any processor.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

TICKS_A_MIN = 600
NEVER_WAITS = 2**29

# What it costs to break each limit. A stronger one is never traded for a weaker one.
FORBIDDEN = 1e3
DESTINATION_COST = 1e4
SHORTFALL_COST = 1e5
BOUND_COST = 1e7
CONFLICT_COST = 1e8
IMPOSSIBLE_COST = 1e12
EVENNESS_COST = 1e-4
TOLERANCE = 1e-5


class Days(NamedTuple):
    """`Scenarios` in ticks. A cell's weight is 0 where its arrival doesn't count."""

    row_starts: np.ndarray
    block_starts: np.ndarray
    arrival: np.ndarray
    late_out: np.ndarray
    stood: np.ndarray
    weight: np.ndarray
    active: np.ndarray  # of each row: the train stops there in some scenario
    scale: np.ndarray  # of each train: from weighted ticks to mean minutes


class Terms(NamedTuple):
    """Limits and costs, in minutes, for each row and the leg that ends there."""

    fastest_change: np.ndarray  # the minimum time, which nothing overrules
    least_change: np.ndarray  # what a restriction or capacity asks for, if there is room
    most_change: np.ndarray
    frozen: np.ndarray
    anchor: np.ndarray  # the change that costs nothing
    scheduled: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    target: np.ndarray  # a shift to come near to, or NaN
    noise_cost: np.ndarray  # of each train, for a minute of change
    destination_limit: np.ndarray  # of each train: its mean delay there


class Neighbours(NamedTuple):
    """Points in row order, each with the other trains' points that bound its shift."""

    point_starts: np.ndarray  # of each row
    row: np.ndarray
    share: np.ndarray
    earliest: np.ndarray  # this and the next: a point's bounds whatever the others do
    latest: np.ndarray
    bound_starts: np.ndarray  # of each point
    other: np.ndarray
    room: np.ndarray
    is_ahead: np.ndarray  # the other point comes first


@njit(cache=True, nogil=True)
def search(
    days: Days,
    terms: Terms,
    neighbours: Neighbours,
    trains: np.ndarray,
    shift: np.ndarray,
    step: float,
    destination_weight: float,
    passes: int,
) -> None:
    """Improves `shift` in place. A train is tried again only after a neighbour has moved."""
    low, high = np.empty(len(neighbours.row)), np.empty(len(neighbours.row))
    train_of = np.repeat(np.arange(len(days.scale)), np.diff(days.row_starts))
    due = np.ones(len(days.scale), np.bool_)
    for _ in range(passes):
        for train in trains:
            if not due[train]:
                continue
            due[train] = False
            first, end = days.row_starts[train], days.row_starts[train + 1]
            points = neighbours.point_starts[first], neighbours.point_starts[end]
            _set_windows(neighbours, points[0], points[1], shift, low, high)
            if _improve(days, terms, neighbours, low, high, train, shift, step, destination_weight):
                bounds = neighbours.bound_starts[points[0]], neighbours.bound_starts[points[1]]
                for other in neighbours.other[bounds[0] : bounds[1]]:
                    due[train_of[neighbours.row[other]]] = True


@njit(cache=True, nogil=True)
def mean_delays(days: Days, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, its weighted total of delay in minutes and its total weight."""
    total, weight = np.zeros(len(shift)), np.zeros(len(shift))
    for train in range(len(days.scale)):
        first, end = days.row_starts[train], days.row_starts[train + 1]
        size = (days.block_starts[train + 1] - days.block_starts[train]) // (end - first)
        held = np.zeros(size, np.int32)
        for row in range(first + 1, end):
            cell = days.block_starts[train] + (row - first) * size
            cost = _call(
                days.arrival, days.late_out, days.stood, days.weight, cell, shift[row], held
            )
            total[row] = cost * days.scale[train]
            weight[row] = days.weight[cell : cell + size].sum() * days.scale[train] * TICKS_A_MIN
    return total, weight


@njit(cache=True, nogil=True, inline="always")
def _call(
    arrival: np.ndarray,
    late_out: np.ndarray,
    stood: np.ndarray,
    weight: np.ndarray,
    cell: int,
    shift: float,
    held: np.ndarray,
) -> np.int64:
    """One stop in every scenario: the weighted delay on arrival. Moves `held` on to departure."""
    moved, total, start = np.int32(round(shift * TICKS_A_MIN)), np.int64(0), np.uint64(cell)
    for scenario in range(np.uint64(len(held))):
        at, hold = start + scenario, held[scenario]
        late = max(np.int32(arrival[at] + hold - moved), np.int32(0))
        total += np.int64(late) * np.int64(weight[at])
        kept = max(np.int32(hold - stood[at]), np.int32(0))
        held[scenario] = max(kept, np.int32(moved - late_out[at]))
    return total


@njit(cache=True, nogil=True)
def _set_windows(
    neighbours: Neighbours,
    first: int,
    end: int,
    shift: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> None:
    for point in range(first, end):
        low[point], high[point] = neighbours.earliest[point], neighbours.latest[point]
        for bound in range(neighbours.bound_starts[point], neighbours.bound_starts[point + 1]):
            other = neighbours.other[bound]
            row, share = neighbours.row[other], neighbours.share[other]
            theirs = shift[row - 1] * (1 - share) + shift[row] * share
            if neighbours.is_ahead[bound]:
                low[point] = max(low[point], theirs - neighbours.room[bound])
            else:
                high[point] = min(high[point], theirs + neighbours.room[bound])


@njit(cache=True, nogil=True, inline="always")
def _breach(excess: float, cost: float) -> float:
    return cost * (1 + excess) if excess > TOLERANCE else 0.0


@njit(cache=True, nogil=True)
def _price_legs(
    terms: Terms,
    neighbours: Neighbours,
    low: np.ndarray,
    high: np.ndarray,
    train: int,
    first: int,
    shift: np.ndarray,
    step: float,
    prices: np.ndarray,
) -> bool:
    """What a step at its start (1), its end (2) or both (3) adds to each leg's cost.

    Returns whether the train keeps every limit as it stands.
    """
    point_starts, shares, noise_cost = neighbours.point_starts, neighbours.share, terms.noise_cost
    in_limits = True
    for leg in range(1, len(prices)):
        row = first + leg
        for ends in range(4):
            before, after = shift[row - 1] + step * (ends & 1), shift[row] + step * (ends >> 1)
            change = abs(after - before - terms.anchor[row])
            cost = _breach(terms.least_change[row] - (after - before), SHORTFALL_COST)
            cost += _breach(terms.fastest_change[row] - (after - before), IMPOSSIBLE_COST)
            cost += _breach(max(terms.lowest[row] - after, after - terms.highest[row]), BOUND_COST)
            cost += _breach(after - before - terms.most_change[row], BOUND_COST)
            if terms.frozen[row]:
                cost += _breach(change, IMPOSSIBLE_COST)
            for point in range(point_starts[row], point_starts[row + 1]):
                at = before + (after - before) * shares[point]
                cost += _breach(max(low[point] - at, at - high[point]), CONFLICT_COST)
            in_limits = in_limits and (ends > 0 or cost == 0)
            cost += change * (noise_cost[train] + EVENNESS_COST * change / terms.scheduled[row])
            if not np.isnan(terms.target[row]):
                cost += abs(after - terms.target[row])
            prices[leg, ends] = cost - prices[leg, 0] if ends else cost
    return in_limits


@njit(cache=True, nogil=True)
def _improve(
    days: Days,
    terms: Terms,
    neighbours: Neighbours,
    low: np.ndarray,
    high: np.ndarray,
    train: int,
    shift: np.ndarray,
    step: float,
    destination_weight: float,
) -> bool:
    """Moves stretches of one train's path until no move helps. Returns whether any did."""
    arrival, late_out, stood, weight = days.arrival, days.late_out, days.stood, days.weight
    first, block, scale = days.row_starts[train], days.block_starts[train], days.scale[train]
    count = days.row_starts[train + 1] - first
    size = (days.block_starts[train + 1] - block) // count
    own, active = shift[first : first + count], days.active[first : first + count]
    limit = terms.destination_limit[train]

    def priced(stop: int, total: np.int64) -> float:
        delay = total * scale
        if stop < count - 1:
            return delay
        return delay * (1 + destination_weight) + _breach(delay - limit, DESTINATION_COST)

    holds, costs = np.zeros((count, size), np.int32), np.zeros(count)
    inside, beyond = np.zeros(size, np.int32), np.zeros(size, np.int32)
    prices = np.zeros((count, 4))
    changed, idle, move = False, 0, -step
    while idle < 2:
        move, stale, in_limits = -move, True, True
        idle += 1
        for start in range(1, count):
            if stale:
                stale = False
                in_limits = _price_legs(
                    terms, neighbours, low, high, train, first, shift, move, prices
                )
                inside[:] = 0
                for stop in range(1, count):
                    holds[stop] = inside
                    if active[stop]:
                        cell = block + stop * size
                        total = _call(arrival, late_out, stood, weight, cell, own[stop], inside)
                        costs[stop] = priced(stop, total)
            best, best_end, so_far, tail = -1e-7, -1, 0.0, np.nan
            inside[:] = holds[start]
            for end in range(start, count):
                so_far += prices[end, 2 if end == start else 3]
                if in_limits and so_far > FORBIDDEN:
                    break
                if active[end]:
                    cell = block + end * size
                    total = _call(arrival, late_out, stood, weight, cell, own[end] + move, inside)
                    so_far += priced(end, total) - costs[end]
                    tail = np.nan
                change = so_far + (prices[end + 1, 1] if end + 1 < count else 0.0)
                # Holding a train longer can only add delay further on.
                if (move > 0 and change >= best) or (in_limits and change > FORBIDDEN):
                    continue
                if np.isnan(tail):
                    tail = 0.0
                    for scenario in range(size):
                        beyond[scenario] = inside[scenario]
                    for stop in range(end + 1, count):
                        if active[stop]:
                            cell = block + stop * size
                            total = _call(arrival, late_out, stood, weight, cell, own[stop], beyond)
                            tail += priced(stop, total) - costs[stop]
                if change + tail < best - (0.0 if in_limits else 1e-4):
                    best, best_end = change + tail, end
            if best_end >= 0:
                own[start : best_end + 1] += move
                changed, stale, idle = True, True, 0
    return changed
