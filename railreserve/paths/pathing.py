"""Turns a route into a timed path with its reserve and its promise."""

import math
import zlib
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from railreserve.norms import uic_reserve_min
from railreserve.paths.clock import to_local, to_minute
from railreserve.paths.corridor import Corridor
from railreserve.paths.deadlines import RRMP
from railreserve.paths.model import STEP_MIN, Order, PathCall, PathRules, Promise, Stock
from railreserve.paths.railway import Railway
from railreserve.paths.risk import Draws, delays_min
from railreserve.paths.routing import restriction_losses_min, stop_losses_min
from railreserve.paths.sizing import buffer_min, running_reserves_min
from railreserve.paths.slots import Leg, Running, find_slot
from railreserve.paths.traffic import Occupation, combined


def lay_path(
    order: Order,
    stock: Stock,
    route: pd.DataFrame,
    booked: Sequence[Occupation],
    railway: Railway,
    rules: PathRules,
) -> tuple[tuple[PathCall, ...], Promise] | None:
    """A path clear of the timetable and of the `booked` orders, or None if there is no room."""
    parts = _parts(route, stock, railway, rules)
    random = np.random.default_rng([rules.seed, zlib.crc32(order.order.encode())])
    draws = railway.disturbances.draw(parts, stock.train_class, rules.draws, random)
    reserve_min = parts["least_min"].to_numpy()
    if draws is not None:
        most_min = parts["minimum_min"].to_numpy() * rules.most_running_reserve_pct / 100
        buffer = partial(buffer_min, order=order, rules=rules)
        reserve_min = running_reserves_min(draws, reserve_min, most_min, buffer)

    start_min = STEP_MIN * math.ceil(to_minute(order.departure, rules.timezone) / STEP_MIN)
    search_min = 60 * rules.search_hours
    first_day = last_day = order.departure.date()
    while True:
        # The restrictions to allow for depend on the day of arrival, and that day on them.
        restrictions = railway.restrictions_between(first_day, last_day)
        route = route.assign(loss_min=restriction_losses_min(route, stock, railway, restrictions))
        running = _running(route, reserve_min, stock, rules)
        run_min = STEP_MIN * (running.planned.sum() + running.start + running.brake)
        traffic = combined(
            [railway.traffic(start_min, start_min + run_min + search_min, rules), *booked]
        )
        corridor = Corridor(route, stock, traffic, railway, rules)
        legs = find_slot(corridor, running, start_min, search_min)
        if legs is None:
            return None
        path = _calls(route, legs, running, start_min)
        last_day = max(last_day, to_local(path[-1].arrival_min, rules.timezone).date())
        if len(railway.restrictions_between(first_day, last_day)) == len(restrictions):
            return path, Promise() if draws is None else _promise(order, route, path, draws, rules)


def _parts(route: pd.DataFrame, stock: Stock, railway: Railway, rules: PathRules) -> pd.DataFrame:
    """The route's sections: the `share` of each that it runs, and the least reserve to give.

    That is the norm's, or what timetabled trains of the class have there today if that is more.
    """
    norm_min = uic_reserve_min(
        route["minimum_min"],
        route["length_km"],
        stock.max_speed_kmh,
        stock.mass_t,
        stock.traction,
        stock.train_class,
        rules.norm,
    )
    by_part = route.assign(norm_min=norm_min).groupby("part")
    parts = by_part[["minimum_min", "typical_min", "norm_min"]].sum()
    parts["section"] = by_part["section"].first()
    links = railway.network.links
    usual_min = links["typical_min"] * links.get("regular", True)
    whole_min = parts["section"].map(usual_min.groupby(links["section"]).sum())
    parts["share"] = np.fmin(parts["typical_min"] / whole_min, 1.0)
    today = railway.disturbances.reserve_min
    today_min = [today.get((section, stock.train_class), 0.0) for section in parts["section"]]
    return parts.assign(least_min=np.fmax(parts["norm_min"], parts["share"] * today_min))


def _running(
    route: pd.DataFrame, reserve_min: np.ndarray, stock: Stock, rules: PathRules
) -> Running:
    """Round each link up to whole steps, and spread what is left of its section's reserve."""
    needed = (route["minimum_min"] + route["loss_min"]).to_numpy() / STEP_MIN
    least = np.ceil(needed - 1e-6).astype(int)
    planned = least.copy()
    for part, at in route.groupby("part").indices.items():
        total = math.ceil(needed[at].sum() + reserve_min[part] / STEP_MIN - 1e-6)
        spread = max(total - least[at].sum(), 0) * np.cumsum(needed[at]) / needed[at].sum()
        planned[at] += np.diff(np.floor(spread + 1e-6), prepend=0).astype(int)
    start_min, brake_min = stop_losses_min(stock, rules)
    return Running(least, planned, round(start_min / STEP_MIN), round(brake_min / STEP_MIN))


def _calls(
    route: pd.DataFrame, legs: list[Leg], running: Running, start_min: float
) -> tuple[PathCall, ...]:
    departure_min = start_min + STEP_MIN * legs[0].enter
    calls = [PathCall(route["from_station"].iloc[0], True, departure_min, departure_min)]
    departures = [*(leg.enter for leg in legs[1:]), legs[-1].leave]
    for link, leg, departure in zip(route.itertuples(), legs, departures, strict=True):
        stops = departure > leg.leave or leg is legs[-1]
        stop_min = STEP_MIN * (running.start * calls[-1].stops + running.brake * stops)
        minimum_min, loss_min = round(link.minimum_min + stop_min, 2), round(link.loss_min, 2)
        calls.append(
            PathCall(
                link.to_station,
                stops,
                start_min + STEP_MIN * leg.leave,
                start_min + STEP_MIN * departure,
                link.section,
                minimum_min,
                loss_min,
                round(STEP_MIN * (leg.leave - leg.enter) - minimum_min - loss_min, 2),
                leg.joined,
            )
        )
    return tuple(calls)


def _promise(
    order: Order, route: pd.DataFrame, path: tuple[PathCall, ...], draws: Draws, rules: PathRules
) -> Promise:
    """Run the draws over the path as it was found, waits included, and size the buffer."""
    share = route["minimum_min"] / route.groupby("part")["minimum_min"].transform("sum")
    late_min = delays_min(
        draws.start_min,
        draws.lost_min[:, route["part"]] * share.to_numpy(),
        np.array([call.reserve_min for call in path[1:]]),
        np.array([call.departure_min - call.arrival_min for call in path[:-1]]),
    )[:, -1].round(6)
    buffer = buffer_min(late_min, order, rules)
    penalty_pct = float(rules.penalty.pct(late_min - buffer).mean())
    return Promise(
        buffer,
        100 * float(np.mean(late_min - buffer <= rules.late_threshold_min)),
        penalty_pct if order.product == RRMP else None,
        draws.basis,
        draws.recorded_runs,
    )
