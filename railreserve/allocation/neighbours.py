"""The room that other trains leave each train to move in."""

import numpy as np
import pandas as pd

from railreserve.allocation.terms import Neighbours
from railreserve.network import Network
from railreserve.replay.conflicts import beside, separations
from railreserve.replay.points import Points
from railreserve.replay.rules import Rules
from railreserve.sorting import stable_order

LEADER_ROOM_MIN = 2  # our assumption


def neighbours_of(
    timetable: pd.DataFrame,
    network: Network,
    rules: Rules,
    reach_min: float,
    fixed: pd.DataFrame | None = None,
) -> Neighbours:
    """No gap may close below its interval, and one that is below it already may not close.

    `fixed` are calls of other paths, which cannot move. One whose leg has `joined` a path of the
    timetable is no hindrance to that one.
    """
    calls = beside(timetable, fixed)
    points = Points.of(calls, network)
    pairs = separations(calls, points, network, rules, reach_min)
    room = (pairs["gap_min"] - pairs["required_min"]).clip(lower=0).to_numpy()
    first, second = pairs["first"].to_numpy(np.int64), pairs["second"].to_numpy(np.int64)
    count = int(np.searchsorted(points.row, len(timetable)))
    earliest, latest = np.full(len(points.row), -np.inf), np.full(len(points.row), np.inf)
    np.maximum.at(earliest, second[first >= count], -room[first >= count])
    np.minimum.at(latest, first[second >= count], room[second >= count])
    both_move = (first < count) & (second < count)
    first, second, room = first[both_move], second[both_move], room[both_move]
    own = np.concatenate([first, second])
    order = stable_order(own)
    return Neighbours(
        point_starts=np.searchsorted(points.row, np.arange(len(timetable) + 1)),
        row=points.row[:count],
        share=points.share[:count].copy(),
        earliest=earliest[:count],
        latest=latest[:count],
        bound_starts=np.searchsorted(own[order], np.arange(count + 1)),
        other=np.concatenate([second, first])[order],
        room=np.tile(room, 2)[order],
        is_ahead=order >= len(first),
    )


def shared_out(near: Neighbours, shift: np.ndarray) -> Neighbours:
    """Fixed bounds, from the room between each two trains at `shift`, shared between them.

    The first `LEADER_ROOM_MIN` go to the one in front: a train is more often slowed than sped up.
    """
    at = shift[near.row - 1] * (1 - near.share) + shift[near.row] * near.share
    own = np.repeat(np.arange(len(at)), np.diff(near.bound_starts))
    room = (near.room + (at[own] - at[near.other]) * np.where(near.is_ahead, 1, -1)).clip(0)
    followers = (room - LEADER_ROOM_MIN).clip(0) / 2
    earliest, latest = near.earliest.copy(), near.latest.copy()
    np.maximum.at(earliest, own[near.is_ahead], (at[own] - followers)[near.is_ahead])
    np.minimum.at(latest, own[~near.is_ahead], (at[own] + room - followers)[~near.is_ahead])
    nobody = np.zeros_like(near.bound_starts)
    return near._replace(earliest=earliest, latest=latest, bound_starts=nobody)
