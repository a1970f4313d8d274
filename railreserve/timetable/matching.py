"""Finding a log's calls in a timetable."""

import numpy as np
import pandas as pd

from railreserve.sorting import stable_order
from railreserve.timetable.calls import TIMES, is_first, is_last
from railreserve.timetable.running_days import running_days

NAMESAKE = r" \((?:.+–.+|\d\d:\d\d(?:, \d+)?)\)$"
"""The end of a code like `705 (Ash–Elm)` or `705 (08:00)`, which reading a log adds."""


def shared_codes(*columns: pd.Series) -> list[np.ndarray]:
    """Whole-number codes for several columns, equal where the values are equal."""
    codes, values = zip(*map(pd.factorize, columns), strict=True)
    distinct = [pd.Index(np.asarray(each)) for each in values]
    shared = distinct[0].append(distinct[1:]).unique()
    return [shared.get_indexer(own)[code] for own, code in zip(distinct, codes, strict=True)]


def timetable_rows(
    log: pd.DataFrame, timetable: pd.DataFrame, by_route: bool = False
) -> np.ndarray:
    """For each row of the log, the timetable's row for that train and visit, or -1.

    `by_route` ignores numbers: a run stands for the train of its class between the same two
    ends that leaves nearest in time.
    """
    path_of = _like_paths if by_route else _paths
    stations = shared_codes(log["station"], timetable["station"])
    width = max(codes.max(initial=0) for codes in stations) + 1
    paths = (path_of(log, timetable)[log["run"]], timetable["run"].to_numpy())
    keys = []
    for calls, path, station in zip((log, timetable), paths, stations, strict=True):
        keys.append((path * width + station) << 20 | _visits(calls["run"].to_numpy(), station))
    return pd.Index(keys[1]).get_indexer(keys[0])


def _visits(run: np.ndarray, station: np.ndarray) -> np.ndarray:
    """How often each call's run has been at its station before."""
    order, visit = stable_order(station), np.zeros(len(run), np.int64)
    run, station = run[order], station[order]
    again = np.flatnonzero((run[1:] == run[:-1]) & (station[1:] == station[:-1])) + 1
    second = np.where(np.diff(again, prepend=-1) > 1, again, 0)
    visit[order[again]] = again - np.maximum.accumulate(second) + 1
    return visit


def numbers_of(codes: pd.Series) -> pd.Series:
    """The train's own number, without what tells two of its runs on one day apart."""
    return codes.str.replace(NAMESAKE, "", regex=True)


def _paths(log: pd.DataFrame, timetable: pd.DataFrame) -> np.ndarray:
    """For each run of the log, the path of its number that suits it best, or -1.

    That is the one of its own name, then by its date, then by its ends and its departure.
    """
    origins = timetable[is_first(timetable)].reset_index(drop=True)
    starts = log.loc[is_first(log), ["run", "train", "service_date", TIMES[1]]]
    codes, names = pd.factorize(starts["train"])
    names, own = pd.Series(np.asarray(names), dtype="str"), origins["number"].astype("str")
    runs = starts.drop(columns="train").rename(columns={"service_date": "day"})
    paths = origins[["run", TIMES[1]]].join(running_days(timetable))
    for name, of_names, of_paths in (
        ("number", numbers_of(names), numbers_of(own)),
        ("namesake", _namesakes(names), _namesakes(origins["train"].astype("str"))),
    ):
        of_codes, paths[name] = shared_codes(of_names, of_paths)
        runs[name] = of_codes[codes]
    for name, at in (("station", is_first), ("end", is_last)):
        runs[name], paths[name] = shared_codes(*(c["station"][at(c)] for c in (log, timetable)))
    pairs = runs.merge(paths, on="number", suffixes=("", "_path"))
    named, *ends = (pairs[name] == pairs[f"{name}_path"] for name in ("namesake", "station", "end"))
    day = pairs["day"]
    on_weekday = pairs["weekdays"].to_numpy() >> day.dt.day_of_week.to_numpy() & 1
    in_force = ~((day < pairs["first_day"]) | (day > pairs["last_day"]))
    extra, excepted = (_listed(origins, name, pairs) for name in ("extra_dates", "except_dates"))
    suits = 8 * named + 4 * extra + (2 * on_weekday + in_force) * ~excepted
    off_min = (pairs[TIMES[1]] - pairs[f"{TIMES[1]}_path"]).abs()
    order = np.lexsort((off_min, -np.sum(ends, axis=0), -suits))
    best = pairs.iloc[order][(named | ends[0] | ends[1]).to_numpy()[order]]
    found = best.drop_duplicates("run").set_index("run")["run_path"]
    return found.reindex(runs["run"], fill_value=-1).to_numpy()


def _namesakes(names: pd.Series) -> pd.Series:
    plain = names.str.replace(r" \[\d+\]$", "", regex=True)
    return plain.str.extract(f"({NAMESAKE})", expand=False).fillna("")


def _listed(origins: pd.DataFrame, column: str, pairs: pd.DataFrame) -> np.ndarray:
    """For each pair, whether its `day` is among those that a column lists for its `run_path`."""
    lists = origins.reindex(columns=[column])[column].astype("str")
    dates = pd.to_datetime(lists.str.split().explode().dropna())
    if dates.empty:
        return np.zeros(len(pairs), bool)
    wanted = pd.MultiIndex.from_frame(pairs[["run_path", "day"]])
    return wanted.isin(pd.MultiIndex.from_arrays([dates.index, dates]))


def _like_paths(log: pd.DataFrame, timetable: pd.DataFrame) -> np.ndarray:
    runs, paths = (
        calls.loc[is_first(calls), ["run", "train_class", "station", TIMES[1]]]
        .assign(end=calls.loc[is_last(calls), "station"].array)
        .sort_values(TIMES[1], kind="stable")
        for calls in (log, timetable)
    )
    paths = paths.rename(columns={"run": "path"})
    route = ["train_class", "station", "end"]
    found = pd.merge_asof(runs, paths, on=TIMES[1], by=route, direction="nearest")
    return found.sort_values("run")["path"].fillna(-1).to_numpy(np.int64)
