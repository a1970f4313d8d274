"""Reads one input file into its lake table, its quarantine and its notes."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from data_lake.formats import read_standard
from data_lake.reading.containers import allowance_for
from data_lake.reading.delays import convert_delays
from data_lake.reading.fields import Fields
from data_lake.reading.frames import grid_of
from data_lake.reading.headers import HINT_COLUMNS, OWN_SUFFIX, QUARANTINE_COLUMNS, Vocabulary
from data_lake.reading.source import RawRows, read_grids, source_of
from data_lake.reading.tables import convert_table
from data_lake.reading.timetable import convert_timetable
from data_lake.schemas import DTYPES, SCHEMAS
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings


@dataclass(frozen=True)
class Reading:
    """What a file held. rows_read = len(accepted) + duplicates + len(quarantined)."""

    kind: str
    rows_read: int
    accepted: pd.DataFrame
    """In the lake's schema; a run's rows are together and in running order."""
    duplicates: int
    quarantined: pd.DataFrame
    """source_file, source_row, code, reason and the row's own cells. Mended, it reads again."""
    notes: list[str]
    stations: pd.DataFrame | None = None
    """The stations table that came with a GTFS or railML timetable."""


def read_file(path: Path | str, kind: str, settings: Settings) -> Reading:
    """Reads a file that holds the table `kind`. Raises Refusal if none of it can be read."""
    path = Path(path)
    if kind not in SCHEMAS:
        raise Refusal(f"{kind!r} is no kind of table. Choose from {', '.join(SCHEMAS)}.")
    try:
        return _read(path, kind, settings)
    except OSError as error:
        raise Refusal(f"{path.name}: it can't be opened: {error.strerror or error}.") from None
    except Refusal as refusal:
        if path.name in str(refusal)[: len(str(path)) + 1]:
            raise
        raise Refusal(f"{path.name}: {refusal}") from None


def _read(path: Path, kind: str, settings: Settings) -> Reading:
    notes: list[str] = []
    source, with_it = read_source(path, kind, settings, notes)
    reading = _convert(path.name, kind, Fields(source, settings, notes))
    if with_it is None:
        return reading
    stations = _convert(path.name, "stations", Fields(with_it, settings, []))
    left_out = [f"A station was left out: {why}." for why in stations.quarantined["reason"][:5]]
    return replace(reading, stations=stations.accepted, notes=[*reading.notes, *left_out])


def read_source(
    path: Path, kind: str, settings: Settings, notes: list[str]
) -> tuple[RawRows, RawRows | None]:
    """A file's rows as text, and those of a stations table that comes with them."""
    limits = settings.reading
    if path.name.startswith(("~$", ".~lock.")):
        raise Refusal("it is a spreadsheet's lock file, not a table.")
    allowance = allowance_for(path, limits)
    standard = read_standard(
        path, kind, max_unpacked_bytes=allowance.limit, max_depth=limits.max_depth
    )
    if standard is None:
        vocabulary = Vocabulary(kind, limits.layouts)
        grids = read_grids(path.read_bytes(), vocabulary, allowance, limits.encoding, notes)
        return source_of(grids, vocabulary, notes), None
    notes += standard.notes
    source = source_of([grid_of(standard.table)], Vocabulary(kind), notes)
    if standard.stations is None:
        return source, None
    return source, source_of([grid_of(standard.stations)], Vocabulary("stations"), [])


def _convert(name: str, kind: str, fields: Fields) -> Reading:
    schema = SCHEMAS[kind]
    convert = {"delays": convert_delays, "timetable": convert_timetable}.get(schema.kind)
    table = convert(fields) if convert else convert_table(fields, schema)
    accepted = (
        table.assign(source_file=name, source_row=fields.source.rows[table.index])
        .reset_index(drop=True)
        .astype({column.name: DTYPES[column.type] for column in schema.columns})
    )
    quarantined = _quarantine(name, fields)
    duplicates = fields.size - len(accepted) - len(quarantined)
    notes = list(dict.fromkeys(fields.notes))
    return Reading(schema.kind, fields.size, accepted, duplicates, quarantined, notes)


def _quarantine(name: str, fields: Fields) -> pd.DataFrame:
    source, faults = fields.source, fields.faults
    rows = np.flatnonzero(~faults.sound)
    parts = source.parts.map(lambda part: part and f"in {part}, ").at(rows)
    reasons = ["; ".join(dict.fromkeys(faults.reasons[row])) for row in rows.tolist()]
    sheet = {
        "source_file": [name] * len(rows),
        "code": [faults.codes[row] for row in rows.tolist()],
        "reason": [part + reason for part, reason in zip(parts, reasons, strict=True)],
    }
    is_a_sheet = set(QUARANTINE_COLUMNS) <= {header for header, _ in source.original}
    ours = (*QUARANTINE_COLUMNS[: 4 if is_a_sheet else 2], *HINT_COLUMNS)
    for at, (header, cells) in enumerate(source.original):
        own = cells.at(rows)
        if header in ours or (not header and not any(own)):
            continue
        title = header + OWN_SUFFIX if header in QUARANTINE_COLUMNS else header
        sheet[title if title and title not in sheet else f"column {at + 1}"] = own
    for column, cells in fields.hints.items():
        sheet[column] = cells.at(rows)
    frame = pd.DataFrame(sheet, dtype="str")
    frame.insert(1, "source_row", source.rows[rows])
    return frame
