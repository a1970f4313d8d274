"""Finds an annex's days in force, and sets its tables against the log of those days."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

import pandas as pd

from data_lake import results
from data_lake.approvals import Approval, approvals
from data_lake.catalogue import Catalogue
from data_lake.versions import ANNEX_CYCLES
from data_lake.workspace import Workspace
from railreserve.follow_up.comparison import Promise, compare_with_log
from railreserve.timetable.calls import on_days
from railreserve.timetable.own import marked, own_timetable_of
from tasks.runtime.planning import network_of
from tasks.runtime.preparing import logged_calls
from tasks.runtime.run import published_run


def follow_up_of(
    workspace: Workspace, version: str | None = None, as_of: date | None = None
) -> dict[str, Any] | None:
    """The `follow_up` document of a version's id, from the lake's days before `as_of`.

    By default it is that of the annex in force, or of the last one that has logged days in force.
    None if there are no such days.
    """
    return followed(workspace, approvals(workspace), workspace.store.catalogue(), as_of, version)


def followed(
    workspace: Workspace,
    register: Sequence[Approval],
    catalogue: Catalogue,
    as_of: date | None,
    version: str | None = None,
) -> dict[str, Any] | None:
    """As `follow_up_of`, from the approvals and the days that are given."""
    days = defaultdict(list)
    for day in catalogue.service_dates():
        if (not as_of or day < as_of) and (name := annex_on(register, day)):
            days[name].append(day)
    latest_first = sorted(days, key=lambda name: days[name][-1], reverse=True)
    if not version:
        current = annex_on(register, as_of) if as_of else None
        version = current if current in days else next(iter(latest_first), None)
    if not version or version not in days:
        return None
    found = _compared(workspace, catalogue, version, days[version])
    annual = next((name for name in latest_first if name.startswith("annual/")), None)
    if found and annual and not version.startswith("annual/"):
        found["annual"] = _compared(workspace, catalogue, annual, days[annual])
    return found


def annex_on(register: Sequence[Approval], day: date) -> str | None:
    """The id of the annex in force on a day."""
    covering = (a for a in reversed(register) if a.first_day <= day <= a.last_day)
    return next((a.version for a in covering if a.cycle in ANNEX_CYCLES), None)


def _compared(
    workspace: Workspace, catalogue: Catalogue, version: str, days: list[date]
) -> dict[str, Any] | None:
    run = published_run(workspace.root, version)
    promise = Promise(
        run.read(results.PROPOSED_TIMETABLE),
        run.read(results.TIMETABLE_VARIANTS),
        run.read(results.TRAVERSALS),
        network_of(run),
        run.settings.reserves.disruption_min,
    )
    log = logged_calls(workspace.store, catalogue.between(days[0], days[-1]))
    log = on_days(log, pd.Series(pd.to_datetime(days)))
    own = own_timetable_of(promise.proposed, log, run.settings.norms.freight_classes)
    log = marked(log, own.set_aside) if len(log) else log
    found = compare_with_log(promise, log) if len(log) else None
    return found and {"version": version, **found, "annual": None}
