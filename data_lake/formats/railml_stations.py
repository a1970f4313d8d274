"""Reads the operational points of a railML 2.x file."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from data_lake.formats.xml_tree import first_of, line_of


def station_rows(root: Element) -> dict[str, dict[str, Any]]:
    """A row for each ocp, by its id."""
    lines = {
        track.get("ref"): first_of(line, "code", "name", "id")
        for line in root.iter("line")
        for track in line.iter("trackRef")
    }
    places: dict[str | None, dict[str, Any]] = {}
    for track in root.iter("track"):
        for crossing in track.iter("crossSection"):
            if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", metres := first_of(crossing, "absPos")):
                at = {"line": lines.get(track.get("id")), "km": f"{float(metres) / 1000:.4f}"}
                places.setdefault(crossing.get("ocpRef"), at)
    day = first_of(next(root.iter("timetablePeriod"), None), "startDate")[:10]
    return {
        ocp.get("id", ""): station_row(ocp, day) | places.get(ocp.get("id"), {})
        for ocp in root.iter("ocp")
    }


def station_row(ocp: Element, day: str) -> dict[str, Any]:
    code = first_of(ocp, "code") or designator(ocp, day)
    # "abbrevation" is the schema's own spelling.
    code = code or first_of(ocp, "abbrevation", "abbreviation", "name", "id")
    name = first_of(ocp, "name")
    english = (n for n in ocp.findall("additionalName") if n.get("xml:lang", "").startswith("en"))
    row = {
        "station": code,
        "name": name if name not in ("", code) else first_of(ocp, "description", "name"),
        "name_en": first_of(next(english, None), "name"),
        "source_row": line_of(ocp),
    }
    position = ocp.find("geoCoord")
    if (first_of(position, "epsgCode") or "4326").endswith("4326"):
        row |= zip(("latitude", "longitude"), first_of(position, "coord").split(), strict=False)
    return row


def designator(ocp: Element, day: str) -> str:
    """The entry that holds on a day. With no day, or none that holds, the one that ends last."""

    def holds(entry: Element) -> tuple[bool, str]:
        first, last = first_of(entry, "startDate")[:10], first_of(entry, "endDate")[:10] or "9999"
        return bool(day) and first <= day <= last, last

    return first_of(max(ocp.findall("designator"), key=holds, default=None), "entry")
