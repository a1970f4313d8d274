"""Writes a timetable as railML 2.2."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import pandas as pd

from data_lake.formats.calendars import Calendar, in_period
from data_lake.formats.clock import DAY_S, clock

NAMESPACE = "http://www.railml.org/schemas/2013"
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
VALIDITY = "validity"
Call = Mapping[Any, Any]


def write_railml(
    timetable: pd.DataFrame,
    stations: pd.DataFrame,
    path: Path,
    *,
    first_day: date | None = None,
    last_day: date | None = None,
    version: str = "",
) -> None:
    """Write a timetable and its stations, both in the lake's columns.

    With both days, the file is valid for that period and has the trains that run in it.
    Ids are made up, since an XML id can't hold every code; the codes go in `code`.
    """
    dated = in_period(timetable, first_day, last_day) if first_day and last_day else None
    if dated is not None:
        timetable = timetable[timetable["train"].isin(dated)]
    runs = [list(run) for _, run in groupby(timetable.to_dict("records"), itemgetter("train"))]
    calendars = [dated[run[0]["train"]] if dated else Calendar.of_row(run[0]) for run in runs]
    ocp_ids = ids("ocp", list(timetable["station"]))
    period_ids = ids("period", calendars)
    category_ids = ids("category", list(timetable["train_class"]))

    root = Element("railml", version="2.2", xmlns=NAMESPACE)
    ocps = add(add(root, "infrastructure", id="infrastructure"), "operationControlPoints")
    known = stations.set_index("station").to_dict("index")
    for code, ocp_id in ocp_ids.items():
        add_ocp(ocps, ocp_id, code, known.get(code, {}))
    table = add(root, "timetable", id="timetable")
    if dated is not None:
        validity = {"id": VALIDITY, "name": version, "startDate": first_day, "endDate": last_day}
        add(add(table, "timetablePeriods"), "timetablePeriod", **validity)
    periods = add(table, "operatingPeriods")
    for calendar, period_id in period_ids.items():
        add_period(periods, period_id, calendar, VALIDITY if dated else "")
    categories = add(table, "categories")
    for name, category_id in category_ids.items():
        add(categories, "category", id=category_id, code=name, name=name)
    parts, trains = add(table, "trainParts"), add(table, "trains")
    for place, (run, calendar) in enumerate(zip(runs, calendars, strict=True), 1):
        number, category = run[0]["number"], category_ids[run[0]["train_class"]]
        naming = {"id": f"train{place}", "code": run[0]["train"], "trainNumber": number}
        train = add(trains, "train", **naming, type="operational")
        for step, (first, last) in enumerate(part_bounds(run), 1):
            part_id = f"part{place}_{step}"
            add(add(train, "trainPartSequence", sequence=step), "trainPartRef", ref=part_id)
            part = add(parts, "trainPart", id=part_id, trainNumber=number, categoryRef=category)
            add(part, "operatingPeriodRef", ref=period_ids[calendar])
            add_points(add(part, "ocpsTT"), run[first : last + 1], ocp_ids)
    indent(root)
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def ids(prefix: str, values: list[Any]) -> dict[Any, str]:
    return {value: f"{prefix}{place}" for place, value in enumerate(dict.fromkeys(values), 1)}


def add(parent: Element, tag: str, /, **attributes: Any) -> Element:
    """A child with those attributes that have a value."""
    given = {
        name: NOT_IN_XML.sub("\ufffd", str(value))
        for name, value in attributes.items()
        if not pd.isna(value) and value != ""
    }
    return SubElement(parent, tag, given)


def add_ocp(parent: Element, ocp_id: str, code: str, station: Call) -> None:
    ocp = add(parent, "ocp", id=ocp_id, code=code, name=station.get("name"))
    if pd.notna(station.get("name_en")):
        add(ocp, "additionalName", **{"name": station["name_en"], "xml:lang": "en"})
    if pd.notna(station.get("latitude")) and pd.notna(station.get("longitude")):
        coord = f"{station['latitude']} {station['longitude']}"
        add(ocp, "geoCoord", coord=coord, epsgCode="urn:ogc:def:crs:EPSG::4326")


def add_period(parent: Element, period_id: str, calendar: Calendar, validity: str) -> None:
    """Only the weekly rule has dates: a special service may not lie outside its period's."""
    period = add(parent, "operatingPeriod", id=period_id, timetablePeriodRef=validity)
    dates = {"startDate": calendar.valid_from, "endDate": calendar.valid_to}
    add(period, "operatingDay", operatingCode=calendar.days, **dates)
    for change, days in (("include", calendar.extra_dates), ("exclude", calendar.except_dates)):
        for day in days.split():
            add(period, "specialService", type=change, singleDate=day)


def part_bounds(run: list[Call]) -> list[tuple[int, int]]:
    """First and last call of each train part. railML allows a station only once in a part."""
    bounds, first, seen = [], 0, set()
    for place, call in enumerate(run):
        if call["station"] in seen and place - first > 1:
            bounds.append((first, place - 1))
            first, seen = place - 1, {run[place - 1]["station"]}
        seen.add(call["station"])
    return [*bounds, (first, len(run) - 1)]


def add_points(parent: Element, calls: list[Call], ocp_ids: Mapping[str, str]) -> None:
    for place, call in enumerate(calls):
        kind = "stop" if call["stops"] else "pass"
        point = add(
            parent, "ocpTT", ocpRef=ocp_ids[call["station"]], sequence=place + 1, ocpType=kind
        )
        times: dict[str, Any] = {}
        for event in ("arrival", "departure"):
            if pd.notna(minutes := call[f"planned_{event}_min"]):
                days, seconds = divmod(round(minutes * 60), DAY_S)
                times |= {event: clock(seconds), f"{event}Day": days or None}
        add(point, "times", scope="scheduled", **times)
        if place + 1 < len(calls) and pd.notna(calls[place + 1]["minimum_min"]):
            add(add(point, "sectionTT"), "runTimes", **run_times(call, calls[place + 1]))


def run_times(start: Call, end: Call) -> dict[str, str]:
    """A leg's minimum and its reserve, which add up to its time as the file has it."""
    events = ("planned_arrival_min", "planned_departure_min")
    leaves_s, arrives_s = (
        next(round(call[name] * 60) for name in names if pd.notna(call[name]))
        for call, names in ((start, events[::-1]), (end, events))
    )
    minimum_s = round(end["minimum_min"] * 60, 3)
    seconds = {
        "minimalTime": minimum_s,
        "operationalReserve": max(arrives_s - leaves_s - minimum_s, 0),
    }
    return {name: "PT" + f"{s:.3f}".rstrip("0").rstrip(".") + "S" for name, s in seconds.items()}
