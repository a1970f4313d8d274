"""A version: its changes by gain, its agreement and approval, and making it again."""

from datetime import timedelta
from typing import Any

import pandas as pd
from fastapi import APIRouter, Response

from data_lake import results
from data_lake.agreements import agree, agreements, awaited, standing
from data_lake.approvals import approvals
from data_lake.versions import ANNEX_CYCLES
from flows.desk.calendar_page import listed
from flows.desk.downloads import COPIES
from flows.desk.visit import VERSION, Asked, Posted, Visit
from pipeline_config.errors import Refusal
from tasks.orders.published import bookings_of
from tasks.orders.tables import document_name
from tasks.orders.words import OrderWords, order_words
from tasks.publish.edition import named, station_names
from tasks.publish.front import front_page
from tasks.runtime.dates import period_of
from tasks.runtime.records import records
from tasks.runtime.run import Run, published_run
from tasks.versions.approving import put_in_force, why_out_of_date
from tasks.what_if.pins import release_train

PAGE_ROWS = 15

router = APIRouter(prefix=VERSION)


@router.get("")
def version_page(visit: Asked) -> Response:
    workspace, version, versions = visit.workspace, visit.version, listed(visit)
    rivals = [v for v in versions if v.version.folder.parent == version.folder.parent]
    try:
        run, gone = published_run(workspace.root, version.id), ""
    except Refusal as refusal:  # its files and its record are still there
        run, gone = None, visit.words.error(refusal)
    is_annex = version.cycle in ANNEX_CYCLES
    return visit.page(
        "annex.html" if is_annex else "orders.html",
        this=next(each for each in versions if each.version == version),
        newest=rivals[0].version,
        stale=why_out_of_date(workspace, version, visit.words),
        gone=gone,
        offices=standing(workspace, version),
        awaited=awaited(workspace, version),
        record=agreements(workspace, version),
        approvals=[each for each in approvals(workspace) if each.version == version.id],
        copies=list(COPIES) if is_annex and run else [],
        **(_annex(visit, run) if is_annex else {"orders": _orders(visit, run)}),
    )


@router.post("/agree")
def record_agreement(visit: Posted) -> Response:
    office, objects = visit.text("office"), visit.text("word") == "object"
    agree(visit.workspace, visit.version, office, visit.who(), objects, visit.text("note"))
    return visit.go_to(f"/versions/{visit.version.id}#agreement")


@router.post("/approve")
def approve(visit: Posted) -> Response:
    days = visit.day("first_day"), visit.day("last_day")
    put_in_force(visit.workspace, visit.version, visit.who(), *days, visit.text("note"))
    return visit.go_to(f"/versions/{visit.version.id}#approval")


@router.post("/release")
def release(visit: Posted) -> Response:
    address = f"/versions/{visit.version.id}#choices"
    release_train(visit.workspace.root, visit.text("name"))
    return visit.go_to(address)


@router.post("/recalculate")
def recalculate(visit: Posted) -> Response:
    """Runs the version's cycle for the same period and cap and, where it can, on the same days."""
    manifest, language = visit.version.manifest(), visit.words.language
    if manifest.cycle not in ANNEX_CYCLES:
        visit.desk.runs.start(manifest.cycle, language, None, None, False)
        return visit.go_to("/run")
    winter = manifest.period.endswith("-winter")
    for as_of in (manifest.as_of, manifest.first_day - timedelta(days=1)):
        if period_of(manifest.cycle, as_of, visit.settings, winter).name == manifest.period:
            cap_pct = manifest.max_extra_time_pct
            visit.desk.runs.start(manifest.cycle, language, as_of, cap_pct, winter)
            return visit.go_to("/run")
    raise Refusal(
        "the settings no longer have the period {period}. Start a new cycle instead.",
        period=manifest.period,
    )


def _annex(visit: Visit, run: Run | None) -> dict[str, Any]:
    if not run:
        return {"front": None}
    trains, sought = _trains(run, visit), visit.text("find")
    if len(trains):
        visit.expect_what_ifs(trains["train"].iloc[0])
    shown = trains[trains["changed"]]
    if sought:
        texts = trains["train"] + " " + trains["origin"] + " " + trains["destination"]
        shown = trains[texts.str.casefold().str.contains(sought.casefold(), regex=False)]
        shown = shown.iloc[(shown["train"] != sought).argsort(kind="stable")]
    start = max(0, int(visit.number("start") or 0))
    return {
        "front": front_page(run, visit.version.id, visit.words),
        "trains": records(shown.iloc[start : start + PAGE_ROWS]),
        "paging": {"start": start, "size": PAGE_ROWS, "count": len(shown), "find": sought},
        "used": run.settings.reserves,
    }


def _trains(run: Run, visit: Visit) -> pd.DataFrame:
    """Every train, the changed ones first and by gain, each with the leg that changes most."""
    names = station_names(run.input("stations"), visit.words.language)
    calls, trains = run.read(results.PROPOSED_TIMETABLE), run.read(results.TRAINS)
    legs = calls[["train", "station", "change_min", "reason"]].assign(
        start=calls["station"].shift()
    )
    legs = legs[legs["change_min"] != 0].sort_values("change_min", ascending=False, kind="stable")
    legs = legs.drop_duplicates("train").set_index("train")
    legs["leg"] = named(legs["start"], names) + " – " + named(legs["station"], names)
    summary = run.read(results.TRAIN_SUMMARY).set_index("train")
    gains = run.read(results.GAINS) if run.has(results.GAINS) else results.GAINS.empty()
    gains = gains.set_index("train")[["rank", "worth_min", "delay_saved_min", "share_pct"]]
    trains = trains[["train", "train_class", "origin", "destination", "departure_min"]]
    for more in (legs, gains, summary["journey_added_min"]):
        trains = trains.join(more, on="train")
    # An earlier release's version has no ranking, and goes by the delay saved.
    saved_min = trains["train"].map(summary["delay_now_min"] - summary["delay_new_min"])
    trains["delay_saved_min"] = trains["delay_saved_min"].fillna(saved_min)
    on_some_days = run.read(results.TIMETABLE_VARIANTS).query("shift_min != 0")["train"]
    trains["changed"] = trains["leg"].notna() | trains["train"].isin(on_some_days)
    for end in ("origin", "destination"):
        trains[end] = named(trains[end], names)
    order = {"changed": False, "rank": True, "delay_saved_min": False}
    return trains.sort_values(list(order), ascending=list(order.values()), kind="stable")


def _orders(visit: Visit, run: Run | None) -> list[dict[str, Any]]:
    """Newest first. They come from the version's own file, which outlasts its results."""
    said = (
        order_words(run, visit.words)
        if run
        else OrderWords(visit.words, visit.settings.timezone, {})
    )
    published = visit.version.manifest().outputs
    return [
        {
            "order": each.order.order,
            "status": each.status,
            "attention": bool(each.path and each.reason),
            "way": " → ".join(map(said.station, (each.order.origin, each.order.destination))),
            "departure": each.promise and said.moment(each.path[0].departure_min),
            "arrival": each.promise
            and said.moment(each.path[-1].arrival_min + each.promise.buffer_min),
            "said": f"{said.explanation(each)} {said.nearest(each) if not each.path else ''}",
            "document": (name := document_name(each.order.order)) in published and name,
        }
        for each in reversed(bookings_of(visit.version))
    ]
