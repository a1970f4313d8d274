"""A code for each run, such that a date and a code are one run and a route keeps its code."""

from collections import Counter
from itertools import pairwise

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
    codes = log.train.take(origins).text()
    table = table[table["number"].isin(table.loc[shared, "number"])]
    ends = np.append(runs.starts[1:], len(rows))
    table = table.assign(
        route=[tuple(log.station.at(rows[runs.starts[at] : ends[at]])) for at in table.index],
        leaves=[clock(first_s[runs.starts[at]] % DAY_S)[:5] for at in table.index],
        branch=(log.planned.codes[origins[table.index], 0] > 0),
    )
    suffixes = pd.concat([_suffixes(own) for _, own in table.groupby("number")])
    suffixes = suffixes[suffixes != ""]
    codes[suffixes.index] += " (" + suffixes + ")"
    if len(suffixes):
        fields.notes.append(
            say(
                "Runs that share a number, or branch off a train, got their own codes: {names}.",
                names=listed(sorted(set(codes[suffixes.index])), 5),
            )
        )
    return Cells.of(codes.tolist()).take(runs.of_row)


def _suffixes(runs: pd.DataFrame) -> pd.Series:
    """For the runs of one number: the ends of the route, and the time where that is not enough."""
    usual = _usual_routes(runs["route"].tolist())
    suffix = pd.Series([f"{usual[r][0]}–{usual[r][-1]}" for r in runs["route"]], runs.index)
    trunks = suffix if runs["branch"].all() else suffix[~runs["branch"]]
    shares = trunks.value_counts(normalize=True)
    suffix = suffix.mask((suffix == shares.index[0]) & (shares.iloc[0] >= USUAL), "")
    # Of runs on one route and date, the likeliest keeps the code, unless that is the daily rule.
    rank = runs["leaves"].map(runs["leaves"].value_counts()) + runs["route"].map(len) / 1000
    keys = runs.assign(suffix=suffix, rank=-rank).sort_values(["rank", "leaves"])
    again = keys.duplicated(["day", "suffix"]).reindex(runs.index)
    timed = again | (again.groupby(suffix).transform("mean") > 1 - USUAL)
    suffix = suffix.mask(timed, (suffix + " " + runs["leaves"]).str.strip())
    turn = suffix.groupby([runs["day"], suffix]).cumcount()
    return suffix.mask(turn > 0, suffix + ", " + (turn + 1).astype("str"))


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
