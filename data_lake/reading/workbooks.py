"""Reads the sheets of XLSX, XLS and ODS workbooks as text."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from data_lake.reading.cells import Cells, Grid
from data_lake.reading.containers import Allowance
from data_lake.reading.headers import HEADER_SEARCH_ROWS, Vocabulary
from pipeline_config.errors import Refusal

DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    ValueError,
    NotImplementedError,
    OverflowError,
    OSError,
)
EXCEL_DAY_ZERO = datetime(1899, 12, 31)
# A number cell of 1.234 is written 1.2340, so that its point can't be taken to mark thousands.
THREE_DECIMALS = r"^(-?[1-9]\d{0,2}\.\d{3})$"
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')


def sheets(data: bytes, allowance: Allowance) -> Iterator[tuple[str, list[list[str]]]]:
    """Name and rows of each visible sheet that has any. Cells merged downwards are filled in."""
    try:
        if data.startswith(b"PK"):
            _check_xml(zipfile.ZipFile(io.BytesIO(data)), allowance)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in book.sheets_metadata:
            if about.visible != SheetVisibleEnum.Visible:
                continue
            sheet = book.get_sheet_by_name(about.name)
            rows = [list(map(cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1]:
                    row[left : left + 1] = rows[top][left : left + 1]
            if rows:
                yield about.name, rows
    except PasswordError:
        raise Refusal("it is locked with a password. Save it without one.") from None
    except BaseException as error:
        # The reader is written in Rust, and its panics are no subclass of Exception.
        if not isinstance(error, DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise Refusal(
            "the workbook is damaged ({error}). Open it and save it again.", error=str(error)
        ) from None


def read_sheet(part: str, rows: list[list[str]], vocabulary: Vocabulary) -> Grid:
    header = vocabulary.find_header(rows[:HEADER_SEARCH_ROWS])
    vocabulary.require(header)
    body = rows[header.end :]
    columns = [Cells.of([row[at] for row in body]) for at in range(len(header.names))]
    return Grid(part, list(header.names), columns, header.end + 1 + np.arange(len(body)), {})


def cell_text(value: object) -> str:
    """A typed cell as a clean file would write it. Excel holds 24:03 as 1900-01-01 00:03."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return re.sub(THREE_DECIMALS, r"\g<1>0", f"{value:.15g}")
    if isinstance(value, time):
        value = datetime.combine(EXCEL_DAY_ZERO, value)
    elif isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if isinstance(value, datetime):
        if value.year > 1900:
            rounded = value + timedelta(seconds=0.5) if value.year < 9999 else value
            return rounded.isoformat(" ", "seconds")
        value = value - EXCEL_DAY_ZERO
    if isinstance(value, timedelta):
        seconds = round(abs(value.total_seconds()))
        sign = "-" if value < timedelta() else ""
        return f"{sign}{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value)


def _check_xml(archive: zipfile.ZipFile, allowance: Allowance) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away can fill the memory."""
    for name in archive.namelist():
        if not name.endswith(".xml"):
            continue
        xml = archive.read(name)
        if b"<!ENTITY" in xml:
            raise Refusal("it declares XML entities, which no spreadsheet does. Save it again.")
        letters, height = set(), 0
        for cell in FILLED_CELL.finditer(xml):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        allowance.check_shape(height, max(map(_column_number, letters), default=0))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
