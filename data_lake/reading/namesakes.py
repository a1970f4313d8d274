"""Tells apart the runs that share a number on one date, and the branches of a train that splits.

The limits here are our assumptions.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_lake.reading import calls
from data_lake.reading.fields import Fields
from data_lake.reading.log import Log, run_numbers
from data_lake.reading.ordering import LONG_LEG_S, SLIP_S, RunRows
from data_lake.reading.times import DAY_S

TURN_S = 1800
"""A wait after which a train that comes to a station again is on its next run."""
LEAST_UNMARKED = 3
"""Calls in a run whose ends are not marked by an empty arrival and an empty departure."""
ORDERLY = 0.75
"""The share of rows that follow the one above in time, in a file whose order means something."""


class LoggedPoint(NamedTuple):
    row: int
    station: int
    time_s: float
    step_s: float
    """From the row above."""
    starts: bool
    ends: bool
    sequence: float
    cancelled: bool


Piece = list[LoggedPoint]
Links = Callable[[], set[tuple[int, int]]]


def part_namesakes(fields: Fields, log: Log, rows: np.ndarray, again: np.ndarray) -> None:
    """Gives each run of a date and number its own `log.run`.

    `again` are the rows whose station comes more than once. Those that repeat a call stay together.
    """
    twins = _twins(log, again)
    rows = rows[~(log.unscheduled | calls.marked(twins.index.to_numpy(), fields.size))[rows]]
    rows, _ = calls.group_rows(log.run, rows, log.sequence)
    runs, station = RunRows(log.run[rows]), log.station.take(rows).ids()
    time_s = log.first_s(rows)
    if log.near_s is not None:
        time_s = np.where(np.isnan(log.near_s[rows]), time_s, log.near_s[rows])
    step_s = runs.steps(time_s)
    step_s[step_s < LONG_LEG_S - DAY_S] += DAY_S  # past midnight
    starts, ends = (log.planned.codes == 0).take(rows, axis=0).T
    if fields.has("run_id"):
        starts = starts & runs.opens
    comes_again = calls.marked(again, fields.size)[rows]
    doubtful = (step_s < -SLIP_S) | (comes_again & (step_s >= TURN_S))
    if starts.any():
        doubtful |= ends & ~np.roll(runs.opens, -1) & runs.any(starts)
    if fields.has("sequence"):
        doubtful |= runs.steps(log.sequence[rows]) < 0
    if not doubtful.any():
        return
    doubtful = runs.any(doubtful)
    orderly = (step_s[~runs.opens] >= 0).mean() >= ORDERLY

    @cache
    def links() -> set[tuple[int, int]]:
        """The stations that follow each other in the file's plain runs."""
        at, width = np.flatnonzero(~doubtful & ~runs.opens), station.max() + 1
        pairs = [divmod(int(p), width) for p in pd.unique(station[at - 1] * width + station[at])]
        return {*pairs, *(pair[::-1] for pair in pairs)}

    at = np.flatnonzero(doubtful)
    columns = (rows, station, time_s, step_s, starts, ends, log.sequence[rows], log.cancelled[rows])
    points = list(map(LoggedPoint, *(column[at].tolist() for column in columns)))
    part = np.zeros(fields.size, int)
    for first, last in pairwise([*np.flatnonzero(runs.opens[at]).tolist(), len(at)]):
        for number, piece in enumerate(_pieces(points[first:last], orderly, links)[1:], 1):
            part[[point.row for point in piece]] = number
    if part.any():
        part[twins.index] = part[twins.to_numpy()]
        log.run = run_numbers(log.day, log.train, log.run * (part.max() + 1) + part)


def join_copies(log: Log, rows: np.ndarray) -> bool:
    """Makes one run of those that a publisher lists under two ids, and says if there were any.

    A run is a copy if another of its date and number has all of its planned calls.
    """
    firsts = rows[np.unique(log.run[rows], return_index=True)[1]]
    runs = pd.DataFrame({"day": log.day[firsts], "number": log.train.take(firsts).ids()})
    runs = runs.set_axis(log.run[firsts])
    runs = runs[runs.duplicated(keep=False)]
    rows = rows[np.isin(log.run[rows], runs.index)]
    planned: dict[int, set[tuple[int, float]]] = defaultdict(set)
    keys = zip(log.station.take(rows).ids().tolist(), log.first_s(rows).tolist(), strict=True)
    for run, key in zip(log.run[rows].tolist(), keys, strict=True):
        planned[run].add(key)
    whole = np.arange(log.run.max(initial=0) + 1)
    for places in runs.groupby(["day", "number"]).indices.values():
        own = sorted(runs.index.to_numpy()[places].tolist(), key=lambda run: -len(planned[run]))
        whole[own] = [next(one for one in own if planned[run] <= planned[one]) for run in own]
    log.run, before = whole[log.run], log.run
    return bool((log.run != before).any())


