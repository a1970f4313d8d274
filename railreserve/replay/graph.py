"""The event graph: who waits for whom, and how much slack lies between them.

Events are the points of `Points`. The graph carries *holds*: how much later than its own time
an event happens. A hold passes along an arc, less the arc's slack.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railreserve.network import Network
from railreserve.replay.points import Points
from railreserve.replay.rules import Rules
from railreserve.sorting import stable_order
from railreserve.timetable.calls import DAY_MIN, is_first

CLOSEST_SHARE = 0.01  # our assumption: fewer pairs than this may be slips of the log


class EventGraph(NamedTuple):
    """Events in order of time. Arcs from other trains are grouped by the event that they hold."""

    point: np.ndarray
    previous: np.ndarray  # the same train's event before, or -1
    own_slack: np.ndarray
    give_way_to: np.ndarray  # the event of a train of higher priority that comes next, or -1
    give_way_from: np.ndarray  # a hold this much beyond that train's would hinder it...
    give_way_until: np.ndarray  # ...so it grows to this much, which is clear behind it
    arcs_from: np.ndarray
    source: np.ndarray
    slack: np.ndarray
    clearance: np.ndarray  # a wait this long means that the train can go first instead
    paired: np.ndarray  # a headway at a link's end lapses if the order changed at its start


class Arcs(NamedTuple):
    """Between points, with the fields of `EventGraph`."""

    source: np.ndarray
    target: np.ndarray
    slack: np.ndarray
    clearance: np.ndarray
    paired: np.ndarray

    def at(self, rows: np.ndarray) -> "Arcs":
        return Arcs(*(field[rows] for field in self))


def build_graph(
    calls: pd.DataFrame,
    points: Points,
    time: np.ndarray,
    own_slack: np.ndarray,
    network: Network,
    rules: Rules,
    recorded: np.ndarray | None = None,
) -> EventGraph:
    """The graph of events that happen at `time`, in minutes on one clock for all the days.

    Trains keep the order that `time` gives them, unless a hold makes room to change it. Two
    trains are kept no further apart than they were. Where `time` is only what each train would
    do alone, `recorded` has the times that really happened, NaN for a train that is new. An
    interval that only `time` breaks then has negative slack, and holds the second train.
    """
    time = pd.Series(time).groupby(points.run).cummax().to_numpy()
    if recorded is None:
        recorded, order = time, np.argsort(time, kind="stable")
    else:
        recorded = pd.Series(recorded).groupby(points.run).cummax().to_numpy()
        first_in = 2 * np.argsort(time[::2], kind="stable")  # and so first out
        order = np.column_stack([first_in, first_in + 1]).ravel()
    event = np.empty_like(order)
    event[order] = np.arange(len(order))
    enters = order[order % 2 == 0]
    kinds = [
        *_headways(enters, time, recorded, points, network, rules),
        _crossings(enters, time, recorded, points, network, rules),
        *_turnarounds(calls, time, recorded, points, rules),
    ]
    arcs = Arcs(*map(np.concatenate, zip(*kinds, strict=True)))
    held = event[arcs.target]
    kept = (event[arcs.source] < held) & (points.run[arcs.source] != points.run[arcs.target])
    source, target, slack, clearance, paired = arcs.at(
        np.flatnonzero(kept)[stable_order(held[kept])]
    )
    del kinds, arcs, held

    ranks = {name: rank for rank, name in enumerate(rules.priority)}
    rank = (
        calls.loc[is_first(calls), "train_class"]
        .astype("str")
        .map(ranks)
        .fillna(len(ranks))
        .to_numpy()
    )
    outranked = (rank[points.run[target]] < rank[points.run[source]]) & np.isfinite(clearance)
    yielding = np.flatnonzero(outranked)
    yielding = yielding[np.argsort(-slack[yielding], kind="stable")]  # the nearest train wins
    give_way_from, give_way_until = np.zeros((2, len(time)))
    give_way_to, waits_at = np.full(len(time), -1), event[source[yielding] & ~1]
    give_way_to[waits_at] = event[target[yielding]]
    give_way_from[waits_at] = slack[yielding] + rules.priority_tolerance_min
    give_way_until[waits_at] = slack[yielding] + clearance[yielding]

    begins = np.diff(points.run, prepend=-1) != 0
    return EventGraph(
        point=order,
        previous=np.where(begins, -1, np.roll(event, 1))[order],
        own_slack=own_slack[order],
        give_way_to=give_way_to,
        give_way_from=give_way_from,
        give_way_until=give_way_until,
        arcs_from=np.append(0, np.cumsum(np.bincount(target, minlength=len(time))[order])),
        source=event[source],
        slack=slack,
        clearance=clearance,
        paired=paired,
    )


def _arcs(
    source: np.ndarray,
    target: np.ndarray,
    spare: np.ndarray,
    spare_then: np.ndarray,
    clearance: np.ndarray | float,
    paired: bool = False,
) -> Arcs:
    """An interval that was already broken holds the trains no closer than they were."""
    slack = spare - np.fmin(spare_then, 0)
    return Arcs(source, target, slack, np.full(len(slack), clearance), np.full(len(slack), paired))


def _in_turn(enters: np.ndarray, track: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each two passages that use a track one after the other."""
    enters = enters[stable_order(track[enters])]
    same = track[enters[:-1]] == track[enters[1:]]
    return enters[:-1][same], enters[1:][same]


