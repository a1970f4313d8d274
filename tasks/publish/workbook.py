"""annex.xlsx: the annex with real numbers and dates, frozen headers and filters."""

import io
import math
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from railreserve.annex.side_by_side import TODAY_MIN
from tasks.publish.edition import Edition
from tasks.publish.front import TIMETABLES
from tasks.publish.memo import Memo
from tasks.publish.sheet_rows import write_filled

SHEET_ROWS = 1_048_575  # Excel's limit, less the header; a longer table goes on in another sheet
A4_PAPER = 9
EXCEL_EPOCH = date(1899, 12, 30)
HEADER = {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E8E8E8", "bottom": 1}
FRONT_WIDTHS = (46, 17, 17, 17, 13, 13)


class SheetColumn(NamedTuple):
    """A column of text, or of numbers if it has a number format."""

    title: str
    values: list[Any]
    number_format: str = ""


def write_workbook(edition: Edition, path: Path) -> None:
    layout, words = io.BytesIO(), edition.words
    sheets = []
    with Workbook(layout, {"in_memory": True}) as book:
        # Not the time of writing, so that a rebuilt version has the same bytes.
        created = datetime.combine(edition.period.first_day, time())
        book.set_properties({"title": words("annex.title"), "created": created})
        front_sheet(book, edition)
        # One for each number format and wrapping: of equal formats, only the first gets an index.
        formats = Memo(
            lambda key: book.add_format(
                {"num_format": key[0], "text_wrap": key[1], "valign": "top"}
            )
        )
        for name, columns in tables(edition).items():
            for part, start in enumerate(range(0, len(columns[0].values) or 1, SHEET_ROWS), 1):
                title = words(f"sheet.{name}") + (f" {part}" if part > 1 else "")
                some = [c._replace(values=c.values[start : start + SHEET_ROWS]) for c in columns]
                sheets.append(zip(some, table_sheet(book, title, some, formats), strict=True))
    rows = {
        number: [(column.values, style.xf_index) for column, style in sheet]
        for number, sheet in enumerate(sheets, 2)
    }
    write_filled(layout.getvalue(), rows, path)


def tables(edition: Edition) -> dict[str, list[SheetColumn]]:
    words = edition.words

    def text(title: str, codes: pd.Series, say: Callable[[Any], str] = str) -> SheetColumn:
        said = {code: say(code) for code in codes.unique()}
        return SheetColumn(words(f"column.{title}"), [said[code] for code in codes.tolist()])

    def coded(table: pd.DataFrame, name: str, group: str) -> SheetColumn:
        return text(name, table[name], lambda codes: words.names(group, codes))

    def numbers(
        table: pd.DataFrame, names: Sequence[str], shape: str = "0.00"
    ) -> list[SheetColumn]:
        return [SheetColumn(words(f"column.{name}"), table[name].tolist(), shape) for name in names]

    def span(table: pd.DataFrame) -> list[SheetColumn]:
        return [
            column._replace(values=[(day - EXCEL_EPOCH).days for day in column.values])
            for column in numbers(table, ("valid_from", "valid_to"), words("format.sheet_day"))
        ]

    def ends(table: pd.DataFrame) -> list[SheetColumn]:
        return [text("from_station", table["from_name"]), text("to_station", table["to_name"])]

    def minutes(table: pd.DataFrame) -> list[SheetColumn]:
        figures = numbers(table, (*TODAY_MIN, *edition.conditions))
        return [
            *span(table),
            *figures,
            coded(table, "basis", "basis"),
            coded(table, "flag", "flag"),
        ]

    reserves, totals = edition.reserves, edition.totals
    flags, changes = edition.flags, edition.changes
    return {
        "reserves": [text("train", reserves["train"]), *ends(reserves), *minutes(reserves)],
        "totals": [
            text("train", totals["train"]),
            text("train_class", totals["train_class"], lambda name: words.name("class", name)),
            text("origin", totals["origin"]),
            text("destination", totals["destination"]),
            *numbers(totals, ("length_m", "mass_t"), "0"),
            text("described", totals["described"], lambda own: words(f"described.{int(own)}")),
            *minutes(totals),
        ],
        "flags": [
            text("train", flags["train"]),
            coded(flags, "flag", "flag"),
            *ends(flags),
            *span(flags),
            *numbers(flags, ("value",)),
        ],
        "changes": [
            text("train", changes["train"]),
            text("section", changes["section"]),
            text("day_kind", changes["conditions"], edition.when),
            *span(changes),
            *numbers(changes, ("old_min", "new_min", "change_min")),
            coded(changes, "what", "change"),
        ],
    }


def table_sheet(
    book: Workbook, title: str, columns: list[SheetColumn], formats: Memo
) -> list[Format]:
    """Lays out a sheet, all but the rows under its header. Returns each column's format."""
    sheet, header, styles = printed_sheet(book, title), book.add_format(HEADER), []
    sheet.set_landscape()
    sheet.set_row(0, 64)
    for place, column in enumerate(columns):
        longest = 0 if column.number_format else max(map(len, set(column.values)), default=0)
        width = min(max(longest, *map(len, column.title.split()), 9), 50) + 3
        styles.append(formats[column.number_format or "@", longest > 50])
        sheet.set_column(place, place, width, styles[-1])
        sheet.write_string(0, place, column.title, header)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(columns[0].values), len(columns) - 1)
    sheet.repeat_rows(0)
    return styles


