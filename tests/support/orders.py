"""A short line to order paths on, and a check of paths that shares no code with the search."""

from datetime import date, datetime
from itertools import combinations, pairwise

import pandas as pd

from railreserve.paths import Order, PathRules, Railway, Stock, book_orders
from tests.support.lines import calls_of, kilometres, network_of, section, table

DAY = datetime(2027, 3, 15)
MIDNIGHT_MIN = (DAY - datetime(1970, 1, 1)).total_seconds() / 60
AS_OF = date(2027, 2, 1)
# 20 km at 60 km/h take 20 min, and starting and braking a minute each.
RULES = PathRules(stock=Stock("freight", 700, 3000, 60, 0.2, 0.3))
DOWN, UP = "A 12 B 12 C 12 D 12 E", "E 12 D 12 C 12 B 12 A"


def railway(*runs, track_type="double", tracks=3, useful_length_m=900, calendar=(), **tables):
    """A to E in two sections. With no runs, one train leaves A at 23:00."""
    calls = calls_of(*runs or [(DOWN, 1380)]).assign(**dict(calendar))
    calls["minimum_min"] = 0.9 * calls.groupby("run")["planned_arrival_min"].diff().fillna(0)
    facts = {"tracks": tracks, "useful_length_m": useful_length_m}
    stations = [station | facts for station in kilometres(A=0, B=20, C=40, D=60, E=80)]
    sections = [section(ends, track_type=track_type) for ends in ("A C", "C E")]
    network = network_of(calls, stations, sections)
    return Railway(network, calls, stations=table("stations", *stations), **tables)


def order(name="O1", hour=8, minute=0, **changes):
    usual = {"product": "rrmp", "origin": "A", "destination": "E"}
    usual |= {"departure": DAY.replace(hour=hour, minute=minute)}
    return Order(name, **usual | {"ordered_at": datetime(2027, 1, 20)} | changes)


def book(one, line=None, rules=RULES, as_of=AS_OF, **options):
    return book_orders([one], line or railway(), rules, as_of, **options)[0]


def recorded(lost_min):
    """Traversals of a freight train a day that left on time and lost these minutes by section."""
    rows = []
    for run, (first_min, second_min) in enumerate(lost_min):
        rows.append((run, "A → C", "C → E", 0, first_min))
        rows.append((run, "C → E", None, first_min, first_min + second_min))
    columns = ["run", "section", "next_section", "entry_delay_min", "exit_delay_min"]
    runs = pd.DataFrame(rows, columns=columns).assign(train_class="freight", scheduled_min=40)
    return runs.assign(service_date=pd.Timestamp("2020-01-01") + pd.to_timedelta(runs["run"], "D"))


def conflicts(ordered, timetabled, is_single, headway_min=3, crossing_min=1):
    """Pairs of legs in conflict. A train is a list of (station, arrival, departure)."""

    def legs(train):
        return [(a[0], b[0], a[2], b[1]) for a, b in pairwise(train)]

    found = []
    pairs = [*combinations(ordered, 2), *((o, t) for o in ordered for t in timetabled)]
    for ours, theirs in pairs:
        for a, b, enter, leave in legs(ours):
            for x, y, start, end in legs(theirs):
                gaps = (enter - start, leave - end)
                if (a, b) == (x, y):
                    clear = min(gaps) >= headway_min or max(gaps) <= -headway_min
                elif (a, b) == (y, x) and is_single(a, b):
                    clear = enter - end >= crossing_min or start - leave >= crossing_min
                else:
                    continue
                if not clear:
                    found.append((a, b, enter, start))
    return found
