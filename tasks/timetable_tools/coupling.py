"""`railreserve couple`: from a coupling file and recorded delays to a plan and its Gantt chart."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from data_lake.formats.clock import clocks
from data_lake.workspace import Workspace
from pipeline_config.coupling_file import CouplingFile, CouplingTable, RouteTable
from pipeline_config.messages import Words
from pipeline_config.settings import Settings
from railreserve.coupling import (
    Circulation,
    Coupling,
    CouplingReserve,
    Route,
    Stop,
    Turnarounds,
    arrival_delays,
    coupling_reserve,
    plan_circulation,
    plan_couplings,
)
from railreserve.coupling.routes import checked_routes, shared_stops
from railreserve.diagram import gantt_figure
from railreserve.errors import InputError
from tasks.runtime.records import records
from tasks.timetable_tools.files import output_folder, read_input, save_figure, save_table

LOG_COLUMNS = ["service_date", "train", "sequence", "station", "arrival_delay_min", "cancelled"]


def recorded_delays(path: Path, settings: Settings) -> pd.DataFrame:
    """The delays of a log, or of the lake if `path` is a workspace, in running order."""
    if path.is_dir():
        return Workspace.open(path).delays(columns=LOG_COLUMNS).sort_values(LOG_COLUMNS[:3])
    return read_input(path, "delays", settings).accepted


def couple(
    file: CouplingFile, folder: Path, words: Words, *, log: pd.DataFrame | None
) -> dict[str, Any]:
    """Solves and saves the plan, and sums it up as JSON values."""
    routes = [_route(table) for table in file.routes]
    ends = {
        station
        for route in checked_routes(routes).values()
        for station in (route.stations[0], route.stations[-1])
    }
    if unknown := sorted(file.turnarounds.keys() - ends):
        raise InputError(
            "turnarounds names {station}, where no route begins or ends; write one of {ends}",
            station=unknown[0],
            ends=", ".join(sorted(ends)),
        )
    couplings, reserves = [], []
    for table in file.couplings:
        coupling = Coupling(**table.model_dump(exclude_none=True))
        called_for = None if log is None else _reserve(file, table, coupling, log)
        if called_for and table.reserve_min is None:
            first_min, second_min = called_for.reserve_min
            coupling = replace(coupling, reserve_min=(first_min, second_min))
        couplings.append(coupling)
        reserves.append(
            {
                "routes": list(coupling.routes),
                "join_at": coupling.join_at,
                "reserve_min": list(coupling.reserve_min),
                "from_delays": called_for and asdict(called_for),
            }
        )
    plan = plan_couplings(routes, couplings, file.period_min, file.time_limit_s)

    try:
        sets = plan_circulation(routes, plan, Turnarounds(file.turnaround_min, file.turnarounds))
    except InputError as fault:
        print(words.error(fault), file=sys.stderr)
        sets = None

    joints = _numbered(plan.joints)
    written = [
        save_table(_with_clocks(plan.calls), output_folder(folder) / "departures.csv"),
        save_table(_with_clocks(joints), folder / "coupled.csv"),
    ]
    if sets:
        written += [
            save_table(_with_clocks(sets.duties), folder / "circulation.csv"),
            save_table(_with_clocks(sets.duties_uncoupled), folder / "circulation-uncoupled.csv"),
            save_table(_with_clocks(sets.calls), folder / "round-trips.csv"),
        ]
    shown, title = sets or plan, file.name or ""
    duties = sets.duties if sets else None
    figure = gantt_figure(
        shown.calls, shown.joints, language=words.language, title=title, duties=duties
    )
    written += save_figure(figure, folder, "gantt")
    return {
        "waiting_min": plan.waiting_min,
        "optimal": plan.optimal,
        "paths_freed": plan.paths_freed,
        "couplings": reserves,
        "coupled": records(joints),
        "circulation": sets and _summary(sets),
        "files": [str(path) for path in written],
    }


def _numbered(joints: pd.DataFrame) -> pd.DataFrame:
    return joints.rename_axis("path").reset_index().assign(path=lambda rows: rows.path + 1)


def _summary(sets: Circulation) -> dict[str, Any]:
    return {
        "sets": sets.sets,
        "sets_without_coupling": sets.sets_uncoupled,
        "trips": len(sets.duties),
        "paths_freed": len(sets.joints),
        "mirrored_routes": sets.mirrored,
        "duties": records(sets.duties),
        "coupled": records(_numbered(sets.joints)),
    }


def _route(table: RouteTable) -> Route:
    stops = [Stop(**stop.model_dump()) for stop in table.stops]
    return Route(table.name, stops, table.departures, table.headway_min, table.first_departure)


def _reserve(
    file: CouplingFile, table: CouplingTable, coupling: Coupling, log: pd.DataFrame
) -> CouplingReserve:
    """A unit that starts at the coupling station is taken to be on time."""
    stretches = shared_stops(coupling, checked_routes([_route(route) for route in file.routes]))
    by_name = {route.name: route for route in file.routes}
    delays_min = []
    for name, stops in zip(table.routes, stretches, strict=True):
        route = by_name[name]
        previous = route.stops[stops[0] - 1].station
        delays_min.append(
            arrival_delays(log, table.join_at, previous, route.logged_trains) if stops[0] else [0]
        )
    return coupling_reserve(delays_min, file.reliability_pct)


def _with_clocks(table: pd.DataFrame) -> pd.DataFrame:
    names = {"arrival_min": "arrival", "departure_min": "departure"}
    return table.assign(**{name: clocks(table[name] * 60) for name in names}).rename(columns=names)