def _twins(log: Log, again: np.ndarray) -> pd.Series:
    """For each row that repeats a planned call, the first that has it."""
    planned = pd.DataFrame(log.planned.take(again).since(log.day[again]), again)
    keys = planned.assign(run=log.run[again], station=log.station.take(again).ids())
    call = keys.groupby(list(keys), dropna=False).ngroup()
    first = keys.index.to_series().groupby(call).transform("first")
    return first[first != first.index]


def _pieces(points: Piece, orderly: bool, links: Links) -> list[Piece]:
    """The runs in one number's rows of one date: as the file has them, else by time."""
    ends, starts = sum(p.ends for p in points), sum(p.starts for p in points)
    if not ends or not starts:
        pieces = _cut(points, _unmarked_break)
        return pieces if orderly and _are_apart(pieces, links) else [points]
    # With one start, a second end is a branch; but if either was cancelled, a change of plan.
    if ends > 1 and (starts > 1 or not any(p.ends and p.cancelled for p in points)):
        by_time = sorted(points, key=lambda point: (point.time_s, point.starts))
        by_time = [point._replace(step_s=0) for point in by_time]
        for pieces in (_cut(points, _marked_break), _cut(by_time, _marked_break)):
            if _are_whole(pieces) and (starts > 1 or orderly):
                return pieces
        if starts > 1 and _are_whole(pieces := _threads(by_time, links)):
            return pieces
    return [points]


def _cut(points: Piece, breaks: Callable[[Piece, Piece], bool]) -> list[Piece]:
    pieces = [points[:1]]
    for at in range(1, len(points)):
        if breaks(pieces[-1], points[at : at + 2]):
            pieces.append([])
        pieces[-1].append(points[at])
    return pieces


def _marked_break(piece: Piece, coming: Piece) -> bool:
    """After an end comes a start elsewhere, the way back, or a branch that left earlier."""
    last, point = piece[-1], coming[0]
    goes_on = point.station == last.station and all(p.station != coming[-1].station for p in piece)
    return last.ends and (point.step_s < 0 or (point.starts and not goes_on))


def _are_whole(pieces: list[Piece]) -> bool:
    """Whether each runs forwards to an end, and the first from a start."""
    return (
        len(pieces) > 1
        and pieces[0][0].starts
        and all(len(p) > 1 and p[-1].ends and _runs_forwards(p) for p in pieces)
    )


def _runs_forwards(piece: Piece) -> bool:
    return all(point.step_s >= -SLIP_S for point in piece[1:])


def _unmarked_break(piece: Piece, coming: Piece) -> bool:
    last, point = piece[-1], coming[0]
    turns = point.step_s >= TURN_S and point.station in (last.station, piece[0].station)
    return turns or point.step_s < -SLIP_S or point.sequence < last.sequence


def _are_apart(pieces: list[Piece], links: Links) -> bool:
    """Whether they are other runs, and not parts of one that were listed out of turn.

    They are if they cover some of the same stations, or run at once with no track between them.
    """
    if len(pieces) < 2 or min(map(len, pieces)) < LEAST_UNMARKED:
        return False
    for one, other in pairwise(pieces):
        shared = {p.station for p in one} & {p.station for p in other}
        if len(shared) > 1:
            continue
        woven = sorted((p.time_s, p.station, p in one) for p in (*one, *other))
        jumps = [(a[1], b[1]) for a, b in pairwise(woven) if a[2] != b[2] and a[1] not in shared]
        if len(jumps) < LEAST_UNMARKED or sum(j in links() for j in jumps) > len(jumps) / 2:
            return False
    return True


def _threads(by_time: Piece, links: Links) -> list[Piece]:
    """Follows runs whose rows are mixed, along the links that other trains show. May give none."""
    threads: list[Piece] = []
    for point in by_time:
        under_way = [
            thread
            for thread in threads
            if not thread[-1].ends and all(p.station != point.station for p in thread)
        ]
        if len(under_way) > 1:
            under_way = [t for t in under_way if (t[-1].station, point.station) in links()]
        if point.starts:
            threads.append([point])
        elif len(under_way) == 1:
            under_way[0].append(point)
        else:
            return []
    return threads
