"""The demo's timetable: trains laid in order of priority, with reserves by rule of thumb."""

from collections import defaultdict
from functools import cache
from math import ceil
from typing import NamedTuple

import pandas as pd

from railreserve.demo.polygon import Link, route

HEADWAY_MIN = 3
CROSSING_MIN = 1
ARRIVAL_INTERVAL_MIN = 3
TURNAROUND_MIN = 10


class DemoStock(NamedTuple):
    """A class's rolling stock, and the planner's rule of thumb for it."""

    first_number: int
    length_m: int
    mass_t: int
    max_speed_kmh: int
    traction: str
    start_min: float  # lost in starting from a stop
    stop_min: float  # lost in braking to one
    junction_dwell_min: float
    reserve_share: float  # of each leg's minimum time
    last_leg_reserve_min: float
    patience_min: float  # a path that waits longer in all is tried again later


STOCK = {
    "passenger": DemoStock(1, 400, 900, 140, "hauled", 1, 0.5, 2, 0.04, 3, 4),
    "suburban": DemoStock(6001, 200, 450, 100, "multiple_unit", 0.5, 0.5, 1, 0.04, 2, 6),
    "freight": DemoStock(2001, 750, 3800, 70, "hauled", 2, 1, 0, 0.05, 4, 30),
}
# Class, junctions, and the hours at which its trains should leave outwards and back.
SERVICES = (
    ("passenger", "ABCEF", (6, 8, 10, 13, 16, 18, 20, 23), (5.5, 7, 9, 12, 15, 17, 19, 22)),
    ("passenger", "ABG", (7.3, 17.3), (9.3, 19.3)),
    ("passenger", "ABCDH", (6.6, 12.3, 18.5), (6.2, 14.8, 21)),
    ("passenger", "ABCDEF", (9.2, 15.2), (10.4, 17.6)),
    ("suburban", "ABC", (5.2, 7, 8.4, 14, 16.4, 18.1), (6.6, 8.4, 9.8, 15.4, 17.8, 19.5)),
    ("suburban", "ABG", (5.6, 11, 15.6, 19), (7.1, 12.5, 17.1, 20.5)),
    ("suburban", "CDH", (5.4, 8.2, 12, 16.2, 19), (6.7, 9.5, 13.3, 17.5, 20.3)),
    ("suburban", "CEF", (6.2, 11.4, 16.6, 19.2), (7.5, 12.7, 17.9, 20.5)),
    ("suburban", "HDE", (7.4, 12, 16.4), (8.7, 13.3, 17.7)),
    ("freight", "ABCEF", (4.6, 7.5, 10.3, 12.6, 15.8, 20.3, 22), (5, 8, 11, 13, 16, 20, 22.4)),
    ("freight", "ABG", (6.3, 11.4, 18.7), (8.6, 15, 21.5)),
    ("freight", "ABCDH", (8.7, 16.8), (10.2, 18.4)),
    ("freight", "HDEF", (5.2, 11.2, 19.6), (6.5, 14.2, 21.2)),
)


class DemoLeg(NamedTuple):
    """A train's planned run over one link, in minutes after midnight."""

    link: Link
    departure_min: float
    arrival_min: float
    minimum_min: float
    stops: bool  # at the link's end


class Path(NamedTuple):
    train: str
    train_class: str
    workdays_only: bool
    legs: tuple[DemoLeg, ...]
    scheduled: bool = True


Occupancy = dict[tuple[str, str], list[DemoLeg]]


@cache
def timetable() -> tuple[Path, ...]:
    """Every train's path, free of conflicts. Odd numbers run outwards."""
    taken: Occupancy = defaultdict(list)
    numbers = {name: stock.first_number for name, stock in STOCK.items()}
    paths = []
    for train_class, junctions, *hours in SERVICES:
        for pair, wishes in enumerate(zip(*hours, strict=True)):
            workdays_only = train_class != "passenger" and pair % 3 == 1
            for way, hour in zip((junctions, junctions[::-1]), wishes, strict=True):
                legs = _best_path(route(way), train_class, round(hour * 60), taken)
                for leg in legs:
                    taken[leg.link[:2]].append(leg)
                paths.append(Path(str(numbers[train_class]), train_class, workdays_only, legs))
                numbers[train_class] += 1
    return tuple(paths)


def unhindered(train: str, junctions: str, start_min: float) -> Path:
    """A freight train that keeps no timetable, as it would run on an empty line."""
    links = route(junctions)
    stock = STOCK["freight"]._replace(reserve_share=0, last_leg_reserve_min=0)
    passes = {link.to_station: 0.0 for link in links}
    legs = _lay(links, stock, passes, start_min, defaultdict(list))
    return Path(train, "freight", False, legs, scheduled=False)


