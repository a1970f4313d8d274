"""Pairs of trains that a timetable must keep apart, and those that it doesn't."""

import numpy as np
import pandas as pd

from railreserve.network import Network
from railreserve.replay.points import Points
from railreserve.replay.rules import Rules
from railreserve.timetable.calls import DAY_MIN, is_first
from railreserve.timetable.running_days import share_a_day

TOLERANCE_MIN = 1e-6


def find_conflicts(timetable: pd.DataFrame, network: Network, rules: Rules) -> pd.DataFrame:
    """The conflicts of a timetable that repeats daily, among trains that share a day.

    Columns: `kind` (headway, overtaking, crossing, arrival or turnaround), `train`,
    `other_train`, `from_station`, `to_station`, `gap_min` and `required_min`.
    """
    points = Points.of(timetable, network)
    pairs = pd.concat(
        [separations(timetable, points, network, rules, 0), _overtakings(timetable, points)]
    )
    return _broken(pairs, timetable, points, network)


def crossing_conflicts(timetable: pd.DataFrame, network: Network, rules: Rules) -> pd.DataFrame:
    """Those of `find_conflicts` that are of that kind."""
    points = Points.of(timetable, network)
    pairs = _crossings(points.planned_min(timetable), points, network.links, rules, 0)
    return _broken(_on_a_common_day(pairs, timetable, points), timetable, points, network)


def _broken(
    pairs: pd.DataFrame, timetable: pd.DataFrame, points: Points, network: Network
) -> pd.DataFrame:
    pairs = pairs[pairs["gap_min"] < pairs["required_min"] - TOLERANCE_MIN]
    names = timetable["train"].to_numpy()[points.row]
    links = network.links.iloc[points.link[pairs["first"]]]
    return pd.DataFrame(
        {
            "kind": pairs["kind"].to_numpy(),
            "train": names[pairs["first"]],
            "other_train": names[pairs["second"]],
            "from_station": links["from_station"].to_numpy(),
            "to_station": links["to_station"].to_numpy(),
            "gap_min": pairs["gap_min"].to_numpy(),
            "required_min": pairs["required_min"].to_numpy(),
        }
    )


def beside(timetable: pd.DataFrame, others: pd.DataFrame | None) -> pd.DataFrame:
    """One calls frame of a timetable's paths, and after them some others."""
    if others is None or others.empty:
        return timetable
    runs = np.cumsum(is_first(others)) + timetable["run"].max()
    return pd.concat([timetable, others.assign(run=runs)], ignore_index=True)


def separations(
    timetable: pd.DataFrame, points: Points, network: Network, rules: Rules, reach_min: float
) -> pd.DataFrame:
    """Pairs of points whose gap is within `reach_min` of the interval required between them."""
    time, links = points.planned_min(timetable), network.links
    every = np.arange(len(time))
    enters, leaves = every[0::2], every[1::2]

    required = rules.headways(links)[points.link]
    place = 2 * points.link + every % 2
    following = _near(time, (every, place), (every, place), 0, required + reach_min)
    following = following[(following["gap_min"] > 0) | (following["first"] < following["second"])]
    found = [following.assign(kind="headway", required_min=required[following["first"]])]

    found.append(_crossings(time, points, links, rules, reach_min))

    # An inferred single track may be double, so only a stated one asks for the arrival interval.
    sections = network.sections.set_index("section")
    stated = ~links["section"].map(sections["inferred"]).to_numpy(bool)[points.link]
    through = leaves[:-1][points.run[leaves[:-1]] == points.run[enters[1:]]]
    arrivals, opposite = _off_single_track(points, links)
    arrivals, opposite = arrivals[stated[arrivals]], opposite[stated[arrivals]]
    required = rules.arrival_intervals(links)[points.link]
    reach = required.max(initial=0) + reach_min
    meeting = _near(time, (arrivals, opposite), (through, points.link[through + 1]), reach, reach)
    meeting = _earlier_first(meeting).drop_duplicates(["first", "second"])
    found.append(meeting.assign(kind="arrival", required_min=required[meeting["first"]]))

    pairs = _on_a_common_day(pd.concat(found, ignore_index=True), timetable, points)
    return pd.concat([pairs, _turnarounds(timetable, points, rules)], ignore_index=True)


