"""From a file to its rows of text under the standard column names."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np
import pandas as pd

from data_lake.reading.cells import Cells, Grid
from data_lake.reading.columns import NEEDED
from data_lake.reading.containers import Allowance, unpack
from data_lake.reading.decoding import as_utf8
from data_lake.reading.delimited import SURPLUS_HEADER, read_delimited
from data_lake.reading.frames import read_parquet
from data_lake.reading.headers import Match, NoTable, Vocabulary
from data_lake.reading.layout_rules import apply_layout, dropped_rows
from data_lake.reading.values import UNITS
from data_lake.reading.workbooks import read_sheet, sheets
from pipeline_config.errors import Refusal
from pipeline_config.layout import Layout, header_of
from pipeline_config.messages.sentences import say

TOTAL_WORD = (
    r"(?i)^(?:(?:grand |sub ?)?totals?|sum|разом|всього|усього|підсумок|загалом|итого|всего)"
)
TOTAL = rf"{TOTAL_WORD}(?:\s*$|\s*[:(]|\s+(?:\d|for |of |за |по |на |rows|records|записів|рядків))"
REMARK = r"^#+\s+[^\d\s]|^[-=_` ]{3,}$"
UNIT = re.compile(rf"[(\[]?(?:{'|'.join(UNITS.values())}|hh:mm(?::ss)?|год:хв|-)\.?[)\]]?")
TRAIN_COLUMNS = ("train", "number", "next_train")
FOOTER = r"[^\d\s]{2}.*[\s:]\S"


@dataclass(frozen=True)
class RawRows:
    """The data rows of a file, as text."""

    columns: dict[str, Cells]
    """By standard name."""
    titles: dict[str, str]
    """The file's own header for each of them, for messages."""
    original: list[tuple[str, Cells]]
    rows: np.ndarray
    parts: Cells
    ragged: Cells
    decimal_point_is_sure: bool
    layout: Layout | None
    dropped: Cells
    """Of a row that the layout leaves out: the cell that it went by."""
    unlisted: int = 0
    """Rows of a standard format that were left out before these were listed."""

    def keep(self, rows: np.ndarray) -> "RawRows":
        return replace(
            self,
            columns={name: cells.keep(rows) for name, cells in self.columns.items()},
            original=[(header, cells.take(rows)) for header, cells in self.original],
            rows=self.rows[rows],
            parts=self.parts.take(rows),
            ragged=self.ragged.take(rows),
            dropped=self.dropped.take(rows),
        )


def read_grids(
    data: bytes, vocabulary: Vocabulary, allowance: Allowance, encoding: str, notes: list[str]
) -> list[Grid]:
    """Every sheet or archive member that holds the table. The others are named in `notes`."""
    grids, passed_over = [], []
    for part, read in _readers(data, vocabulary, allowance, encoding, notes):
        try:
            grids.append(read())
        except NoTable as refusal:
            passed_over.append((part, refusal))
        except Refusal as refusal:
            raise Refusal(in_part(part, str(refusal))) from None
    if not grids:
        causes = " Also, ".join(in_part(part, str(why)) for part, why in passed_over[:3])
        widest = max((why for _, why in passed_over), key=_width, default=None)
        raise Refusal(causes or say("it is empty.")) from widest
    notes += [say("Passed over {part}: {cause}", part=part, cause=why) for part, why in passed_over]
    return grids


def in_part(part: str, cause: str) -> str:
    return say("in {part}, {cause}", part=part, cause=cause) if part else cause


def _width(refusal: NoTable) -> int:
    return len(refusal.header.names) if refusal.header else 0


def _readers(
    data: bytes, vocabulary: Vocabulary, allowance: Allowance, encoding: str, notes: list[str]
) -> Iterator[tuple[str, Callable[[], Grid]]]:
    def read_text(part: str, contents: bytes) -> Grid:
        text, guess = as_utf8(contents, encoding)
        if guess:
            notes.append(
                say("Read as {name}. If names look wrong, set reading.encoding.", name=guess)
            )
        return read_delimited(part, text, vocabulary, allowance)

    for name, form, contents in unpack(data, allowance):
        if form == "workbook":
            for sheet, rows in sheets(contents, allowance):
                part = f"{name} sheet {sheet}".strip()
                yield part, partial(read_sheet, part, rows, vocabulary)
        elif form == "parquet":
            yield name, partial(read_parquet, name, contents, vocabulary, allowance)
        else:
            yield name, partial(read_text, name, contents)


def source_of(grids: list[Grid], vocabulary: Vocabulary, notes: list[str]) -> RawRows:
    """The grids' data rows, one after another."""
    matches = [vocabulary.match(grid.headers) for grid in grids]
    needed = len({group[0] for group in NEEDED[vocabulary.kind]})
    grids = [_data_rows(grid, needed, notes) for grid in grids]
    tables, dropped = zip(*map(partial(_standard, notes), grids, matches), strict=True)
    sizes = [len(grid.rows) for grid in grids]
    columns = {
        name: Cells.joined(
            [t.get(name, Cells.same("", size)) for t, size in zip(tables, sizes, strict=True)]
        )
        for name in dict.fromkeys(name for table in tables for name in table)
    }
    columns |= {name: _ungrouped(columns[name]) for name in TRAIN_COLUMNS if name in columns}
    first = grids[0]
    titles = {name: first.headers[places[0]] for name, places in matches[0].sources.items()}
    layout = matches[0].layout
    for name in (layout.joined.keys() | layout.filled.keys()) if layout else ():
        titles[name] = " + ".join(layout.sources(name)) if layout else name
    original = (
        zip(first.headers, first.columns, strict=True) if len(grids) == 1 else columns.items()
    )
    return RawRows(
        columns,
        titles,
        list(original),
        np.concatenate([grid.rows for grid in grids]),
        Cells.joined([Cells.same(g.part if len(grids) > 1 else "", len(g.rows)) for g in grids]),
        Cells.joined([_ragged(grid) for grid in grids]),
        all(grid.decimal_point_is_sure for grid in grids),
        layout,
        Cells.joined(dropped),
    )