def retimed(calls: pd.DataFrame) -> tuple[Path, ...]:
    """The paths with the times that a calls frame has for their `train` and `station`."""
    times = {(call.train, call.station): call for call in calls.itertuples()}

    def moved(train: str, leg: DemoLeg) -> DemoLeg:
        start, end = (times.get((train, station)) for station in leg.link[:2])
        if start is None or end is None:
            return leg
        return leg._replace(
            departure_min=start.planned_departure_min, arrival_min=end.planned_arrival_min
        )

    return tuple(p._replace(legs=tuple(moved(p.train, g) for g in p.legs)) for p in timetable())


def turnarounds() -> dict[str, str]:
    """The suburban trains whose unit works straight back, each with the train that it forms."""
    pairs = zip(timetable()[::2], timetable()[1::2], strict=True)
    return {
        out.train: back.train
        for out, back in pairs
        if out.train_class == "suburban"
        and 2 <= back.legs[0].departure_min - out.legs[-1].arrival_min - TURNAROUND_MIN <= 10
    }


def _best_path(
    links: list[Link], train_class: str, wish_min: int, taken: Occupancy
) -> tuple[DemoLeg, ...]:
    """The first path from the wished time on that waits little, else the quickest tried."""
    stock = STOCK[train_class]
    dwells = {link.to_station: _dwell_min(link.to_station, train_class) for link in links[:-1]}
    unhindered_min = _journey_min(_lay(links, stock, dwells, wish_min, defaultdict(list)))
    tried = []
    for start_min in range(wish_min, wish_min + 40, 2):
        tried.append(_lay(links, stock, dwells, start_min, taken))
        if _journey_min(tried[-1]) <= unhindered_min + stock.patience_min:
            break
    return min(tried, key=_journey_min)


def _journey_min(legs: tuple[DemoLeg, ...]) -> float:
    return legs[-1].arrival_min - legs[0].departure_min


def _dwell_min(station: str, train_class: str) -> float:
    if len(station) == 1:
        return STOCK[train_class].junction_dwell_min
    return 1 if train_class == "suburban" else 0


def _lay(
    links: list[Link],
    stock: DemoStock,
    dwells: dict[str, float],
    start_min: float,
    taken: Occupancy,
) -> tuple[DemoLeg, ...]:
    """Each leg as early as it is free. Where the train must wait, it is laid again with a stop."""
    legs: list[DemoLeg] = []
    ready_min, owed_min = start_min, 0.0
    for link in links:
        standing, last = not legs or legs[-1].stops, link is links[-1]
        stops = last or dwells[link.to_station] > 0
        speed_kmh = 0.95 * min(link.line_speed_kmh, stock.max_speed_kmh)
        pure_min = ceil(120 * link.length_km / speed_kmh) / 2
        minimum_min = pure_min + standing * stock.start_min + stops * stock.stop_min
        owed_min += stock.reserve_share * minimum_min + last * stock.last_leg_reserve_min
        reserve_min = round(2 * owed_min) / 2
        owed_min -= reserve_min
        leg = DemoLeg(link, ready_min, ready_min + minimum_min + reserve_min, minimum_min, stops)
        while not _is_free(leg, taken):
            if not standing:
                return _lay(links, stock, dwells | {link.from_station: 1}, start_min, taken)
            leg = DemoLeg(link, leg.departure_min + 1, leg.arrival_min + 1, minimum_min, stops)
        legs.append(leg)
        ready_min = leg.arrival_min + dwells.get(link.to_station, 0)
    return tuple(legs)


def _is_free(leg: DemoLeg, taken: Occupancy) -> bool:
    start, end = leg.link[:2]
    for other in taken[start, end]:
        gaps = (leg.departure_min - other.departure_min, leg.arrival_min - other.arrival_min)
        if min(gaps) < HEADWAY_MIN and max(gaps) > -HEADWAY_MIN:
            return False
    if not leg.link.single:
        return True
    met_on_link = any(
        leg.departure_min < other.arrival_min + CROSSING_MIN
        and other.departure_min < leg.arrival_min + CROSSING_MIN
        for other in taken[end, start]
    )
    arrive_together = any(
        abs(leg.arrival_min - other.arrival_min) < ARRIVAL_INTERVAL_MIN
        for (origin, destination), others in taken.items()
        if destination == end and origin != start
        for other in others
    )
    return not (met_on_link or arrive_together)
