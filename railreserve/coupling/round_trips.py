"""A coupling plan's trips out and back, and the sets that they need with coupling and without."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pandas as pd

from railreserve.coupling.circulation import (
    DAY_MIN,
    TRAIN,
    Turnarounds,
    circulate,
    connections,
    sets_in,
    trips_of,
    unbalanced,
)
from railreserve.coupling.plan import CouplingPlan
from railreserve.coupling.routes import Route

TIMES = ["arrival_min", "departure_min"]


@dataclass(frozen=True)
class Circulation:
    """`calls` and `joints` are the plan's with the trips back, and `duties` is from `circulate`.

    The routes in `mirrored` had no trips back. Theirs are numbered on from the trips out.
    """

    calls: pd.DataFrame
    joints: pd.DataFrame
    duties: pd.DataFrame
    duties_uncoupled: pd.DataFrame
    mirrored: list[str]

    @property
    def sets(self) -> int:
        return sets_in(self.duties)

    @property
    def sets_uncoupled(self) -> int:
        return sets_in(self.duties_uncoupled)


def plan_circulation(
    routes: Sequence[Route], plan: CouplingPlan, turnarounds: Turnarounds
) -> Circulation:
    """The fewest sets for the plan, and for the same departures with no waiting to couple.

    A route with no other that runs back returns as its mirror image, so that units part where
    they joined. Coupled routes turn together, at the time that needs fewest sets.
    """
    ways = {(route.stations[0], route.stations[-1]) for route in routes}
    one_way = [r.name for r in routes if (r.stations[-1], r.stations[0]) not in ways]
    mirrored = one_way if unbalanced(trips_of(plan.calls)) else []
    links = nx.Graph(plan.joints[["first_route", "second_route"]].to_numpy().tolist())
    links.add_nodes_from(mirrored)
    groups = sorted(sorted(group) for group in nx.connected_components(links.subgraph(mirrored)))
    calls = _with_trips_back(plan.calls, groups, turnarounds)
    alone = _uncoupled(plan.calls, routes)
    uncoupled = [
        circulate(trips_of(_with_trips_back(alone, turning, turnarounds)), turnarounds)
        for turning in (groups, [[name] for name in mirrored])
    ]
    joints = pd.concat([plan.joints, _joints_back(plan, calls, mirrored)], ignore_index=True)
    duties = circulate(trips_of(calls), turnarounds)
    return Circulation(calls, joints, duties, min(uncoupled, key=sets_in), mirrored)


def _with_trips_back(
    calls: pd.DataFrame, groups: Sequence[Sequence[str]], turnarounds: Turnarounds
) -> pd.DataFrame:
    parts = [calls]
    for group in groups:
        out = calls[calls["route"].isin(group)]
        back, axis_min = out.iloc[::-1].copy(), _best_axis_min(trips_of(out), turnarounds)
        back[TIMES] = axis_min - back[TIMES[::-1]].to_numpy()
        back["train"] = 2 * back.groupby("route")["train"].transform("max") + 1 - back["train"]
        days = back.groupby(TRAIN)["departure_min"].transform("first") // DAY_MIN
        back[TIMES] = back[TIMES].sub(days * DAY_MIN, axis=0)
        parts.append(back)
    return pd.concat(parts, ignore_index=True)


def _best_axis_min(out: pd.DataFrame, turnarounds: Turnarounds) -> float:
    """The time that a trip's and its image's add up to: for fewest sets, then the soonest return.

    Some best one has a set leave as soon as it is ready, so only those are tried.
    """
    start, end = (out[key].to_numpy(str) for key in ("from_station", "to_station"))
    leave, arrive = out["departure_min"].to_numpy(), out["arrival_min"].to_numpy()
    away_min, home_min = turnarounds.at(out["to_station"]), turnarounds.at(out["from_station"])
    ends = np.append(start, end), np.append(end, start)

    def idle(axis_min: float) -> tuple[float, float]:
        ready = np.append(arrive + away_min, axis_min - leave + home_min)
        _, idle_min = connections(ends, np.append(leave, axis_min - arrive), ready)
        return round(idle_min.sum(), 3), round(idle_min[: len(out)].sum(), 3)

    tight = np.unique(np.add.outer(arrive + away_min, arrive).round(4) % DAY_MIN)
    return float(min(tight, key=idle))


def _joints_back(plan: CouplingPlan, calls: pd.DataFrame, mirrored: Sequence[str]) -> pd.DataFrame:
    out, trains = plan.joints, plan.calls.groupby("route")["train"].max()
    out = out[out["first_route"].isin(mirrored) & out["second_route"].isin(mirrored)]
    back = out.assign(join_at=out["split_at"], split_at=out["join_at"])
    for unit in ("first", "second"):
        back[f"{unit}_train"] = 2 * out[f"{unit}_route"].map(trains) + 1 - out[f"{unit}_train"]
    times = calls.set_index([*TRAIN, "station"])
    for time, station in (("departure_min", "join_at"), ("arrival_min", "split_at")):
        at = pd.MultiIndex.from_frame(back[["first_route", "first_train", station]])
        back[time] = times[time].reindex(at).to_numpy()
    return back.sort_values("departure_min", kind="stable")


def _uncoupled(calls: pd.DataFrame, routes: Sequence[Route]) -> pd.DataFrame:
    """The same departures from the origins, with every stop on the way at its least dwell."""
    least = {
        (route.name, stop.station): stop.dwell_min[0]
        for route in routes
        for stop in route.stops[1:-1]
        if stop.dwell_min
    }
    needed_min = [
        least.get(place, 0) for place in zip(calls["route"], calls["station"], strict=True)
    ]
    spare_min = calls["departure_min"] - calls["arrival_min"] - needed_min
    saved_min = spare_min.groupby([calls[key] for key in TRAIN]).cumsum()
    return calls.assign(
        arrival_min=calls["arrival_min"] - saved_min + spare_min,
        departure_min=calls["departure_min"] - saved_min,
    )
