"""What links a quarantine sheet to the file that its rows came from."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from data_lake.reading import Reading
from data_lake.reading.columns import HINT_COLUMNS, OWN_SUFFIX, QUARANTINE_COLUMNS
from data_lake.reading.reader import read_source
from pipeline_config.settings import Settings

SHEET_MARK = "quarantine"
# A larger file is looked at again only if its name still has the mark. Our assumption.
RENAMED_SHEET_BYTES = 2**20


def mends(path: Path, reading: Reading, settings: Settings) -> dict[str, tuple[int, ...]]:
    """If the file is a quarantine sheet: by original file, the rows that are now sound."""
    if SHEET_MARK not in path.name.lower() and path.stat().st_size > RENAMED_SHEET_BYTES:
        return {}
    text = read_source(path, reading.kind, settings, [])[0]
    cells = dict(text.original)
    if not set(QUARANTINE_COLUMNS) <= set(cells):
        return {}
    origins = pd.DataFrame({name: cells[name].text() for name in ("source_file", "source_row")})
    origins["source_row"] = pd.to_numeric(origins["source_row"], errors="coerce")
    origins["sound"] = ~pd.Series(text.rows).isin(reading.quarantined["source_row"])
    found: dict[str, list[int]] = defaultdict(list)
    for name, row, sound in origins.dropna().itertuples(index=False):
        found[name] += [int(row)] if sound else []
    return {name: tuple(rows) for name, rows in found.items()}


def cells_as_text(path: Path, kind: str, settings: Settings) -> pd.DataFrame:
    """Every row as it is written, under the standard columns, with its `source_row`."""
    text = read_source(path, kind, settings, [])[0]
    columns = {name: cells.text() for name, cells in text.columns.items()}
    return pd.DataFrame(columns).assign(source_row=text.rows).drop_duplicates("source_row")


def rest_of_the_trains(path: Path, reading: Reading, settings: Settings) -> pd.DataFrame:
    """A timetable's sound rows of the trains that have bad ones, in the quarantine's columns.

    One row of a timetable cannot be read alone, so its sheet holds the whole train.
    """
    text = read_source(path, reading.kind, settings, [])[0]
    names = [text.columns[name].text() for name in ("train", "number") if name in text.columns]
    train, rows = names[0].fillna(names[-1]), pd.Series(text.rows)
    bad = rows.isin(reading.quarantined["source_row"])
    # A row that lacks its train belongs to the one above or the one below.
    affected = train.isin(train.ffill()[bad]) | train.isin(train.bfill()[bad])
    wanted = affected & rows.isin(reading.accepted["source_row"])
    cells = dict(text.original)
    rest = pd.DataFrame({"source_row": rows[wanted]})
    for column in reading.quarantined.columns.drop(list(QUARANTINE_COLUMNS)):
        if column in HINT_COLUMNS:
            rest[column] = reading.quarantined[column].iloc[0]
        elif (header := column.removesuffix(OWN_SUFFIX)) in cells:
            rest[column] = cells[header].text()[wanted]
    return rest
