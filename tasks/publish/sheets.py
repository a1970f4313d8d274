"""Writes workbooks of plain tables, with frozen headers and filters, ready to print on A4.

Text is always text: no spreadsheet takes it for a formula, a link or a number.
"""

import io
import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from rustpy_xlsxwriter import Format, write_worksheets

EXCEL_EPOCH = date(1899, 12, 30)
SHEET_ROWS = 1_048_575  # Excel's limit, less the header; a longer table goes on in another sheet
CELL_SIGNS = 32_767  # Excel's limit
A4_PAPER = 9
WIDEST, WIDEST_PROSE = 50, 110  # in signs; a longer text wraps
PROPERTIES = "docProps/core.xml"
WRITTEN_AT = re.compile(rb"<dcterms:(created|modified) .*?</dcterms:\1>")


class SheetColumn(NamedTuple):
    """A column of text, or of numbers if it has a number format. `values` is a list or an array."""

    title: str
    values: Any
    number_format: str = ""


def write_sheets(
    path: Path,
    sheets: Mapping[str, Sequence[SheetColumn]],
    prose: Collection[str] = (),
    footer: str = "",
) -> None:
    """The sheets named in `prose` are for reading: upright, with wide columns and no filter."""
    tables, styles, widths, upright = {}, {}, {}, {}
    for title, columns in sheets.items():
        arrays = [_array(column) for column in columns]
        whole = pa.table(arrays, [column.title for column in columns])
        widest = WIDEST_PROSE if title in prose else WIDEST
        needed = [_width(*pair) for pair in zip(columns, arrays, strict=True)]
        for part, start in enumerate(range(0, len(whole) or 1, SHEET_ROWS), 1):
            name = f"{title} {part}" if part > 1 else title
            tables[name], upright[name] = whole.slice(start, SHEET_ROWS), title in prose
            widths[name] = [min(width, widest) + 3.0 for width in needed]
            styles[name] = [_style(c, w > widest) for c, w in zip(columns, needed, strict=True)]
    header = Format().set_bold().set_text_wrap().set_align("top").set_background_color("#E8E8E8")
    paper = {"paper_size": A4_PAPER, "fit_to_pages": (1, 0), "repeat_rows": 0}
    paper["footer"] = f"&L&A&C{footer.replace('&', '&&')}&R&P / &N"
    book = io.BytesIO()
    write_worksheets(
        list(tables.items()),
        book,
        autofit=False,
        freeze_panes={name: {"row": 1, "col": 1} for name in tables if not upright[name]},
        column_widths=dict(widths),
        column_formats=dict(styles),
        header_format=dict.fromkeys(tables, header),
        row_heights={name: {0: 32 if upright[name] else 64} for name in tables},
        autofilter={name: not upright[name] for name in tables},
        page_setup={name: paper | {"landscape": not upright[name]} for name in tables},
    )
    _undated(book, path)


def _array(column: SheetColumn) -> pa.Array:
    if column.number_format:
        return pa.array(column.values, pa.float64(), from_pandas=True)
    texts = pc.cast(pa.array(column.values, from_pandas=True), pa.string())
    return pc.utf8_slice_codeunits(texts, 0, CELL_SIGNS)


def _width(column: SheetColumn, values: pa.Array) -> int:
    longest = 0 if column.number_format else pc.max(pc.utf8_length(values)).as_py() or 0
    return max(longest, *map(len, column.title.split()), len(column.number_format), 8)


def _style(column: SheetColumn, wraps: bool) -> Format:
    style = Format().set_num_format(column.number_format or "@").set_align("top")
    return style.set_text_wrap() if wraps else style


def _undated(book: io.BytesIO, path: Path) -> None:
    """Leaves out the time of writing, which the library can't, so that a rebuild is the same.

    The members before it, the sheets, are copied still packed.
    """
    with zipfile.ZipFile(book) as source, path.open("wb") as file:
        cut = source.getinfo(PROPERTIES).header_offset
        file.write(book.getvalue()[:cut])
        with zipfile.ZipFile(file, "w") as target:
            for member in source.infolist():
                if member.header_offset < cut:
                    target.infolist().append(member)
                else:
                    content = WRITTEN_AT.sub(b"", source.read(member))
                    target.writestr(zipfile.ZipInfo(member.filename), content, zipfile.ZIP_DEFLATED)
