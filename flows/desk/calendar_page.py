"""What is in force on each day, what waits, what is out of date, and how the annex is doing."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

import pandas as pd
from fastapi import APIRouter, Response

from data_lake.agreements import standing
from data_lake.approvals import Approval, approvals
from data_lake.versions import ANNEX_CYCLES, Manifest, Version, list_versions
from flows.desk.visit import Asked, Visit
from tasks.follow_up import follow_up_of
from tasks.follow_up.wording import ALERTED, headline, remarks
from tasks.runtime.dates import today
from tasks.versions.approving import why_out_of_date

MONTHS = 12
MOST_VERSIONS = 30

router = APIRouter()


@dataclass(frozen=True)
class Listed:
    """A version, and where it stands: in_force, approved, objected, awaited, ready or replaced."""

    version: Version
    manifest: Manifest
    state: str
    offices: list[str]
    """Those that object, or else those that have not spoken."""


def listed(visit: Visit) -> list[Listed]:
    """Every version, newest first."""
    workspace, day = visit.workspace, today(visit.settings)
    versions, register = list_versions(workspace), approvals(workspace)
    newest = {(version.cycle, version.period): version for version in versions}
    current = {
        "annex" if each.cycle in ANNEX_CYCLES else each.cycle: each.version
        for each in register
        if each.first_day <= day <= each.last_day
    }
    found = []
    for version in reversed(versions):
        state, offices = "replaced", []
        if any(each.version == version.id for each in register):
            state = "in_force" if version.id in current.values() else "approved"
        elif version == newest[version.cycle, version.period]:
            words = standing(workspace, version)
            against = [office for office, word in words.items() if word and word.objects]
            offices = against or [office for office, word in words.items() if not word]
            state = "objected" if against else "awaited" if offices else "ready"
        found.append(Listed(version, version.manifest(), state, offices))
    return found


@router.get("/")
def calendar_page(visit: Asked) -> Response:
    day, versions = today(visit.settings), listed(visit)
    register = [each for each in approvals(visit.workspace) if each.cycle in ANNEX_CYCLES]
    live = [v for v in versions if v.version.cycle in ANNEX_CYCLES and v.manifest.last_day >= day]
    waiting = [each for each in live if each.state in ("objected", "awaited", "ready")]
    last_day = max([day, *(each.last_day for each in register)])
    ahead = {
        a.version for d in pd.date_range(day, last_day).date if (a := approval_on(register, d))
    }
    watched = [each.version for each in live if each in waiting or each.version.id in ahead]
    stale = {each.id: why_out_of_date(visit.workspace, each, visit.words) for each in watched}
    first = pd.Period(visit.day("from") or day, "M")
    return visit.page(
        "calendar.html",
        today=day,
        current=approval_on(register, day),
        waiting=waiting,
        stale={name: reasons for name, reasons in stale.items() if reasons},
        months=[_month(first + step, register, waiting) for step in range(MONTHS)],
        earlier=(first - MONTHS).start_time.date(),
        later=(first + MONTHS).start_time.date(),
        versions=versions if visit.text("all") else versions[:MOST_VERSIONS],
        version_count=len(versions),
        approved=bool(register),
    )


@router.get("/follow-up")
def follow_up(visit: Asked) -> Response:
    """A part of the calendar that comes after the rest, as it may replay a nation's days."""
    workspace, kept = visit.workspace, visit.desk.follow_ups
    log = workspace.store.catalogue().parts.get("delays", ())
    key = tuple(part.file for part in log), len(approvals(workspace)), today(visit.settings)
    if (found := kept.get(key, False)) is False:
        found = follow_up_of(workspace)
        kept.clear()
        kept[key] = found
    return visit.page(
        "follow_up.html",
        sentences=found and [*headline(found, visit.words), *remarks(found, visit.words)],
        worrying=found and found["verdict"] in ALERTED,
    )


def approval_on(register: list[Approval], day: date) -> Approval | None:
    return next(
        (each for each in reversed(register) if each.first_day <= day <= each.last_day), None
    )


def _month(month: pd.Period, register: list[Approval], waiting: list[Listed]) -> dict[str, Any]:
    """Two rows of spans, each a version's id with its dates."""
    days = pd.date_range(month.start_time, month.end_time).date

    def in_force(day: date) -> str | None:
        approval = approval_on(register, day)
        return approval.version if approval else None

    def proposed(day: date) -> str | None:
        covering = (w for w in waiting if w.manifest.first_day <= day <= w.manifest.last_day)
        return next((each.version.id for each in covering), None)

    rows = {"in_force": groupby(days, in_force), "waiting": groupby(days, proposed)}
    return {"first": days[0]} | {
        row: [(name, list(those)) for name, those in groups] for row, groups in rows.items()
    }
