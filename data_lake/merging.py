"""Makes one table of the rows of several files. Pieces come oldest first, and the newer wins.

Each function takes the pieces as one frame with a RangeIndex and the columns `rank` (of the
file, rising with newness) and `mend` (the file is a mended quarantine sheet).
"""

from collections.abc import Sequence
from heapq import merge
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

DAY_MIN = 1440
TIMES = r"^(planned|actual)_.*_min$"  # a run has actual ones only if it has no planned ones


class LoggedCall(NamedTuple):
    """A train at a timing point, with its planned times in minutes."""

    first_min: float
    last_min: float
    station: str
    rank: int
    mend: bool
    row: int


def merge_by_key(rows: pd.DataFrame, key: Sequence[str]) -> pd.DataFrame:
    return rows.drop_duplicates(list(key), keep="last")


def merge_timetables(rows: pd.DataFrame) -> pd.DataFrame:
    """A path gives way to a newer file's path of the same name, or of its number on its dates."""
    paths = rows.loc[~rows["mend"]].drop_duplicates(["rank", "train"])
    paths = paths[["rank", "train", "number", "valid_from", "valid_to"]]
    pairs = paths.merge(paths, on="number", suffixes=("", "_new"))
    apart = (pairs["valid_from_new"] > pairs["valid_to"]) | (
        pairs["valid_to_new"] < pairs["valid_from"]
    )
    renewed = pairs[(pairs["rank_new"] > pairs["rank"]) & ~apart]
    beaten = pd.concat([renewed, paths[paths.duplicated("train", keep="last")]])
    ids = ["rank", "train"]
    gone = pd.MultiIndex.from_frame(rows[ids]).isin(pd.MultiIndex.from_frame(beaten[ids]))
    return merge_runs(rows[~gone])


def merge_runs(rows: pd.DataFrame) -> pd.DataFrame:
    """Joins the pieces of each train's run, sorted by train and in running order."""
    shared = rows.groupby("train")["rank"].transform("nunique") > 1
    pieces = rows[shared].sort_values(["train", "mend", "rank", "sequence"])
    times = list(rows.filter(regex=TIMES))
    first, last = pieces[times].min(axis=1), pieces[times].max(axis=1)
    first, last = first.fillna(last.ffill()), last.ffill()
    columns = (first, last, pieces["station"], pieces["rank"], pieces["mend"], pieces.index)
    calls = list(map(LoggedCall, *(column.tolist() for column in columns)))
    ends = np.cumsum(pieces.groupby("train", sort=False).size().to_numpy()).tolist()
    kept = [call for a, b in zip([0, *ends], ends, strict=False) for call in _join(calls[a:b])]
    joined = rows.loc[[call.row for call in kept]]
    days = (np.array([call.first_min for call in kept]) - first[joined.index]) / DAY_MIN
    joined[times] = joined[times].add(days.round().fillna(0) * DAY_MIN, axis=0)
    joined["sequence"] = joined.groupby("train").cumcount()
    # What holds for the whole train is taken from its own file, not from a mended row.
    own = joined.sort_values(["mend", "rank"], ascending=[True, False]).drop_duplicates("train")
    joined["train_class"] = joined["train"].map(own.set_index("train")["train_class"])
    return pd.concat([rows[~shared], joined]).sort_values(["train", "sequence"])


def _join(calls: list[LoggedCall]) -> list[LoggedCall]:
    pieces = [list(piece) for _, piece in groupby(calls, key=lambda call: call.rank)]
    run = pieces[0]
    for piece in pieces[1:]:
        if piece[0].mend:
            run = _weave(run, [_on_the_day(call, run) for call in piece])
        else:
            run = _renew(run, piece)
    return run


def _renew(run: list[LoggedCall], piece: list[LoggedCall]) -> list[LoggedCall]:
    """Adds a later export of a run, which may be partial and may have other planned times."""
    if [call.station for call in run] == [call.station for call in piece]:
        return piece
    planned = {(call.station, at) for call in piece for at in call[:2]}
    left = [c for c in run if not {(c.station, c.first_min), (c.station, c.last_min)} & planned]
    if not left:
        return piece
    known = {(call.station, at) for call in run for at in call[:2]}
    new = [c for c in piece if not {(c.station, c.first_min), (c.station, c.last_min)} & known]
    retimed = {call.station for call in left} & {call.station for call in new}
    if len(retimed) < 2 or _order(left, retimed) != _order(new, retimed):
        return _weave(run, piece)
    # The same stations in the same order at other times: a new plan. Old calls stay only where
    # the piece does not reach, and only if their times still fit.
    stations = {call.station for call in piece}
    places = [place for place, call in enumerate(run) if call.station in stations]
    before, after = run[: places[0]], run[places[-1] + 1 :]
    if before and before[-1].last_min > piece[0].first_min:
        before = []
    if after and after[0].first_min < piece[-1].last_min:
        after = []
    return [*before, *piece, *after]


def _order(calls: list[LoggedCall], stations: set[str]) -> list[str]:
    return list(dict.fromkeys(call.station for call in calls if call.station in stations))


def _weave(run: list[LoggedCall], piece: list[LoggedCall]) -> list[LoggedCall]:
    """Both in order of planned time. Of two files' calls at one station, the newer stays."""
    woven: list[LoggedCall] = []
    newer = {(call.station, at): call.rank for call in piece for at in call[:2]}
    older = {(call.station, at): call.rank for call in run for at in call[:2]}
    for call in merge(run, piece, key=lambda call: call[:2]):
        others = (side.get((call.station, at), -1) for side in (newer, older) for at in call[:2])
        if max(others) > call.rank:
            continue
        if woven and woven[-1].station == call.station and woven[-1].rank != call.rank:
            woven[-1] = max(woven[-1], call, key=lambda call: call.rank)
        else:
            woven.append(call)
    return woven


def _on_the_day(call: LoggedCall, run: list[LoggedCall]) -> LoggedCall:
    """Read alone, a mended 00:10 cannot know that its run set out the evening before."""
    start_min, end_min = run[0].first_min, run[-1].last_min
    shift_min = min(
        (0, DAY_MIN, -DAY_MIN),
        key=lambda s: max(start_min - call.last_min - s, call.first_min + s - end_min, 0),
    )
    return call._replace(first_min=call.first_min + shift_min, last_min=call.last_min + shift_min)
