"""A plain check of proposed times, which shares no code with the allocator or its conflicts.

It compares every two trains that run between the same two timing points, on a 24-hour clock.
"""

from collections import defaultdict
from itertools import combinations, pairwise, product
from typing import NamedTuple

DAY = 1440
SLACK = 1e-4


class Leg(NamedTuple):
    train: str
    leaves: float
    arrives: float


def legs_of(timetable):
    legs = defaultdict(list)
    for a, b in pairwise(timetable.itertuples()):
        if a.train == b.train:
            legs[a.station, b.station].append(
                Leg(a.train, a.planned_departure_min, b.planned_arrival_min)
            )
    return legs


def conflicts(timetable, single, headway=3, crossing=1, together=lambda *_: True):
    """Pairs too close at an end of a leg, overtaking on it, or opposed on a `single` one.

    `together(a, b, days)` says whether train b ever starts so many days after train a.
    """
    legs, found = legs_of(timetable), set()

    def near(pairs):
        for one, other in pairs:
            days = round((one.leaves - other.leaves) / DAY)
            leaves, arrives = other.leaves + days * DAY, other.arrives + days * DAY
            close = leaves < one.arrives + 30 and one.leaves < arrives + 30
            if close and one.train != other.train and together(one.train, other.train, days):
                yield one, Leg(other.train, leaves, arrives)

    for (a, b), passing in legs.items():
        for one, other in near(combinations(passing, 2)):
            gaps = other.leaves - one.leaves, other.arrives - one.arrives
            if min(map(abs, gaps)) < headway - SLACK or gaps[0] * gaps[1] < 0:
                found.add((a, b, one.train, other.train))
        if a < b and (a, b) in single:
            for one, other in near(product(passing, legs.get((b, a), ()))):
                if max(other.leaves - one.arrives, one.leaves - other.arrives) < crossing - SLACK:
                    found.add((a, b, one.train, other.train))
    return found


def legs_under_minimum(today, proposed):
    """The legs that became shorter, and are shorter than their minimum."""
    return [
        (b.train, b.station)
        for (a, b), (c, d) in zip(
            pairwise(today.itertuples()), pairwise(proposed.itertuples()), strict=True
        )
        if a.train == b.train
        and d.planned_arrival_min - c.planned_departure_min
        < min(b.minimum_min, b.planned_arrival_min - a.planned_departure_min) - SLACK
    ]


def ran_together(log, timetable=None):
    """A `together` for `conflicts`, from the dates on which a log has each train.

    A `timetable` shares them out by weekday where a train has several paths.
    """
    day = (log["service_date"] - log["service_date"].min()).dt.days
    dates = day.groupby(log["train"]).agg(set).to_dict()
    if timetable is not None:
        monday = log["service_date"].min().day_of_week
        paths = timetable.drop_duplicates("train")
        several = paths[paths["number"].duplicated(keep=False)]
        dates |= {
            path.train: {d for d in dates[path.number] if path.days[(d + monday) % 7] == "1"}
            for path in several.itertuples()
        }
    return lambda a, b, days: any(date + days in dates[b] for date in dates[a])


def single_links(run):
    links = run.read("links").query("single")
    return set(zip(links["from_station"], links["to_station"], strict=True))
