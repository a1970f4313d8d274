"""Converts the tables that have a row for each thing: stations, sections, trains and so on."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from data_lake.reading.cells import Cells
from data_lake.reading.classes import NO_CLASS, class_of_category
from data_lake.reading.fields import Fields, listed
from data_lake.reading.repeats import without_repeats
from data_lake.reading.times import DAY_S, as_dates
from data_lake.schemas import Column, Schema
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say
from pipeline_config.model import beta_of

Columns = dict[str, Any]
POSTS = ("from_km", "to_km")
BETWEEN_STATIONS = re.compile(r"\s[-–—→]\s|[–—→]")
BETWEEN_POSTS = re.compile(r"[-–—→]")


def convert_table(fields: Fields, schema: Schema) -> pd.DataFrame:
    """The accepted rows in the file's order, indexed by their position in it."""
    special = SPECIAL_COLUMNS[schema.kind](fields)
    table = pd.DataFrame(
        {
            column.name: special[column.name] if column.name in special else _plain(fields, column)
            for column in schema.own_columns
        }
    )
    sound = table[fields.faults.sound]
    return table.loc[
        without_repeats(fields, sound.index.to_numpy(), sound[list(schema.key)], sound)
    ]


def _plain(fields: Fields, column: Column) -> Any:
    """A column that is converted by its declaration alone."""
    name = column.name
    is_code = column.type == "text" and not column.choices
    if column.required:
        fields.require(name, None if is_code else fields.known(name))
    if column.choices:
        return fields.choice(name, column.choices)
    if column.type == "number":
        return fields.number(name, column.least, column.most)
    if column.type == "moment":
        return as_dates(fields.local_s(name) / DAY_S)
    return fields.cells(name).text()


def validity(fields: Fields) -> Columns:
    first, last = fields.days("valid_from"), fields.days("valid_to", open_ended=True)
    complaint = say("is before {title}: mend one of them", title=fields.title("valid_from"))
    fields.reject(last < first, "valid_to", "wrong_date", complaint)
    return {"valid_from": as_dates(first), "valid_to": as_dates(last)}


def _post_km(fields: Fields, km_column: str, picket_column: str) -> np.ndarray:
    km, pickets = fields.number(km_column), fields.number(picket_column, 0, 10)
    return np.where(np.isnan(pickets), km, np.round(km + pickets / 10, 3))


def _halves(both: Cells, between: re.Pattern[str]) -> list[Cells]:
    """The two ends in cells such as "A – B"; empty where there are not two."""

    def half(at: int, text: str) -> str:
        parts = between.split(text)
        return parts[at].strip() if len(parts) == 2 else ""

    return [both.map(partial(half, at)) for at in (0, 1)]


def _ends(fields: Fields) -> list[Cells]:
    start, end = _halves(fields.cells("section"), BETWEEN_STATIONS)
    return fields.stations(
        fields.cells("from_station").otherwise(start), fields.cells("to_station").otherwise(end)
    )


def _stations(fields: Fields) -> Columns:
    (station,) = fields.stations(fields.cells("station" if fields.has("station") else "name"))
    fields.require("station", station)
    return {"station": station.text(), "km": _post_km(fields, "km", "picket")}


def _sections(fields: Fields) -> Columns:
    start, end = _ends(fields)
    fields.require("from_station", start)
    fields.require("to_station", end)
    loops = (start.text() == end.text()).to_numpy()
    fields.faults.add(loops, "bad_place", say("the section ends where it starts: mend one station"))
    beta, count = fields.known("beta"), len(fields.settings.classes)
    cause = say(
        "is not one number from 0 to 1, or {count} rows of {count} with / between", count=count
    )
    unread = [bool(text) and not _is_beta(text, count) for text in beta.values]
    fields.reject(beta.spread(np.array(unread, bool)), "beta", "bad_number", cause)
    return {"from_station": start.text(), "to_station": end.text(), "beta": beta.text()}


def _is_beta(text: str, class_count: int) -> bool:
    try:
        return bool(beta_of(text, class_count))
    except Refusal:
        return False


def _trains(fields: Fields) -> Columns:
    categories = fields.known("category")
    classes = class_of_category(categories, fields.settings)
    unknown = categories.filled() & ~classes.filled()
    if fields.settings.reading.fallback_class == "quarantine":
        fields.reject(unknown, "category", "unknown_class", NO_CLASS)
    elif unknown.any():
        fields.notes.append(
            say(
                "These train categories name no class and were left out: {names}. "
                "List them in categories under [[classes]] in the settings.",
                names=listed(sorted(set(categories.text()[unknown]))),
            )
        )
    return {"train_class": classes.text()}


def _restrictions(fields: Fields) -> Columns:
    if fields.has("place"):
        for name, half in zip(POSTS, _halves(fields.cells("place"), BETWEEN_POSTS), strict=True):
            fields.source.columns[name] = fields.cells(name).otherwise(half)
    start, end = (cells.text() for cells in _ends(fields))
    posts = _post_km(fields, "from_km", "from_picket"), _post_km(fields, "to_km", "to_picket")
    has_posts = [fields.known(name).filled() for name in POSTS]
    placed = (has_posts[0] & has_posts[1]) | (start.notna() & end.notna()).to_numpy()
    fields.faults.add(
        ~placed | (has_posts[0] != has_posts[1]) | (fields.known("place").filled() & ~has_posts[0]),
        "bad_place",
        say("the place is incomplete: give both kilometres, both stations, or all four"),
    )
    columns = {
        "from_station": start,
        "to_station": end,
        "line": fields.cells("line").text(),
        "from_km": np.minimum(*posts),
        "to_km": np.maximum(*posts),
        "direction": _directions(fields),
        **validity(fields),
    }
    names = pd.Series(map(_restriction_name, pd.DataFrame(columns).itertuples()), dtype="str")
    return {**columns, "restriction": fields.cells("restriction").text().fillna(names)}


def _directions(fields: Fields) -> pd.Series:
    said = fields.choice("direction", ("both", "forward", "backward", "odd", "even"))
    odd = fields.settings.reading.odd_direction
    if said.isin(["odd", "even"]).any():
        fields.notes.append(
            say("The odd direction was taken as {way}, by reading.odd_direction.", way=odd)
        )
    even = "backward" if odd == "forward" else "forward"
    return said.replace({"odd": odd, "even": even}).fillna("both")


def _restriction_name(row: Any) -> str:
    """From place and start alone, so that a later file can change its speed or lift it."""
    parts = (
        pd.notna(row.line) and row.line,
        pd.notna(row.from_station) and f"{row.from_station}–{row.to_station}",
        pd.notna(row.from_km) and f"km {row.from_km:.10g}–{row.to_km:.10g}",
        row.direction != "both" and row.direction,
        pd.notna(row.valid_from) and f"from {row.valid_from:%Y-%m-%d}",
    )
    return " ".join(filter(None, parts))


def _path_requests(fields: Fields) -> Columns:
    origin, destination = fields.stations(fields.cells("origin"), fields.cells("destination"))
    fields.require("origin")
    fields.require("destination")
    via = fields.cells("via").map(
        lambda text: "|".join(filter(None, map(str.strip, re.split("[|;]", text))))
    )
    return {"origin": origin.text(), "destination": destination.text(), "via": via.text()}


SPECIAL_COLUMNS: dict[str, Callable[[Fields], Columns]] = {
    "stations": _stations,
    "sections": _sections,
    "trains": _trains,
    "restrictions": _restrictions,
    "path_requests": _path_requests,
}
