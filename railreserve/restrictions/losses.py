"""The minutes that restrictions add to each leg."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from railreserve.network import Network, lay_on_links
from railreserve.restrictions.chainage import measured_links
from railreserve.restrictions.physics import KMH_PER_MS, profile_s, rates_on_gradient
from railreserve.restrictions.placing import zones

LOSS_COLUMNS = {"row": "int64", "section": "str", "loss_min": "float64", "restriction": "str"}
PEAK_TO_MEAN_SPEED = 1.5  # our assumption
"""A train is taken never to run faster than this many times its mean speed over a leg."""
NEGLIGIBLE_S = 1e-3


def leg_losses(
    calls: pd.DataFrame,
    trains: pd.DataFrame,
    network: Network,
    stations: pd.DataFrame,
    restrictions: pd.DataFrame,
) -> pd.DataFrame:
    """The time lost to restrictions that are all in force: `row, section, loss_min, restriction`.

    `row` is the position in `calls` of the timing point that ends the leg. `calls` also has
    `train`, and `trains` has `train, length_m, max_speed_kmh, acceleration_ms2, braking_ms2`,
    the rates being those of the train's own mass on the level. Each run gets one speed profile,
    with its stops. Restrictions that act together share the loss as each would cause it alone.
    """
    rows = []
    if len(restrictions) and len(calls):
        links = measured_links(network, stations, trains["max_speed_kmh"].median())
        slow = zones(restrictions, links)
        passages = _passages(calls, network, links, slow["link"])
        columns = {name: passages[name].to_numpy() for name in passages}
        on_link = defaultdict(list)
        for zone in slow.itertuples():
            on_link[zone.link].append(zone)
        by_name = {train.train: train for train in trains.itertuples()}
        for at in passages.groupby("run").indices.values():
            run = {name: values[at] for name, values in columns.items()}
            rows += _run_losses(run, by_name[run["train"][0]], on_link)
    table = pd.DataFrame(rows, columns=list(LOSS_COLUMNS)).astype(LOSS_COLUMNS)
    summed = table.groupby(["row", "section", "restriction"], as_index=False)["loss_min"].sum()
    return summed[list(LOSS_COLUMNS)]


def _passages(
    calls: pd.DataFrame, network: Network, links: pd.DataFrame, slowed: pd.Series
) -> pd.DataFrame:
    """The passages of the runs that meet a restriction, with what their speed depends on."""
    laid = lay_on_links(calls, network)
    laid["run"] = calls["run"].to_numpy()[laid["row"]]
    laid = laid[laid["run"].isin(laid["run"][laid["link"].isin(slowed)])]
    laid = laid.join(links, on="link")
    row, stops = laid["row"].to_numpy(), calls["stops"].to_numpy(bool)
    leg_min = calls["planned_arrival_min"] - calls["planned_departure_min"].shift()
    if "minimum_min" in calls:
        leg_min = calls["minimum_min"].where(calls["minimum_min"] > 0, leg_min)
    leg = laid.groupby("row")
    mean_kmh = 60 * leg["length_km"].transform("sum") / leg_min.where(leg_min > 0).to_numpy()[row]
    peak_kmh = (PEAK_TO_MEAN_SPEED * mean_kmh).mask(leg["estimated"].transform("any"))
    return laid[["run", "row", "link", "section", "length_km", "gradient_permille"]].assign(
        train=calls["train"].iloc[row].to_numpy(),
        allowed_kmh=np.fmin(laid["line_speed_kmh"], peak_kmh),
        starts=stops[row - 1] & (laid["enter_share"] == 0),
        halts=stops[row] & (laid["leave_share"] == 1),
    )


def _run_losses(
    run: dict[str, np.ndarray], train: Any, on_link: dict[int, list[Any]]
) -> list[tuple[int, str, float, str]]:
    """Cut one run wherever anything changes, and time it without, with all and with each limit."""
    bounds_m = np.concatenate([[0.0], np.cumsum(1000 * run["length_km"])])
    slow = [
        (zone, at_m + zone.start_m, min(at_m + zone.end_m + train.length_m, bounds_m[-1]))
        for link, at_m in zip(run["link"], bounds_m, strict=False)
        for zone in on_link.get(link, ())
    ]
    cuts_m = np.unique([*bounds_m, *(at_m for _, *span_m in slow for at_m in span_m)])
    passage = np.searchsorted(bounds_m, cuts_m[:-1], "right").clip(max=len(bounds_m) - 1) - 1
    free_kmh = np.fmin(run["allowed_kmh"], train.max_speed_kmh)[passage]
    alone_kmh: dict[str, np.ndarray] = {}
    for zone, start_m, end_m in slow:
        limit_kmh = alone_kmh.setdefault(zone.restriction, free_kmh.copy())
        within = slice(*np.searchsorted(cuts_m, [start_m, end_m]))
        limit_kmh[within] = np.minimum(limit_kmh[within], zone.speed_kmh)
    each_kmh = np.array(list(alone_kmh.values()))
    limits_ms = np.vstack([free_kmh, each_kmh.min(axis=0), each_kmh]) / KMH_PER_MS
    a, b = rates_on_gradient(
        train.acceleration_ms2, train.braking_ms2, run["gradient_permille"][passage]
    )
    halts = np.isin(cuts_m, bounds_m[np.concatenate([run["starts"][:1], run["halts"]])])
    time_s = profile_s(np.diff(cuts_m), limits_ms, a, b, halts)
    together_s, alone_s = time_s[1] - time_s[0], (time_s[2:] - time_s[0]).clip(0)
    share_s = together_s * alone_s / alone_s.sum(axis=0).clip(NEGLIGIBLE_S)
    names = list(alone_kmh)
    return [
        (
            run["row"][passage[at]],
            run["section"][passage[at]],
            share_s[which, at] / 60,
            names[which],
        )
        for which, at in np.argwhere(share_s > NEGLIGIBLE_S)
    ]
