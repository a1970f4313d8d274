"""The arrays that the compiled search reads and works in."""

from typing import NamedTuple

import numpy as np

TICKS_A_MIN = 600
NEVER_WAITS = 2**29


class Days(NamedTuple):
    """`Scenarios` in ticks.

    The rows of `cells` are the delay on arrival, the lateness on leaving, the time stood waiting,
    and the weight, which is 0 where the arrival doesn't count.
    """

    row_starts: np.ndarray
    block_starts: np.ndarray
    scenario_starts: np.ndarray
    sizes: np.ndarray
    cells: np.ndarray
    active: np.ndarray  # of each row: the train stops there in some scenario
    counted: np.ndarray  # of each row: the share of the weight with which its arrival counts
    share: np.ndarray  # of each scenario, in its train's weight
    scale: np.ndarray  # of each train: from weighted ticks to mean minutes


class Terms(NamedTuple):
    """Limits and values, in minutes, for each row and the leg that ends there."""

    fastest_change: np.ndarray  # the minimum time, which nothing overrules
    least_change: np.ndarray  # what a restriction or capacity asks for, if there is room
    most_change: np.ndarray
    frozen: np.ndarray
    anchor: np.ndarray  # the change that costs nothing
    scheduled: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    target: np.ndarray  # a shift to come near to, or NaN
    stop_weight: np.ndarray
    lateness_weight: np.ndarray  # of each train
    least_gain: np.ndarray  # of each train: the worth for which it leaves its anchor; -1 for any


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


class Prices(NamedTuple):
    """What one search trades, in minutes of lateness a run, added up over the stops."""

    row_weight: np.ndarray  # of each row: for a minute's lateness
    later_cost: np.ndarray  # of each row: for a minute past its anchored time
    earlier_cost: np.ndarray  # likewise before it; below 0 it is a gain
    noise_cost: np.ndarray  # of each train: for a minute of change on a leg
    destination_limit: np.ndarray  # of each train: its mean delay there


class Work(NamedTuple):
    """One search's `Prices`, and its room to work in."""

    row_weight: np.ndarray
    later_cost: np.ndarray
    earlier_cost: np.ndarray
    noise_cost: np.ndarray
    destination_limit: np.ndarray
    step: float
    clear_errors: float
    home: np.ndarray  # of each row: its anchored shift
    train_of: np.ndarray
    due: np.ndarray
    searched: np.ndarray
    before: np.ndarray
    tried: np.ndarray  # the shifts that the search last found, whether or not they were kept
    low: np.ndarray  # this and the next: each point's bounds, as its neighbours stand
    high: np.ndarray
    prices: np.ndarray
    costs: np.ndarray
    holds: np.ndarray
    inside: np.ndarray
    beyond: np.ndarray

    @classmethod
    def of(
        cls,
        prices: Prices,
        days: Days,
        anchor: np.ndarray,
        points: int,
        step: float,
        clear_errors: float,
    ) -> "Work":
        lengths = np.diff(days.row_starts)
        stops, size = lengths.max(), days.sizes.max()
        train_of, home = np.repeat(np.arange(len(lengths)), lengths), np.cumsum(anchor)
        return cls(
            *prices,
            step=float(step),
            clear_errors=float(clear_errors),
            home=(home - home[days.row_starts[train_of]]).round(6),
            train_of=train_of,
            due=np.ones(len(lengths), dtype=bool),
            searched=np.zeros(len(lengths), dtype=bool),
            before=np.zeros(len(anchor)),
            tried=np.zeros(len(anchor)),
            low=np.zeros(points),
            high=np.zeros(points),
            prices=np.zeros((stops, 4)),
            costs=np.zeros(stops),
            holds=np.zeros((stops, size), np.int32),
            inside=np.zeros(size, np.int32),
            beyond=np.zeros(size, np.int32),
        )
