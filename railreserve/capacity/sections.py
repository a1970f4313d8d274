"""How much of each section's day a timetable takes."""

import numpy as np
import pandas as pd

from railreserve.capacity.period import (
    DAY_MIN,
    DOUBLE_TRACK_WINDOW_MIN,
    SINGLE_TRACK_WINDOW_MIN,
    CapacityRules,
    daily_pairs,
    scheme_periods_min,
)
from railreserve.capacity.weekdays import runs_on
from railreserve.network import Network


def section_capacity(
    calls: pd.DataFrame,
    passages: pd.DataFrame,
    network: Network,
    rules: CapacityRules,
    stations: pd.DataFrame | None = None,
    today: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """A row for each directed section, on the busiest weekday of each of its legs.

    `passages` is `lay_on_links(calls, network)`, and `stations` may give each station's own
    intervals. The limiting leg has the longest period; `occupancy_pct` is the share of the day
    for which trains hold the fullest leg. A section without trains has no period and is 0% full.

    A section's own `capacity_pairs` replaces the formula. To have reserves spend that capacity
    too, pass as `today` this function's result for the timetable that it was stated for: the
    stated pairs then shrink as `formula_period_min`, the last column, grows.
    """
    legs = _leg_loads(calls, passages, network.links, rules, stations)
    table = network.sections[["section", "track_type", "capacity_pairs"]].set_index("section")
    limiting = legs.sort_values("period_min", ascending=False, kind="stable")
    limiting = limiting.drop_duplicates("section").set_index("section").reindex(table.index)
    most = legs.groupby("section")[["trains", "pairs", "held_min"]].max().reindex(table.index)

    formula_min = limiting["period_min"]
    window_min = np.where(
        table["track_type"] == "double", DOUBLE_TRACK_WINDOW_MIN, SINGLE_TRACK_WINDOW_MIN
    )
    stated = table["capacity_pairs"].astype(float)
    stated_min = (DAY_MIN - window_min) * rules.reliability / stated.where(stated > 0)
    if today is not None:
        growth = formula_min / today.set_index("section")["formula_period_min"]
        stated_min *= growth.reindex(table.index).fillna(1)
    period_min = stated_min.fillna(formula_min.where(formula_min > 0))
    held_min = (most["pairs"] * stated_min).fillna(most["held_min"]).fillna(0)
    return (
        table[["track_type"]]
        .assign(
            trains_per_day=most["trains"].fillna(0).astype("int64"),
            limiting_leg=(limiting["from_station"] + " – " + limiting["to_station"]),
            period_min=period_min,
            pairs_per_day=daily_pairs(period_min, rules.reliability, window_min),
            occupancy_pct=100 * held_min / DAY_MIN,
            formula_period_min=formula_min,
        )
        .reset_index()
    )


def _leg_loads(
    calls: pd.DataFrame,
    passages: pd.DataFrame,
    links: pd.DataFrame,
    rules: CapacityRules,
    stations: pd.DataFrame | None,
) -> pd.DataFrame:
    """The links that have trains, with their trains, pairs, period and minutes held."""
    count = len(links)
    reverse = links["reverse"].to_numpy(int)
    single = links["single"].to_numpy(bool)
    opposed = single & (reverse >= 0)
    day = _busiest_day(_passage_times(calls, passages, rules), reverse, opposed)
    trains = np.bincount(day["link"], minlength=count)
    pure_min = np.bincount(day["link"], day["pure_min"], count)
    against = np.where(opposed, trains[reverse], 0)
    against_min = np.where(opposed, pure_min[reverse], 0)

    pairs = np.where(single, (trains + against) / 2, trains)
    with np.errstate(invalid="ignore", divide="ignore"):
        pair_min = (pure_min + against_min) / pairs
        catching_up_min = _catching_up_min(day, count) / trains
    crossing_min = scheme_periods_min(
        pair_min,
        (rules.acceleration_min, rules.braking_min),
        _at_both_ends(links, stations, "crossing_interval_min", rules.crossing_interval_min),
        _at_both_ends(links, stations, "arrival_interval_min", rules.arrival_interval_min),
    ).min(axis=1)
    following_min = links["headway_min"].fillna(rules.headway_min).to_numpy(float) + catching_up_min
    period_min = np.where(single, crossing_min, following_min)
    loads = links[["section", "from_station", "to_station"]].assign(
        trains=trains, pairs=pairs, period_min=period_min, held_min=pairs * period_min
    )
    return loads[pairs > 0]


def _passage_times(
    calls: pd.DataFrame, passages: pd.DataFrame, rules: CapacityRules
) -> dict[str, np.ndarray]:
    """Each passage's entry, running time and the days on which it runs.

    The pure time leaves out starting and stopping, which the passing schemes add again. It is
    never less than half of the scheduled time, as short legs never reach full speed.
    """
    row = passages["row"].to_numpy(int)
    stops = calls["stops"].to_numpy(bool)
    start_min = calls["planned_departure_min"].to_numpy(float)[row - 1]
    leg_min = np.maximum(calls["planned_arrival_min"].to_numpy(float)[row] - start_min, 0)
    lost_min = rules.acceleration_min * stops[row - 1] + rules.braking_min * stops[row]
    enter_share = passages["enter_share"].to_numpy(float)
    share = passages["leave_share"].to_numpy(float) - enter_share
    days_later, enter_min = np.divmod(start_min + enter_share * leg_min, DAY_MIN)
    runs = runs_on(calls)[row]
    for days in np.unique(days_later[days_later != 0]):
        runs[days_later == days] = np.roll(runs[days_later == days], int(days), axis=2)
    return {
        "link": passages["link"].to_numpy(int),
        "enter_min": enter_min,
        "running_min": share * leg_min,
        "pure_min": share * np.maximum(leg_min - lost_min, leg_min / 2),
        "runs": runs.reshape(len(row), 7 * runs.shape[1]),
    }


def _busiest_day(
    times: dict[str, np.ndarray], reverse: np.ndarray, opposed: np.ndarray
) -> dict[str, np.ndarray]:
    """The passages of each link's busiest day, by link and then by time of day."""
    link, runs = times["link"], times["runs"]
    trains = np.stack([np.bincount(link, on_day, len(reverse)) for on_day in runs.T], axis=1)
    busiest = (trains + np.where(opposed[:, None], trains[reverse], 0)).argmax(axis=1)
    kept = np.flatnonzero(runs[np.arange(len(link)), busiest[link]])
    kept = kept[np.argsort(link[kept] * float(DAY_MIN) + times["enter_min"][kept], kind="stable")]
    return {name: values[kept] for name, values in times.items()}


def _catching_up_min(day: dict[str, np.ndarray], links: int) -> np.ndarray:
    """Minutes beyond the headway that faster trains must keep behind slower ones, by link."""
    link, running_min = day["link"], day["running_min"]
    follower = np.arange(1, len(link) + 1)
    last = link != np.append(link[1:], -1)
    follower[last] = np.searchsorted(link, link[last])  # tomorrow's first train
    return np.bincount(link, np.maximum(running_min - running_min[follower], 0), links)


def _at_both_ends(
    links: pd.DataFrame, stations: pd.DataFrame | None, column: str, default_min: float
) -> tuple[np.ndarray, np.ndarray]:
    """A station interval at the start and at the end of each link."""
    own = pd.Series(dtype=float)
    if stations is not None and column in stations:
        own = stations.set_index("station")[column].dropna()
    start, end = (
        own.reindex(links[name]).fillna(default_min).to_numpy(float)
        for name in ("from_station", "to_station")
    )
    return start, end