def _off_single_track(points: Points, links: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The points at which trains leave a single track, and its link the other way."""
    single = (links["single"] & (links["reverse"] >= 0)).to_numpy()
    arrivals = 2 * np.flatnonzero(single[points.link[1::2]]) + 1
    return arrivals, links["reverse"].to_numpy()[points.link[arrivals]]


def _crossings(
    time: np.ndarray, points: Points, links: pd.DataFrame, rules: Rules, reach_min: float
) -> pd.DataFrame:
    enters, running = np.arange(0, len(time), 2), (time[1::2] - time[::2]).repeat(2).clip(0)
    arrivals, opposite = _off_single_track(points, links)
    required = rules.crossing_intervals(links)[points.link]
    pairs = _near(
        time,
        (arrivals, opposite),
        (enters, points.link[enters]),
        running.max(initial=0),
        required[arrivals] + reach_min,
    )
    # Of two trains that overlap on the link, the first is the one that is nearer to clearing it.
    pairs = pairs[pairs["gap_min"] >= -(running[pairs["first"]] + running[pairs["second"]]) / 2]
    return pairs.assign(kind="crossing", required_min=required[pairs["first"]])


def _near(
    time: np.ndarray,
    firsts: tuple[np.ndarray, np.ndarray],
    seconds: tuple[np.ndarray, np.ndarray],
    before_min: float,
    after_min: np.ndarray | float,
) -> pd.DataFrame:
    """Each first point with the second points of the same place and near it on the clock."""
    (first, first_place), (second, second_place) = firsts, seconds
    clock = np.round(time % DAY_MIN, 6)
    second = np.tile(second, 3)
    second_clock = clock[second] + np.repeat([-DAY_MIN, 0, DAY_MIN], len(second_place))
    keys = np.tile(second_place, 3) * 4 * DAY_MIN + second_clock
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    key = first_place * 4 * DAY_MIN + clock[first]
    low = np.searchsorted(keys, key - min(before_min, DAY_MIN / 2), "left")
    high = np.searchsorted(keys, key + np.minimum(after_min, DAY_MIN / 2), "right")
    count = (high - low).clip(0)
    partner = order[np.arange(count.sum()) + np.repeat(low - (np.cumsum(count) - count), count)]
    first = np.repeat(first, count)
    gap = second_clock[partner] - clock[first]
    return pd.DataFrame({"first": first, "second": second[partner], "gap_min": gap})


def _earlier_first(pairs: pd.DataFrame) -> pd.DataFrame:
    gap = pairs["gap_min"]
    turned = (gap < 0) | ((gap == 0) & (pairs["first"] > pairs["second"]))
    return pd.DataFrame(
        {
            "first": pairs["first"].mask(turned, pairs["second"]),
            "second": pairs["second"].mask(turned, pairs["first"]),
            "gap_min": gap.abs(),
        }
    )


def _on_a_common_day(pairs: pd.DataFrame, timetable: pd.DataFrame, points: Points) -> pd.DataFrame:
    time = points.planned_min(timetable)
    first, second = points.run[pairs["first"]], points.run[pairs["second"]]
    apart = time[pairs["second"]] - time[pairs["first"]] - pairs["gap_min"].to_numpy()
    later = np.round(apart / DAY_MIN).astype(int)
    meet = share_a_day(timetable, first, second, later) & (first != second)
    if "joined" in timetable:  # an ordered path that takes a timetabled one is that train
        names, joined = (timetable[name].fillna("").to_numpy() for name in ("train", "joined"))
        one, other = points.row[pairs["first"]], points.row[pairs["second"]]
        meet &= (joined[one] != names[other]) & (joined[other] != names[one])
    return pairs[meet]


def _overtakings(timetable: pd.DataFrame, points: Points) -> pd.DataFrame:
    """Each pair of trains that enter a link in turn, with their gap on leaving it."""
    time = points.planned_min(timetable)
    enters = np.arange(0, len(time), 2)
    running = np.repeat(time[enters + 1] - time[enters], 2)
    at = (enters, points.link[enters])
    pairs = _on_a_common_day(_near(time, at, at, 0, running[enters]), timetable, points)
    gap = pairs["gap_min"] + running[pairs["second"]] - running[pairs["first"]]
    return pairs.assign(gap_min=gap, kind="overtaking", required_min=0.0)


def _turnarounds(timetable: pd.DataFrame, points: Points, rules: Rules) -> pd.DataFrame:
    time, (begins, ends) = points.planned_min(timetable), points.ends()
    names = timetable.loc[is_first(timetable), "number" if "number" in timetable else "train"]
    runs = pd.DataFrame({"train": names.to_numpy(), "first": ends, "second": begins})
    runs = runs.astype({"train": "str"})
    turns = rules.turnaround_table().merge(runs[["train", "first"]])
    turns = turns.merge(runs[["train", "second"]].rename(columns={"train": "next_train"}))
    pairs = turns[["first", "second"]].assign(
        gap_min=(time[turns["second"]] - time[turns["first"]]) % DAY_MIN,
        kind="turnaround",
        required_min=turns["turnaround_min"],
    )
    return _on_a_common_day(pairs, timetable, points)
