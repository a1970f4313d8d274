"""The compiled search for each train's shifts.

Replayed delay is convex in a train's shifts, in the discrete sense, and every limit bounds the
difference of two shifts. So the search moves a stretch of the path by one step for as long as
that helps, one train at a time, with the others standing still.

Costs are minutes of lateness a run, added up over its stops. Delays are whole ticks, which makes
the sums exact and the result the same on any processor. The loops are plain and allocate nothing:
array expressions would triple the time that the first run spends compiling them.
"""

import numpy as np
from numba import njit

from railreserve.allocation.terms import TICKS_A_MIN, Days, Neighbours, Terms, Work

# What it costs to break each limit. A stronger one is never traded for a weaker one.
FORBIDDEN = 1e3
DESTINATION_COST = 1e4
SHORTFALL_COST = 1e5
BOUND_COST = 1e7
CONFLICT_COST = 1e8
IMPOSSIBLE_COST = 1e12
EVENNESS_COST = 1e-4
TOLERANCE = 1e-5

# With nothing allocated there are no references to count (`_nrt`), which saves a third of the time.
kernel = njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
part = njit(error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True, _nrt=False)


@kernel
def search(
    days: Days, terms: Terms, near: Neighbours, work: Work, trains: np.ndarray, shift: np.ndarray
) -> None:
    """Improves `shift` in place, for those of `trains` that are due, and makes their neighbours so.

    One is searched again only if a bound that stood in its way has moved.
    A train whose gain is not clear goes back to where it was anchored, if that keeps the limits.
    """
    for train in trains:
        if not work.due[train]:
            continue
        work.due[train] = False
        first, end = days.row_starts[train], days.row_starts[train + 1]
        points = near.point_starts[first], near.point_starts[end]
        freed = False
        for point in range(points[0], points[1]):
            low, high = near.earliest[point], near.latest[point]
            for bound in range(near.bound_starts[point], near.bound_starts[point + 1]):
                row, share = near.row[near.other[bound]], near.share[near.other[bound]]
                theirs = shift[row - 1] * (1 - share) + shift[row] * share
                if near.is_ahead[bound]:
                    low = max(low, theirs - near.room[bound])
                else:
                    high = min(high, theirs + near.room[bound])
            row, share = near.row[point], near.share[point]
            at = work.tried[row - 1] * (1 - share) + work.tried[row] * share
            freed |= (low < work.low[point]) & (at - work.step < work.low[point])
            freed |= (high > work.high[point]) & (at + work.step > work.high[point])
            freed |= (at < low - TOLERANCE) | (at > high + TOLERANCE)
            work.low[point], work.high[point] = low, high
        if work.searched[train] and not freed:
            continue
        work.searched[train] = True
        for row in range(first, end):
            work.before[row] = shift[row]
        _improve(days, terms, near, work, train, shift)
        for row in range(first, end):
            work.tried[row] = shift[row]
        unclear = terms.least_gain[train] >= 0 and not _gains(days, terms, work, train, shift)
        legs = min(1, end), end - first  # a literal 1 would compile the function twice
        if unclear and _price_legs(
            terms, near, work, train, first, legs[0], legs[1], work.home, 0.0
        ):
            for row in range(first, end):
                shift[row] = work.home[row]
        moved = False
        for row in range(first, end):
            moved |= abs(shift[row] - work.before[row]) > TOLERANCE
        if moved:
            for bound in range(near.bound_starts[points[0]], near.bound_starts[points[1]]):
                work.due[work.train_of[near.row[near.other[bound]]]] = True


@kernel
def add_delays(days: Days, shift: np.ndarray, held: np.ndarray, total: np.ndarray) -> None:
    """Fills `total` with each row's weighted delay on arrival, in minutes."""
    for train in range(len(days.scale)):
        first, size = days.row_starts[train], days.sizes[train]
        for scenario in range(size):
            held[scenario] = 0
        for row in range(first + 1, days.row_starts[train + 1]):
            cell = days.block_starts[train] + (row - first) * size
            total[row] = _call(days.cells, cell, size, shift[row], held) * days.scale[train]


@part
def _call(cells: np.ndarray, cell: int, size: int, shift: float, held: np.ndarray) -> np.int64:
    """One stop in every scenario: the weighted delay on arrival. Moves `held` on to departure.

    The sum is kept in two halves of 32 bits, of which a vector holds twice as many as of 64.
    """
    moved, start = np.int32(round(shift * TICKS_A_MIN)), np.uint64(cell)
    high = low = np.int32(0)
    for scenario in range(np.uint64(size)):
        at, hold = start + scenario, held[scenario]
        late = max(np.int32(cells[0, at] + hold - moved), np.int32(0))
        weighted = np.int32(late * cells[3, at])
        high, low = np.int32(high + (weighted >> 16)), np.int32(low + (weighted & 0xFFFF))
        held[scenario] = max(np.int32(hold - cells[2, at]), np.int32(moved - cells[1, at]))
    return (np.int64(high) << 16) + low


@part
def _breach(excess: float, cost: float) -> float:
    return cost * (1 + excess) if excess > TOLERANCE else 0.0


