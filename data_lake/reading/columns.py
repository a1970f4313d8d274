"""The standard columns of each table, and the headers that mean them."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import product

from data_lake.reading.names import header_key

PLANNED = (
    "planned_arrival",
    "planned_departure",
    "planned",
    "planned_arrival_min",
    "planned_departure_min",
)
ACTUAL = ("actual_arrival", "actual_departure", "actual")
DELAYS = tuple(f"{e}delay_{unit}" for e in ("arrival_", "departure_", "") for unit in ("min", "s"))
# A table needs one column out of each group.
NEEDED = {
    "delays": (
        ("service_date", "reported_at"),
        ("service_date", "run_id"),
        ("train",),
        ("station",),
        (*PLANNED, *ACTUAL),
        (*ACTUAL, *DELAYS),
    ),
    "timetable": (("train", "number"), ("station",), PLANNED),
    "stations": (("station", "name"),),
    "sections": (("from_station", "section"), ("to_station", "section")),
    "trains": (("train",),),
    "restrictions": (("speed_kmh",), ("from_km", "from_station", "section", "place")),
    "path_requests": (("order",), ("product",), ("origin",), ("destination",), ("departure",)),
}
# What the quarantine sheet adds. A file's own column of such a name gets OWN_SUFFIX there.
QUARANTINE_COLUMNS = ("source_file", "source_row", "code", "reason")
HINT_COLUMNS = ("planned_near", "actual_near", "of_run", "date_order", "decimal_mark")
OWN_SUFFIX = " (own)"


@cache
def _words() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(files("data_lake.reading").joinpath("headers.toml").read_text("utf-8"))


@cache
def spellings(kind: str) -> dict[str, list[str]]:
    """For each standard input column of a table, the keys of the headers that mean it."""
    words, found = _words(), {}
    for column, own in words[kind].items():
        names = [column, *own, *words["shared"].get(column, ())]
        stem, _, last = column.rpartition("_")
        if last == "s":  # as for minutes, but the unit must be there
            names = [stem, *words[kind][f"{stem}_min"]]
            names = [name + unit for name in names for unit in words["units"]["s"]]
        elif stem in ("planned", "actual"):
            pairs = product(words["time_words"][stem], words["time_words"][last])
            names += [name for a, b in pairs for name in (a + b, b + a)]
        elif last in words["units"] and stem not in ("from", "to", *PLANNED):
            names = [stem or column, *names]
            names = [column, *(n + unit for n in names for unit in (*words["units"][last], ""))]
        found[column] = list(dict.fromkeys(map(header_key, names)))
    return found


def sheet_columns(language: str) -> Sequence[str]:
    """QUARANTINE_COLUMNS as a workbook heads them."""
    return _words()["sheet"].get(language, QUARANTINE_COLUMNS)


def in_english(row: Sequence[str]) -> Sequence[str]:
    """A header with the columns that a quarantine workbook adds under their own names."""
    for own in _words()["sheet"].values():
        if set(own) <= set(row):
            return [dict(zip(own, QUARANTINE_COLUMNS, strict=True)).get(name, name) for name in row]
    return row
