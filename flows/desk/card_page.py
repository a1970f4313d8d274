"""A train's card as it is printed, for a tablet in the cab."""

from datetime import date
from itertools import groupby

import pandas as pd
from fastapi import APIRouter, HTTPException, Response

from data_lake import results
from data_lake.approvals import approvals
from data_lake.versions import ANNEX_CYCLES
from flows.desk.calendar_page import approval_on
from flows.desk.visit import VERSION, Asked, Visit
from railreserve.annex.working_times import working_times
from tasks.publish.edition import station_names
from tasks.publish.labels import days_of_timings, train_facts, weekdays
from tasks.publish.losses import losses_of
from tasks.runtime.dates import today
from tasks.runtime.records import records

router = APIRouter(prefix=VERSION)


@router.get("/card")
def card_page(visit: Asked) -> Response:
    run, name, words = visit.annex_run(), visit.fields.get("name", ""), visit.words
    tables = results.TRAINS, results.PROPOSED_TIMETABLE, results.TIMETABLE_VARIANTS, results.ANNEX
    trains, proposed, variants, annex, losses, met = (
        table[table["train"] == name] for table in (*map(run.read, tables), *losses_of(run))
    )
    if trains.empty:
        raise HTTPException(404)
    times, train = working_times(proposed, variants, annex, losses), records(trains)[0]
    labels, names = (
        days_of_timings(words, times),
        station_names(run.input("stations"), words.language),
    )
    calls = times.in_halves()
    restrictions = run.read(results.RESTRICTION_COSTS).drop_duplicates("restriction")
    return visit.page(
        "card.html",
        train=train,
        about=f"{train_facts(words, train)}, {weekdays(words, train['days'])}",
        timings=[
            (labels[timing], records(calls[calls["timing"] == timing]))
            for timing in times.timings.index[times.timings["used"]]
        ],
        restrictions=records(met.merge(restrictions, on="restriction")),
        station=lambda code: names.get(code, code),
        spans=_days_in_force(visit),
    )


def _days_in_force(visit: Visit) -> list[tuple[date, date]]:
    """From today on, less the days on which a later approval has displaced the version."""
    register = [each for each in approvals(visit.workspace) if each.cycle in ANNEX_CYCLES]
    manifest = visit.version.manifest()

    def holds(day: date) -> bool:
        approval = approval_on(register, day)
        return bool(approval and approval.version == visit.version.id)

    days = pd.date_range(max(today(visit.settings), manifest.first_day), manifest.last_day).date
    spans = [list(span) for held, span in groupby(days, holds) if held]
    return [(span[0], span[-1]) for span in spans]
