"""Reads one input file into its lake table, its quarantine and its notes."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from data_lake.formats import read_standard
from data_lake.formats.detect import TooLarge
from data_lake.reading.columns import HINT_COLUMNS, OWN_SUFFIX, QUARANTINE_COLUMNS
from data_lake.reading.containers import allowance_for
from data_lake.reading.delays import convert_delays
from data_lake.reading.fields import Fields
from data_lake.reading.frames import grid_of
from data_lake.reading.headers import Vocabulary
from data_lake.reading.modes import trains_only
from data_lake.reading.source import RawRows, in_part, read_grids, source_of
from data_lake.reading.tables import convert_table
from data_lake.reading.timetable import convert_timetable
from data_lake.schemas import DTYPES, SCHEMAS
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say
from pipeline_config.settings import Settings


@dataclass(frozen=True)
class Reading:
    """What a file held. rows_read = len(accepted) + duplicates + left_out + len(quarantined)."""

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
    left_out: int = 0
    """Rows that are no fault, but no call of a train either, such as those of buses."""


def read_file(path: Path | str, kind: str, settings: Settings) -> Reading:
    """Reads a file that holds the table `kind`. Raises Refusal if none of it can be read."""
    path = Path(path)
    if kind not in SCHEMAS:
        kinds = ", ".join(SCHEMAS)
        raise Refusal("{kind!r} is no kind of table. Choose from {kinds}.", kind=kind, kinds=kinds)
    try:
        return _read(path, kind, settings)
    except OSError as error:
        why = str(error.strerror or error)
        raise Refusal("{file}: it can't be opened: {error}.", file=path.name, error=why) from None
    except Refusal as refusal:
        if str(refusal).startswith(f"{path.name}: "):
            raise
        cause = refusal.__cause__ or refusal
        raise Refusal("{file}: {cause}", file=path.name, cause=str(refusal)) from cause


def _read(path: Path, kind: str, settings: Settings) -> Reading:
    notes: list[str] = []
    source, with_it = read_source(path, kind, settings, notes)
    rows_read = len(source.rows) + source.unlisted
    if kind in ("delays", "timetable") or source.layout:
        source = trains_only(source, settings, notes)
    reading = _convert(path.name, kind, Fields(source, settings, notes), rows_read)
    if with_it is None:
        return reading
    stations = _convert(path.name, "stations", Fields(with_it, settings, []), len(with_it.rows))
    reasons = stations.quarantined["reason"][:5]
    left_out = [say("A station was left out: {cause}.", cause=reason) for reason in reasons]
    return replace(reading, stations=stations.accepted, notes=[*reading.notes, *left_out])


def read_source(
    path: Path, kind: str, settings: Settings, notes: list[str]
) -> tuple[RawRows, RawRows | None]:
    """A file's rows as text, and those of a stations table that comes with them."""
    limits = settings.reading
    if path.name.startswith(("~$", ".~lock.")):
        raise Refusal("it is a spreadsheet's lock file, not a table.")
    allowance = allowance_for(path, limits)
    try:
        standard = read_standard(
            path,
            kind,
            max_unpacked_bytes=allowance.limit,
            max_depth=limits.max_depth,
            timezone=settings.timezone,
        )
    except TooLarge:
        raise Refusal("it unpacks to more than {advice}.", advice=allowance.named) from None
    if standard is None:
        vocabulary = Vocabulary(kind, limits.layouts)
        grids = read_grids(path.read_bytes(), vocabulary, allowance, limits.encoding, notes)
        return source_of(grids, vocabulary, notes), None
    notes += standard.notes
    source = source_of([grid_of(standard.table)], Vocabulary(kind), notes)
    source = replace(source, unlisted=standard.left_out)
    if standard.stations is None:
        return source, None
    return source, source_of([grid_of(standard.stations)], Vocabulary("stations"), [])


def _convert(name: str, kind: str, fields: Fields, rows_read: int) -> Reading:
    schema = SCHEMAS[kind]
    convert = {"delays": convert_delays, "timetable": convert_timetable}.get(schema.kind)
    table = convert(fields) if convert else convert_table(fields, schema)
    accepted = (
        table.assign(source_file=name, source_row=fields.source.rows[table.index])
        .reset_index(drop=True)
        .astype({column.name: DTYPES[column.type] for column in schema.columns})
    )
    quarantined = _quarantine(name, fields)
    left_out = rows_read - fields.size + int(fields.faults.left_out.sum())
    duplicates = rows_read - left_out - len(accepted) - len(quarantined)
    notes = list(dict.fromkeys(fields.notes))
    return Reading(kind, rows_read, accepted, duplicates, quarantined, notes, left_out=left_out)


def _quarantine(name: str, fields: Fields) -> pd.DataFrame:
    source, faults = fields.source, fields.faults
    rows = faults.quarantined()
    parts = source.parts.at(rows)
    reasons = ["; ".join(dict.fromkeys(faults.reasons[row])) for row in rows.tolist()]
    sheet = {
        "source_file": [name] * len(rows),
        "code": [faults.codes[row] for row in rows.tolist()],
        "reason": list(map(in_part, parts, reasons)),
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
