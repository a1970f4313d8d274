"""The departures with the least waiting for coupled trains, or the bounds that allow none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain, pairwise
from typing import Any

import highspy
import networkx as nx
import numpy as np
import pandas as pd

from railreserve.coupling.programme import Expression, Pairing, Programme, Train
from railreserve.coupling.routes import Coupling, Route, checked_routes, shared_stops
from railreserve.errors import InputError

JOINT_COLUMNS = [
    "first_route",
    "first_train",
    "second_route",
    "second_train",
    "join_at",
    "split_at",
    "departure_min",
    "arrival_min",
    "waiting_min",
]
Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class CouplingPlan:
    """`calls` has `route, train, station, arrival_min, departure_min`, trains counting from 1.

    `joints` has a row for each coupled run, in `JOINT_COLUMNS`. `optimal` is false only if the
    time limit came before the proof.
    """

    calls: pd.DataFrame
    joints: pd.DataFrame
    optimal: bool

    @property
    def waiting_min(self) -> float:
        return float(self.joints["waiting_min"].sum())

    @property
    def paths_freed(self) -> int:
        """Each coupled run takes one path over its stretch where its units would take two."""
        return len(self.joints)


def plan_couplings(
    routes: Sequence[Route],
    couplings: Sequence[Coupling],
    period_min: float = 1440,
    time_limit_s: float = 120,
) -> CouplingPlan:
    """Departures that minimise the units' total stay at coupling and splitting stations.

    For the pairing found, other dwells are then made short and headways even. Raises InputError,
    naming bounds that can't all hold, if there is no plan. The time limit is for each solve.
    """
    by_name = checked_routes(routes)
    for coupling in couplings:
        shared_stops(coupling, by_name)
        fewest = min(by_name[name].departures for name in coupling.routes)
        if coupling.trains is not None and not 0 < coupling.trains <= fewest:
            raise coupling.refusal(InputError("trains must be from 1 to {most}", most=fewest))
    graph = nx.Graph([coupling.routes for coupling in couplings])
    graph.add_nodes_from(by_name)

    calls: Rows = []
    joints: Rows = []
    optimal = True
    for names in nx.connected_components(graph):
        group = {name: route for name, route in by_name.items() if name in names}
        asked = [coupling for coupling in couplings if coupling.routes[0] in names]
        pairing, proven = _best_pairing(group, asked, period_min, time_limit_s)
        optimal &= proven
        programme = Programme(group, asked, period_min, pairing=pairing)
        _settle_times(programme)
        calls += _calls(programme)
        joints += _joints(programme)
    order = {name: place for place, name in enumerate(by_name)}
    calls.sort(key=lambda row: order[row["route"]])
    joints.sort(key=lambda row: row["departure_min"])
    return CouplingPlan(pd.DataFrame(calls), pd.DataFrame(joints, columns=JOINT_COLUMNS), optimal)


def _best_pairing(
    routes: Mapping[str, Route], couplings: Sequence[Coupling], period_min: float, limit_s: float
) -> tuple[Pairing, bool]:
    """Which trains to couple, and whether that is proven best."""
    programme = Programme(routes, couplings, period_min)
    highs = programme.highs
    highs.setObjective(programme.waiting)
    start = _one_at_a_time(routes, couplings, period_min, limit_s) if len(couplings) > 1 else None
    if start:
        columns = [column for c in range(len(couplings)) for column in programme.variables(c)]
        known = dict(zip(columns, chain(*start), strict=True))
        highs.setSolution(len(known), np.array(list(known), np.int32), np.array([*known.values()]))
    if not _solve(programme, limit_s):
        if _timed_out(programme):
            raise InputError(
                "the solver found no plan in {seconds:g} s; allow longer, or narrow the bounds",
                seconds=limit_s,
            )
        clash = _clashing_bounds(routes, couplings, period_min, limit_s)
        refusal = InputError("no plan meets all of these bounds; loosen one of them:")
        raise reduce(lambda a, b: InputError("{a}\n  {b}", a=a, b=b), clash, refusal)
    values = highs.allVariableValues()

    def place(unit: Train) -> int:
        return round(_value(programme, values, unit.place))

    pairing = [[(place(j.units[0]), place(j.units[1])) for j in runs] for runs in programme.joints]
    return pairing, not _timed_out(programme)


def _one_at_a_time(
    routes: Mapping[str, Route], couplings: Sequence[Coupling], period_min: float, limit_s: float
) -> list[list[float]] | None:
    """A plan to start from: each coupling's variables, solved with the earlier ones held still.

    On a chain of routes the solver's bound is good from the outset, but it is slow to find a plan.
    """
    settled: list[list[float]] = []
    for c, coupling in enumerate(couplings):
        near = [k for k in range(c + 1) if set(couplings[k].routes) & set(coupling.routes)]
        their_routes = {name: routes[name] for k in near for name in couplings[k].routes}
        part = Programme(their_routes, [couplings[k] for k in near], period_min)
        for at, k in enumerate(near[:-1]):
            for column, value in zip(part.variables(at), settled[k], strict=True):
                part.highs.changeColBounds(column, value, value)
        part.highs.setObjective(part.waiting)
        if not _solve(part, limit_s / len(couplings)):
            return None
        values = part.highs.allVariableValues()
        settled.append([round(values[column], 7) for column in part.variables(-1)])
    return settled


def _solve(programme: Programme, limit_s: float) -> bool:
    """Whether a plan was found. The solver then holds the best one."""
    programme.highs.setOptionValue("time_limit", float(limit_s))
    programme.highs.run()
    return programme.highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible


def _timed_out(programme: Programme) -> bool:
    return programme.highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit


def _clashing_bounds(
    routes: Mapping[str, Route], couplings: Sequence[Coupling], period_min: float, limit_s: float
) -> list[InputError]:
    """Bounds that can't all hold, though they can without any one of them.

    This is the deletion filter. It tries to drop many bounds at once, and halves on failure.
    """
    bounds = Programme(routes, couplings, period_min).bounds
    dropped: set[str] = set()
    batches = [list(bounds)]
    while batches:
        batch = batches.pop()
        trial = Programme(routes, couplings, period_min, dropped | set(batch))
        if not _solve(trial, limit_s) and not _timed_out(trial):
            dropped.update(batch)
        elif len(batch) > 1:
            batches += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    return [words for bound, words in bounds.items() if bound not in dropped]


def _settle_times(programme: Programme) -> None:
    """Solves for the least waiting, then the shortest other dwells, then the evenest headways."""
    highs = programme.highs
    standing, unevenness = [], []
    for trains in programme.trains.values():
        even_min = round(programme.period_min / len(trains))
        standing += [train.departures[-1] - train.departures[0] for train in trains]
        for earlier, later in pairwise(trains):
            excess = later.departures[0] - earlier.departures[0] - even_min
            unevenness.append(highs.addVariable())
            highs.addConstrs(unevenness[-1] >= excess, unevenness[-1] >= -1 * excess)
    highs.minimize(programme.waiting)
    values = highs.allVariableValues()
    for column, kind in enumerate(highs.getLp().integrality_):
        if kind == highspy.HighsVarType.kInteger:  # what is left is linear, so free of rounding
            highs.changeColBounds(column, round(values[column]), round(values[column]))
            highs.changeColIntegrality(column, highspy.HighsVarType.kContinuous)
    for objective in (programme.waiting, highs.qsum(standing)):
        highs.minimize(objective)
        highs.addConstr(objective <= highs.getObjectiveValue() + 1e-7)
    highs.minimize(highs.qsum(unevenness))


def _value(programme: Programme, values: list[float], term: Expression) -> float:
    return round(programme.highs.expr(term).evaluate(values), 4) + 0.0


def _calls(programme: Programme) -> Rows:
    values = programme.highs.allVariableValues()
    rows = []
    for name, trains in programme.trains.items():
        stops = programme.routes[name].stops
        for number, train in enumerate(trains, start=1):
            leaves = [_value(programme, values, time) for time in train.departures]
            reaches = [t + stop.run_min for t, stop in zip(leaves, stops[1:], strict=True)]
            times = zip(stops, [leaves[0], *reaches], [*leaves, reaches[-1]], strict=True)
            rows += [
                {
                    "route": name,
                    "train": number,
                    "station": stop.station,
                    "arrival_min": arrival_min,
                    "departure_min": departure_min,
                }
                for stop, arrival_min, departure_min in times
            ]
    return rows


def _joints(programme: Programme) -> Rows:
    values = programme.highs.allVariableValues()
    rows = []
    for coupling, runs in zip(programme.couplings, programme.joints, strict=True):
        shared = shared_stops(coupling, programme.routes)[0]
        end = programme.routes[coupling.routes[0]].stops[shared[-1]]
        for joint in runs:
            first, second = joint.units
            cells = (
                *(coupling.routes[0], first.place + 1, coupling.routes[1], second.place + 1),
                *(coupling.join_at, end.station),
                _value(programme, values, first.departures[shared[0]]),
                _value(programme, values, first.departures[shared[-2]]) + end.run_min,
                _value(programme, values, joint.waiting),
            )
            rows.append(dict(zip(JOINT_COLUMNS, cells, strict=True)))
    return rows
