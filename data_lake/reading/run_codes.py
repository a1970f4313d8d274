"""A code for each run, such that a date and a code are one run and a route keeps its code."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_lake.formats.clock import clock
from data_lake.reading.cells import Cells
from data_lake.reading.fields import Fields, listed
from data_lake.reading.log import Log
from data_lake.reading.ordering import RunRows
from data_lake.reading.times import DAY_S
from pipeline_config.messages.sentences import say

USUAL = 0.75
"""Our assumption: a route with this share of a number's runs is the train, and keeps its code."""
Route = tuple[str, ...]


class NumberedRun(NamedTuple):
    day: float
    route: Route
    leaves: str
    branch: bool
    """Whether it has an arrival at its first point, as a part that leaves another train has."""


def run_codes(fields: Fields, log: Log, rows: np.ndarray, first_s: np.ndarray) -> Cells:
    """The train of each of `rows`, which are in running order: 705, or 705 (Ash–Elm) if shared."""
    runs = RunRows(log.run[rows])
    origins = rows[runs.starts]
    table = pd.DataFrame({"number": log.train.take(origins).ids(), "day": log.day[origins]})
    shared = table.duplicated(keep=False)
    if fields.has("run_id"):  # both ways under a paired number, even if never on one date
        shared |= log.train.take(origins).spread(log.train.values.str.contains("/", regex=False))
    if not shared.any():
        return log.train.take(rows)
    codes, own_codes = log.train.at(origins), set()
    stations, ends = log.station.values.to_numpy(object), np.append(runs.starts[1:], len(rows))

    def described(at: int) -> NumberedRun:
        route = tuple(stations[log.station.codes[rows[runs.starts[at] : ends[at]]]])
        leaves = clock(first_s[runs.starts[at]] % DAY_S)[:5]
        return NumberedRun(
            log.day[origins[at]], route, leaves, log.planned.codes[origins[at], 0] > 0
        )

    numbers = table.groupby("number").indices
    for number in table.loc[shared, "number"].unique():
        places = numbers[number].tolist()
        for at, suffix in zip(places, _suffixes(list(map(described, places))), strict=True):
            if suffix:
                codes[at] += f" ({suffix})"
                own_codes.add(codes[at])
    if not own_codes:
        return log.train.take(rows)
    fields.notes.append(
        say(
            "Runs that share a number, or branch off a train, got their own codes: {names}.",
            names=listed(sorted(own_codes), 5),
        )
    )
    return Cells.of(codes).take(runs.of_row)


def _suffixes(runs: list[NumberedRun]) -> list[str]:
    """For the runs of one number: the ends of the route, and the time where that is not enough."""
    usual = _usual_routes([run.route for run in runs])
    ends = [f"{usual[run.route][0]}–{usual[run.route][-1]}" for run in runs]
    trunks = [own for own, run in zip(ends, runs, strict=True) if not run.branch] or ends
    main, count = Counter(trunks).most_common(1)[0]
    ends = ["" if own == main and count >= USUAL * len(trunks) else own for own in ends]
    # Of runs on one route and date, the likeliest keeps the code, unless that is the daily rule.
    times = Counter(run.leaves for run in runs)
    likeliest = sorted(
        range(len(runs)), key=lambda at: (-times[runs[at].leaves], -len(runs[at].route))
    )
    again = _turns([(runs[at].day, ends[at]) for at in likeliest])
    repeats = {at for at, turn in zip(likeliest, again, strict=True) if turn}
    twice, total = Counter(ends[at] for at in repeats), Counter(ends)
    suffixes = [
        f"{own} {run.leaves}".strip()
        if at in repeats or twice[own] > (1 - USUAL) * total[own]
        else own
        for at, (own, run) in enumerate(zip(ends, runs, strict=True))
    ]
    turns = _turns([(run.day, own) for run, own in zip(runs, suffixes, strict=True)])
    return [
        f"{own}, {turn + 1}" if turn else own for own, turn in zip(suffixes, turns, strict=True)
    ]


def _turns(keys: list[tuple[float, str]]) -> Iterator[int]:
    """For each key, how often it has come before."""
    seen: Counter[tuple[float, str]] = Counter()
    for key in keys:
        yield seen[key]
        seen[key] += 1


def _usual_routes(routes: list[Route]) -> dict[Route, Route]:
    """For each route, the commonest that it is a variant of: most of its legs go along that one."""
    counts = Counter(routes)
    found: dict[Route, Route] = {}
    for route in sorted(counts, key=lambda route: (-counts[route], -len(route), route)):
        along = (usual for usual in dict.fromkeys(found.values()) if _goes_along(route, usual))
        found[route] = next(along, route)
    return found


def _goes_along(route: Route, usual: Route) -> bool:
    places = [usual.index(station) for station in route if station in usual]
    onward = sum(a < b for a, b in pairwise(places))
    return len(places) > len(route) / 2 and onward >= (len(places) - 1) * USUAL
