"""What a standard format is turned into: tables of text in the standard input columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pipeline_config.errors import Refusal

CALENDAR_COLUMNS = ("days", "valid_from", "valid_to", "extra_dates", "except_dates")
TIMETABLE_COLUMNS = (
    "train",
    "number",
    "category",
    "sequence",
    "station",
    "stops",
    "planned_arrival",
    "planned_departure",
    "minimum_min",
    *CALENDAR_COLUMNS,
)
STATION_COLUMNS = ("station", "name", "name_en", "line", "km", "latitude", "longitude")
DELAY_COLUMNS = (
    "service_date",
    "train",
    "category",
    "sequence",
    "station",
    "stops",
    "planned_arrival",
    "actual_arrival",
    "planned_departure",
    "actual_departure",
    "cancelled",
)
ANY_PASSENGER = "any passenger train"
"""The category of a train of which a format says only that it is no freight."""
EXAMPLES = 3


@dataclass(frozen=True)
class StandardTables:
    """The table asked for, the stations that came with a timetable, and what was left out."""

    table: pd.DataFrame
    stations: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)
    left_out: int = 0
    """Rows of the file that are not in `table`."""


class FormatError(Refusal):
    """A file breaks its format. The message gives the cause and the mend, but not the file."""


def text_table(rows: pd.DataFrame | list[dict[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    """Just these columns as text, empty where there is no value, and `source_row`."""
    frame = pd.DataFrame(rows, dtype=object if isinstance(rows, list) else None)
    frame = frame.reindex(columns=[*columns, "source_row"]).reset_index(drop=True)
    text = frame[list(columns)].astype("str").fillna("")
    return text.assign(source_row=frame["source_row"].astype("int64"))


def some(names: Iterable[str]) -> str:
    """The first few distinct names, for a message."""
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:EXAMPLES]) + (" …" if len(distinct) > EXAMPLES else "")
