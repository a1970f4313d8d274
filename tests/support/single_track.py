"""Random single-track lines, and a check of a timetable that shares no code with the builders."""

from itertools import groupby, pairwise
from types import SimpleNamespace

import numpy as np
import pandas as pd

from railreserve.capacity import CapacityRules
from railreserve.single_track import Line, Service, Station

SLACK = 1e-6


def plain_line(seed):
    """A line with a loop at every station, one set of intervals and no compulsory stops."""
    random = np.random.default_rng(seed)
    legs = int(random.integers(1, 9))
    rules = CapacityRules(
        headway_min=int(random.integers(5, 11)),
        crossing_interval_min=int(random.integers(1, 3)),
        arrival_interval_min=int(random.integers(2, 5)),
        acceleration_min=int(random.integers(1, 4)),
        braking_min=int(random.integers(1, 3)),
    )
    odd, even = random.integers(8, 26, (2, legs)).tolist()
    stations = [Station(f"S{i}") for i in range(legs + 1)]
    return Line(stations, rules), Service("freight", odd, even, first_number=2001)


def awkward_line(seed):
    """Halts, short loops, stations' own intervals, compulsory stops, reserves and fast trains."""
    random = np.random.default_rng(seed)
    rules = plain_line(seed)[0].rules
    legs = int(random.integers(2, 8))
    stations = [
        Station(
            f"S{i}",
            tracks=int(random.choice([1, 2, 2, 2, 3])),
            useful_length_m=int(random.choice([600, 850, 850, 1050])),
            crossing_interval_min=random.choice([None, None, 0.5, 3]),
            arrival_interval_min=random.choice([None, None, 1, 5]),
        )
        for i in range(legs + 1)
    ]
    odd, even = random.uniform(4, 22, (2, legs)).round(1)
    reserves = random.uniform(0, 2, (2, legs)).round(1).tolist()
    stops = {s.name: int(random.integers(0, 15)) for s in stations if random.random() < 0.2}
    freight = Service(
        "freight", odd.tolist(), even.tolist(), *reserves, stops, length_m=800, first_number=2001
    )
    times = random.integers(0, 1440, (4, 3)).tolist()
    fast_odd, fast_even = (odd * 0.7).round(1).tolist(), (even * 0.7).round(1).tolist()
    passenger = Service(
        "passenger", fast_odd, fast_even, odd_departures_min=times[0], even_departures_min=times[1]
    )
    suburban = Service(
        "suburban",
        fast_odd[1:],
        fast_even[1:],
        stops={s.name: 1 for s in stations[1:]},
        odd_departures_min=times[2],
        even_departures_min=times[3],
        between=("S1", stations[-1].name),
        first_number=6001,
    )
    return Line(stations, rules), freight, [passenger, suburban]


def broken_rules(line, services, calls, windows=()):
    """Every rule that the timetable breaks when it runs day after day."""
    place = {station.name: i for i, station in enumerate(line.stations)}
    rows = calls.assign(
        at=calls.station.map(place),
        arrival=calls.planned_arrival_min,
        departure=calls.planned_departure_min,
    )
    by_class = {service.train_class: service for service in services}
    faults, legs, stays = [], [], []
    for run, path in groupby(rows.itertuples(), key=lambda call: call.run):
        path = list(path)
        odd = path[1].at > path[0].at
        faults += _broken_by_one_train(line, by_class[path[0].train_class], path, odd)
        for a, b in pairwise(path):
            legs.append((run, min(a.at, b.at), a.at, b.at, a.departure, b.arrival))
        for call in path:
            arrives = call is not path[0] or not call.stops
            stays.append((run, call.at, odd, arrives, call.arrival, call.departure))
    legs = pd.DataFrame(legs, columns=["run", "leg", "start", "end", "on", "off"])
    stays = pd.DataFrame(stays, columns=["run", "at", "odd", "arrives", "on", "off"])
    return faults + _broken_on_legs(line, legs, windows) + _broken_at_stations(line, stays)


def _interval(line, at, name):
    own = getattr(line.stations[at], name)
    return getattr(line.rules, name) if own is None else own


def _broken_by_one_train(line, service, path, odd):
    faults = []
    first = min(path[0].at, path[-1].at)
    pure = service.odd_min if odd else service.even_min
    reserve = (service.odd_reserve_min if odd else service.even_reserve_min) or [0] * len(pure)
    if len(path) != len(pure) + 1 or int(path[0].train) % 2 != odd:
        faults.append(("route or number", path[0].train))
    start = service.acceleration_min or line.rules.acceleration_min
    stop = service.braking_min or line.rules.braking_min
    for a, b in pairwise(path):
        leg = min(a.at, b.at) - first
        least = pure[leg] + a.stops * start + b.stops * stop
        if abs(b.minimum_min - least) + abs(b.arrival - a.departure - least - reserve[leg]) > SLACK:
            faults.append(("running time", a.train, a.station))
    for call in path:
        dwell, station = call.departure - call.arrival, line.stations[call.at]
        least = service.stops.get(call.station, 0) if call in path[1:-1] else 0
        if dwell < least - SLACK or (dwell > SLACK and not call.stops):
            faults.append(("dwell", call.train, call.station))
        if call.station in service.stops and not call.stops:
            faults.append(("missed stop", call.train, call.station))
        if dwell > least + SLACK and service.length_m > (station.useful_length_m or np.inf):
            faults.append(("too long to wait", call.train, call.station))
    return faults


def _with_other_days(table):
    """Columns as arrays, with every row also on the three days before and after."""
    days = np.arange(-3, 4).repeat(len(table)) * 1440
    columns = {name: np.tile(table[name].to_numpy(), 7) for name in table}
    return SimpleNamespace(**columns | {"on": columns["on"] + days, "off": columns["off"] + days})


def _broken_on_legs(line, legs, windows):
    faults, b = [], _with_other_days(legs)
    for a in legs.itertuples():
        after = (b.leg == a.leg) & (b.on >= a.on) & (b.run != a.run)
        gap = np.minimum(b.on - a.on, b.off - a.off)[after & (b.start == a.start)]
        if gap.min(initial=np.inf) < line.rules.headway_min - SLACK:
            faults.append(("headway", a.run, a.leg))
        gap = b.on[after & (b.start != a.start)] - a.off
        if gap.min(initial=np.inf) < _interval(line, a.end, "crossing_interval_min") - SLACK:
            faults.append(("crossing", a.run, a.leg))
    names = [station.name for station in line.stations]
    for window in windows:
        low, high = sorted((names.index(window.from_station), names.index(window.to_station)))
        end = window.end_min + 1440 * (window.end_min < window.start_min)
        inside = (b.off > window.start_min + SLACK) & (b.on < end - SLACK)
        faults += [("window", run) for run in b.run[inside & (b.leg >= low) & (b.leg < high)]]
    return faults


def _broken_at_stations(line, stays):
    faults, b = [], _with_other_days(stays)
    for a in stays.itertuples():
        here = b.at == a.at
        gap = abs(b.on - a.on)[here & (b.odd != a.odd) & b.arrives & a.arrives]
        if gap.min(initial=np.inf) < _interval(line, a.at, "arrival_interval_min") - SLACK:
            faults.append(("arrival", a.run, a.at))
        present = (here & (b.on <= a.on + SLACK) & (b.off >= a.on - SLACK)).sum()
        if 0 < a.at < len(line.stations) - 1 and present > line.stations[a.at].tracks:
            faults.append(("tracks", a.run, a.at))
    return faults