def _ungrouped(trains: Cells) -> Cells:
    """Train numbers in plain digits, without the thousands that a spreadsheet marks: 6,002."""
    if trains.values.str.contains("[\uff10-\uff19]").any():
        trains = trains.map(lambda number: unicodedata.normalize("NFKC", number))
    if not trains.values.str.fullmatch(r"(?:\d{1,3}(?:[ ,.]\d{3})?)?").all():
        return trains
    return trains.map(lambda number: re.sub(r"\D", "", number))


def _ragged(grid: Grid) -> Cells:
    if not grid.ragged:
        return Cells.same("", len(grid.rows))
    codes = pd.Index(list(grid.ragged), dtype="int64").get_indexer(grid.rows) + 1
    return Cells(codes, pd.Series(["", *grid.ragged.values()], dtype="str"))


def _data_rows(grid: Grid, needed_columns: int, notes: list[str]) -> Grid:
    """Without empty rows, totals, remarks, a footer, and the header where a page repeats it."""
    filled = np.zeros(len(grid.rows), np.int16)
    skipped, wordy, sums_up = filled > 0, filled > 0, filled > 0
    for column in grid.columns:
        has_text = column.filled()
        opens_row = has_text & (filled == 0)
        if opens_row.any():
            skipped |= opens_row & column.spread(column.values.str.contains(f"{TOTAL}|{REMARK}"))
            wordy |= opens_row & column.spread(column.values.str.contains(FOOTER))
            sums_up |= opens_row & column.spread(column.values.str.contains(TOTAL_WORD + " "))
        filled += has_text
    skipped |= sums_up & (filled < needed_columns)
    skipped[_repeated_headers(grid, filled)] = True
    skipped[:1] |= bool(len(filled)) and _is_legend([column[0] for column in grid.columns])
    if needed_columns > 1:  # or else one cell is a whole row
        could_be_footer = skipped | (filled == 0) | ((filled == 1) & wordy)
        skipped |= np.logical_and.accumulate(could_be_footer[::-1])[::-1] & (filled > 0)
    if skipped.any():
        rows = ", ".join(map(str, grid.rows[skipped][:8])) + (" …" if skipped.sum() > 8 else "")
        rows += f" ({grid.part})" if grid.part else ""
        notes.append(say("Left out as totals, remarks or repeated headers: row {rows}.", rows=rows))
    data = (filled > 0) & ~skipped
    return grid if data.all() else grid.keep(np.flatnonzero(data))


def _is_legend(row: list[str]) -> bool:
    """Whether the row under the header only numbers the columns, or gives the usual units."""
    cells = [cell.lower() for cell in row if cell]
    if len(cells) > 3 and cells == [str(at + 1) for at in range(len(cells))]:
        return True
    return bool(cells) and row[0] in ("", "-") and all(map(UNIT.fullmatch, cells))


def _repeated_headers(grid: Grid, filled: np.ndarray) -> np.ndarray:
    """The rows that hold only headers. Under another order of them, cells would be misread."""
    headers = [header.strip().lower() for header in grid.headers]
    rows = np.flatnonzero(filled >= min(2, len(headers)))
    for column in grid.columns:
        if len(rows):
            rows = rows[column.take(rows).spread(column.values.str.lower().isin(["", *headers]))]
    for header, column in zip(headers, grid.columns, strict=True):
        for row, cell in zip(grid.rows[rows], column.at(rows), strict=True):
            if cell.lower() not in ("", header):
                raise Refusal(
                    "row {row} is a second header, with the columns in another order. "
                    "Split the file there.",
                    row=row,
                )
    return rows


def _standard(notes: list[str], grid: Grid, match: Match) -> tuple[dict[str, Cells], Cells]:
    """The standard columns, and `RawRows.dropped`."""
    table = {
        name: reduce(Cells.otherwise, [grid.columns[at] for at in places])
        for name, places in match.sources.items()
    }
    empty = Cells.same("", len(grid.rows))

    def column(header: str) -> Cells:
        at = match.named.get(header_of(header))
        return empty if at is None else grid.columns[at]

    if layout := match.layout:
        notes.append(say("Read by the layout {name}.", name=layout.name))
        dropped = dropped_rows(layout, column, len(empty)).where(~_ragged(grid).filled())
        apply_layout(layout, table, column, ~dropped.filled(), notes)
        return table, dropped
    unused = [
        grid.headers[at].strip() or f"column {at + 1}"
        for at in match.unused
        if grid.columns[at].filled().any() and grid.headers[at] != SURPLUS_HEADER
    ]
    if unused:
        names = ", ".join(unused)
        notes.append(
            say("Columns not used: {names}. A layout in the settings maps them.", names=names)
        )
    return table, empty