def _headways(
    enters: np.ndarray,
    time: np.ndarray,
    recorded: np.ndarray,
    points: Points,
    network: Network,
    rules: Rules,
) -> list[Arcs]:
    ahead, behind = _in_turn(enters, points.link)
    headway = rules.headways(network.links)[points.link[ahead]]
    at_start, at_end = time[behind] - time[ahead], time[behind + 1] - time[ahead + 1]
    then = np.array([recorded[behind + end] - recorded[ahead + end] for end in (0, 1)])
    then *= np.where(then[0] < 0, -1, 1)
    # Trains that ran within half a headway of each other were on different tracks.
    one_track = ~(then.min(axis=0) < headway / 2)
    clearance = 2 * headway + (at_end - at_start).clip(0)
    starts = _arcs(ahead, behind, at_start - headway, then[0] - headway, clearance)
    ends = _arcs(ahead + 1, behind + 1, at_end - headway, then[1] - headway, np.inf, paired=True)
    if (starts.slack < 0).any() or (ends.slack < 0).any():
        # A headway is newly enforced only as far as the link's recorded trains kept it.
        link = points.link[ahead]
        closest = pd.Series(then.min(axis=0)).groupby(link).quantile(CLOSEST_SHARE, "lower")
        kept = np.fmin(closest.reindex(link).to_numpy(), headway)
        for arcs, gap in ((starts, at_start), (ends, at_end)):
            short = np.where(kept < headway / 2, 0, (gap - kept).clip(max=0))
            np.maximum(arcs.slack, short, out=arcs.slack)
    return [starts.at(one_track), ends.at(one_track)]


def _crossings(
    enters: np.ndarray,
    time: np.ndarray,
    recorded: np.ndarray,
    points: Points,
    network: Network,
    rules: Rules,
) -> Arcs:
    links = network.links
    single = (links["single"] & (links["reverse"] >= 0)).to_numpy()[points.link]
    track = np.minimum(points.link, links["reverse"].to_numpy()[points.link])
    ahead, behind = _in_turn(enters[single[enters]], track)
    intervals = rules.crossing_intervals(links)
    here, there = intervals[points.link[ahead]], intervals[points.link[behind]]
    running = time[ahead + 1] - time[ahead] + time[behind + 1] - time[behind]
    spare = time[behind] - time[ahead + 1] - here
    then = np.maximum(
        recorded[behind] - recorded[ahead + 1], recorded[ahead] - recorded[behind + 1]
    )
    arcs = _arcs(ahead + 1, behind, spare, then - here, running + here + there)
    # Trains that were on the link at once had a track each.
    return arcs.at((points.link[ahead] != points.link[behind]) & ~(then < 0))


def _turnarounds(
    calls: pd.DataFrame, time: np.ndarray, recorded: np.ndarray, points: Points, rules: Rules
) -> list[Arcs]:
    """Each arrival holds the first departure of its next train that is planned after it."""
    if not rules.turnarounds:
        return []
    begins, ends = points.ends()
    planned = points.planned_min(calls) + day_starts_min(calls)[points.row]
    names = calls.loc[is_first(calls), "number" if "number" in calls else "train"].to_numpy()
    arrivals = pd.DataFrame({"train": names, "source": ends, "at": planned[ends]})
    departures = pd.DataFrame({"next_train": names, "target": begins, "at": planned[begins]})
    turns = pd.merge_asof(
        arrivals.astype({"train": "str"}).merge(rules.turnaround_table()).sort_values("at"),
        departures.astype({"next_train": "str"}).sort_values("at"),
        on="at",
        by="next_train",
        direction="forward",
        tolerance=float(DAY_MIN),
    ).dropna(subset="target")
    source, target = turns["source"].to_numpy(int), turns["target"].to_numpy(int)
    least = turns["turnaround_min"].to_numpy()
    spare, then = (each[target] - each[source] - least for each in (time, recorded))
    return [_arcs(source, target, spare, then, np.inf)]


def day_starts_min(calls: pd.DataFrame) -> np.ndarray:
    """For each row, the minutes from the first service date to its own; 0 in a timetable."""
    if "service_date" not in calls:
        return np.zeros(len(calls))
    dates = calls["service_date"]
    return (dates - dates.min()).dt.days.to_numpy() * float(DAY_MIN)
