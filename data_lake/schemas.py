"""The declared tables of the lake: their columns, types, keys and ranges.

Times of day are minutes after the midnight that starts the service date, on the clock in force
at the run's first planned time, so they pass 1440 and never jump at a clock change.
"""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

ColumnType = Literal["text", "number", "integer", "flag", "date", "moment"]

DTYPES: dict[ColumnType, str] = {
    "text": "str",
    "number": "float64",
    "integer": "int64",
    "flag": "bool",
    "date": "datetime64[ms]",
    "moment": "datetime64[ms]",
}
TRACK_TYPES = ("single", "mixed", "double")


@dataclass(frozen=True)
class Column:
    """A column. Flags and integers always have a value; a moment is local and has no zone."""

    name: str
    type: ColumnType
    required: bool = False
    least: float | None = None
    most: float | None = None
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Schema:
    """A table. No two rows share a key."""

    kind: str
    key: tuple[str, ...]
    own_columns: tuple[Column, ...]

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.own_columns, Column("source_file", "text"), Column("source_row", "integer"))

    def empty(self) -> pd.DataFrame:
        return pd.DataFrame({c.name: pd.Series(dtype=DTYPES[c.type]) for c in self.columns})


DELAYS = Schema(
    "delays",
    ("service_date", "train", "sequence"),
    (
        Column("service_date", "date", required=True),
        Column("train", "text", required=True),
        Column("train_class", "text", required=True),
        Column("sequence", "integer", required=True, least=0),
        Column("station", "text", required=True),
        Column("stops", "flag"),
        Column("planned_arrival_min", "number"),
        Column("planned_departure_min", "number"),
        Column("arrival_delay_min", "number"),
        Column("departure_delay_min", "number"),
        Column("cancelled", "flag"),
        # Only in a run that has no planned time, and so no delay either.
        Column("actual_arrival_min", "number"),
        Column("actual_departure_min", "number"),
    ),
)
TIMETABLE = Schema(
    "timetable",
    ("train", "sequence"),
    (
        Column("train", "text", required=True),  # names one path
        Column("number", "text", required=True),  # as in the delay log; paths may share it
        Column("train_class", "text", required=True),
        Column("sequence", "integer", required=True, least=0),
        Column("station", "text", required=True),
        Column("stops", "flag"),
        Column("planned_arrival_min", "number"),
        Column("planned_departure_min", "number"),
        Column("minimum_min", "number", least=0),  # technical, from the previous timing point
        Column("days", "text"),  # seven of 0 or 1 from Monday, 1111111 when not given
        Column("valid_from", "date"),
        Column("valid_to", "date"),
        Column("extra_dates", "text"),  # ISO dates with spaces between
        Column("except_dates", "text"),
    ),
)
STATIONS = Schema(
    "stations",
    ("station",),
    (
        Column("station", "text", required=True),
        Column("name", "text"),
        Column("name_en", "text"),
        Column("line", "text"),
        Column("km", "number"),
        Column("tracks", "number", least=1),
        Column("useful_length_m", "number", least=1),  # of the longest track
        Column("gradient_permille", "number", least=-100, most=100),  # up as km rises
        Column("crossing_interval_min", "number", least=0),
        Column("arrival_interval_min", "number", least=0),
        Column("latitude", "number", least=-90, most=90),
        Column("longitude", "number", least=-180, most=180),
        Column("weight", "number", least=0),  # of lateness here, beside 1 at other stops
    ),
)
SECTIONS = Schema(
    "sections",
    ("from_station", "to_station"),
    (
        Column("from_station", "text", required=True),
        Column("to_station", "text", required=True),
        Column("length_km", "number", least=0),
        Column("track_type", "text", choices=TRACK_TYPES),
        Column("line_speed_kmh", "number", least=1, most=600),
        Column("capacity_pairs", "number", least=0),
        Column("headway_min", "number", least=0),
        Column("max_mass_t", "number", least=1),
        Column("beta", "text"),  # the spread of delay: one number, or one for each pair of classes
    ),
)
TRAINS = Schema(
    "trains",
    ("train",),
    (
        Column("train", "text", required=True),
        Column("train_class", "text"),
        Column("length_m", "number", least=1),
        Column("mass_t", "number", least=1),
        Column("max_speed_kmh", "number", least=1, most=600),
        Column("traction", "text", choices=("hauled", "multiple_unit")),
        Column("next_train", "text"),
        Column("turnaround_min", "number", least=0),
    ),
)
RESTRICTIONS = Schema(
    "restrictions",
    ("restriction",),
    (
        Column("restriction", "text", required=True),  # made from place and start if not given
        Column("from_station", "text"),
        Column("to_station", "text"),
        Column("line", "text"),
        Column("from_km", "number"),  # never above to_km
        Column("to_km", "number"),
        # forward: from from_station to to_station or, without stations, towards rising km
        Column("direction", "text", required=True, choices=("both", "forward", "backward")),
        Column("speed_kmh", "number", required=True, least=1, most=600),
        Column("valid_from", "date"),
        Column("valid_to", "date"),  # the last day in force; empty until cancelled
        Column("reason", "text"),
    ),
)
PATH_REQUESTS = Schema(
    "path_requests",
    ("product", "order"),
    (
        Column("order", "text", required=True),
        Column("product", "text", required=True, choices=("rrmp", "private-locomotive")),
        Column("horizon", "text", choices=("annual", "monthly", "unscheduled", "ad-hoc")),
        Column("ordered_at", "moment"),
        Column("changed_at", "moment"),  # when the departure date was last changed
        Column("origin", "text", required=True),
        Column("destination", "text", required=True),
        Column("via", "text"),  # stations with | between
        Column("departure", "moment", required=True),
        Column("train", "text"),
        Column("length_m", "number", least=1),
        Column("mass_t", "number", least=1),
        Column("max_speed_kmh", "number", least=1, most=600),
        Column("tariff", "number", least=0),  # its infrastructure part
        Column("reliability_pct", "number", least=1, most=99.9),
        Column("wagons", "text", choices=("carrier", "own")),
        Column("cancelled_at", "moment"),
        Column("gu12", "text"),  # the number of the order on form GU-12
    ),
)

SCHEMAS = {
    schema.kind: schema
    for schema in (DELAYS, TIMETABLE, STATIONS, SECTIONS, TRAINS, RESTRICTIONS, PATH_REQUESTS)
}