@part
def _price_legs(
    terms: Terms,
    near: Neighbours,
    work: Work,
    train: int,
    first: int,
    since: int,
    until: int,
    shift: np.ndarray,
    step: float,
) -> bool:
    """What a step at its start (1), its end (2) or both (3) adds to each leg's cost.

    Returns whether those legs, counted from the `first` row, keep every limit as they stand.
    """
    in_limits, prices = True, work.prices
    for row in range(first + since, first + until):
        for ends in range(4):
            before, after = shift[row - 1] + step * (ends & 1), shift[row] + step * (ends >> 1)
            change, later = abs(after - before - terms.anchor[row]), after - work.home[row]
            cost = _breach(terms.least_change[row] - (after - before), SHORTFALL_COST)
            cost += _breach(terms.fastest_change[row] - (after - before), IMPOSSIBLE_COST)
            cost += _breach(max(terms.lowest[row] - after, after - terms.highest[row]), BOUND_COST)
            cost += _breach(after - before - terms.most_change[row], BOUND_COST)
            cost += _breach(change * terms.frozen[row], IMPOSSIBLE_COST)
            for point in range(near.point_starts[row], near.point_starts[row + 1]):
                at = before + (after - before) * near.share[point]
                cost += _breach(max(work.low[point] - at, at - work.high[point]), CONFLICT_COST)
            in_limits &= (ends > 0) | (cost == 0)
            cost += change * (
                work.noise_cost[train] + EVENNESS_COST * change / terms.scheduled[row]
            )
            cost += later * (work.later_cost[row] if later > 0 else -work.earlier_cost[row])
            if terms.target[row] == terms.target[row]:
                cost += abs(after - terms.target[row])
            prices[row - first, ends] = cost - prices[row - first, 0] if ends else cost
    return in_limits


@part
def _improve(
    days: Days, terms: Terms, near: Neighbours, work: Work, train: int, shift: np.ndarray
) -> None:
    """Moves stretches of one train's path until no move helps."""
    cells, size, scale = days.cells, days.sizes[train], days.scale[train]
    first, block = days.row_starts[train], days.block_starts[train]
    count, limit = days.row_starts[train + 1] - first, work.destination_limit[train]
    active, weight, holds, costs = days.active, work.row_weight, work.holds, work.costs
    inside, beyond, prices = work.inside, work.beyond, work.prices

    def priced(stop: int, move: float, held: np.ndarray) -> float:
        delay = _call(cells, block + stop * size, size, shift[first + stop] + move, held) * scale
        excess = delay - limit if stop == count - 1 else 0.0
        return delay * weight[first + stop] + _breach(excess, DESTINATION_COST)

    idle, move, in_limits = 0, work.step, False
    for scenario in range(size):
        holds[1, scenario] = 0
    since, until = min(1, count), count  # the legs whose prices are stale
    while idle < 2:
        idle += 1
        for start in range(1, count):
            if since < count:
                low, high = (since, until) if in_limits else (1, count)
                in_limits = _price_legs(terms, near, work, train, first, low, high, shift, move)
                for scenario in range(size):
                    inside[scenario] = holds[since, scenario]
                for stop in range(since, count):
                    for scenario in range(size):
                        holds[stop, scenario] = inside[scenario]
                    if active[first + stop]:
                        costs[stop] = priced(stop, 0.0, inside)
                since = count
            best, best_end, so_far, tail, tail_known = -1e-7, -1, 0.0, 0.0, False
            for scenario in range(size):
                inside[scenario] = holds[start, scenario]
            for end in range(start, count):
                so_far += prices[end, 2 if end == start else 3]
                if in_limits and so_far > FORBIDDEN:
                    break
                if active[first + end]:
                    so_far += priced(end, move, inside) - costs[end]
                    tail_known = False
                change = so_far + (prices[end + 1, 1] if end + 1 < count else 0.0)
                # Holding a train longer can only add delay further on.
                if (move > 0 and change >= best) or (in_limits and change > FORBIDDEN):
                    continue
                if not tail_known:
                    tail, tail_known, differs = 0.0, True, np.int32(0)
                    for scenario in range(size if end + 1 < count else 0):
                        beyond[scenario] = inside[scenario]
                        differs |= np.int32(inside[scenario] ^ holds[end + 1, scenario])
                    for stop in range(end + 1, count if differs else 0):
                        if active[first + stop]:
                            tail += priced(stop, 0.0, beyond) - costs[stop]
                        if move > 0 and change + tail >= best:
                            tail_known = False
                            break
                if change + tail < best - (0.0 if in_limits else 1e-4):
                    best, best_end = change + tail, end
            for stop in range(start, best_end + 1):
                shift[first + stop] += move
                since, until, idle = start, min(best_end + 2, count), 0
        if idle:
            move, since, until = -move, 1, count


@part
def _gains(days: Days, terms: Terms, work: Work, train: int, shift: np.ndarray) -> bool:
    """Whether the train's worth over its anchored times is enough, and clear of its runs' noise."""
    cells, size, first = days.cells, days.sizes[train], days.row_starts[train]
    last, shares = days.row_starts[train + 1] - 1, days.scenario_starts[train]
    minute_cost, gain, squares, cross, spread = work.later_cost[last], 0.0, 0.0, 0.0, 0.0
    for scenario in range(size):
        saved, now, new = 0.0, 0.0, 0.0
        for row in range(first + 1, last + 1):
            at = days.block_starts[train] + (row - first) * size + scenario
            home, moved = work.home[row] * TICKS_A_MIN, shift[row] * TICKS_A_MIN
            less = max(cells[0, at] + now - home, 0.0) - max(cells[0, at] + new - moved, 0.0)
            saved += less * cells[3, at] * terms.stop_weight[row] * days.scale[train]
            now = max(now - cells[2, at], home - cells[1, at])
            new = max(new - cells[2, at], moved - cells[1, at])
        share = days.share[shares + scenario]
        gain, squares = gain + saved, squares + saved * saved
        cross, spread = cross + saved * share, spread + share * share
    variance = squares - 2 * gain * cross + gain * gain * spread
    gain -= minute_cost * (shift[last] - work.home[last])
    enough = gain > TOLERANCE and gain >= terms.least_gain[train] * minute_cost
    return enough and gain * gain >= work.clear_errors * work.clear_errors * variance