def printed_sheet(book: Workbook, title: str) -> Worksheet:
    sheet = book.add_worksheet(title)
    sheet.set_paper(A4_PAPER)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&R&P / &N")
    return sheet


def front_sheet(book: Workbook, edition: Edition) -> None:
    words, front = edition.words, edition.front
    sheet = printed_sheet(book, words("sheet.front"))
    sheet.hide_gridlines(2)
    for place, width in enumerate(FRONT_WIDTHS):
        sheet.set_column(place, place, width)
    bold, last = book.add_format({"bold": True}), len(FRONT_WIDTHS) - 1
    wrapped = book.add_format({"text_wrap": True, "valign": "top"})

    def paragraphs(row: int, title: str, texts: Sequence[str]) -> int:
        sheet.write_string(row + 1, 0, words(f"annex.{title}"), bold)
        for at, text in enumerate(texts, row + 2):
            # Excel does not fit the height of merged cells by itself.
            sheet.set_row(at, 15 * math.ceil(len(text) / (0.9 * sum(FRONT_WIDTHS))) + 2)
            sheet.merge_range(at, 0, at, last, "", wrapped)
            sheet.write_string(at, 0, text, wrapped)
        return row + 2 + len(texts)

    sheet.write_string(0, 3, words("annex.approve"), bold)
    for row, label in enumerate(("post", "signature", "date"), 1):
        sheet.set_row(row, 24)
        sheet.write_string(row, 2, words(f"annex.{label}"), book.add_format({"align": "right"}))
        sheet.merge_range(row, 3, row, last, "", book.add_format({"bottom": 1}))
    sheet.write_string(5, 0, words("annex.title"), book.add_format({"bold": True, "font_size": 15}))
    for row, (label, value) in enumerate(front.facts, 7):
        sheet.write_string(row, 0, label)
        sheet.write_string(row, 1, value, bold)
    row = paragraphs(7 + len(front.facts), "decision", [*front.decision, front.changes])
    row = paragraphs(row, "backtest", [front.backtest])
    if front.measures:
        titles = ["", *(words(f"timetable.{name}") for name in TIMETABLES)]
        titles += [words("annex.low"), words("annex.high")]
        sheet.write_row(row, 0, titles, book.add_format(HEADER | {"align": "right"}))
        row += 1
    for measure in front.measures:
        sheet.write_string(row, 0, measure.title)
        values = [value if math.isfinite(value) else None for value in measure.values]
        sheet.write_row(
            row, 1, values, book.add_format({"num_format": "0." + "0" * measure.decimals})
        )
        row += 1
    if front.notes:
        row = paragraphs(row, "notes", front.notes)
    paragraphs(row, "key", front.key)
