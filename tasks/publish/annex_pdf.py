"""annex.pdf: the annex to sign, on A4."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from reportlab.lib.pagesizes import A4

from railreserve.annex.side_by_side import TODAY_MIN
from tasks.publish.edition import Edition, Row, rows_of
from tasks.publish.fonts import BOLD, PLAIN
from tasks.publish.front import TIMETABLES
from tasks.publish.pages import Cell, Pages
from tasks.publish.reserve_table import ReserveTable, train_facts, train_title

MARGIN = 40
TEXT_SIZE = 9
TABLE_SIZE = 7
MAX_LISTED = 2000  # flags or changes; the workbook has them all
Column = tuple[str, float, float]  # its title, its share of the page's width, its alignment


def annex_pdf(edition: Edition) -> bytes:
    title = f"{edition.words('annex.title')} · {edition.version}"
    pages = Pages(A4, MARGIN, title, edition.words)
    title_block(pages, edition)
    summary(pages, edition)
    reserves(pages, edition)
    flags(pages, edition)
    changes(pages, edition)
    return pages.finish()


def title_block(pages: Pages, edition: Edition) -> None:
    words, x, width = edition.words, 0.58 * pages.width, 0.42 * pages.width
    pages.bookmark(words("annex.title"))
    pages.row([Cell(words("annex.approve"), x, width, BOLD)], 10)
    for label in ("post", "signature", "date"):
        pages.y -= 7
        pages.row([Cell("_" * 48, x, 0)], TEXT_SIZE)
        pages.row([Cell(words(f"annex.{label}"), x, width, align=0.5)], 6)
    pages.y -= 16
    pages.row([Cell(words("annex.title"), 30, pages.width - 60, BOLD, 0.5)], 15)
    pages.y -= 10
    for label, value in edition.front.facts:
        cells = [Cell(label, 0, 125), Cell(value, 130, pages.width - 130, BOLD)]
        pages.row(cells, TEXT_SIZE, rule=True)


def summary(pages: Pages, edition: Edition) -> None:
    words, front = edition.words, edition.front
    paragraphs(pages, words("annex.decision"), [*front.decision, front.changes])
    paragraphs(pages, words("annex.backtest"), [front.backtest])
    if front.measures:
        columns: list[Column] = [("", 0.4, 0)]
        columns += [(words(f"timetable.{name}"), 0.15, 1) for name in TIMETABLES]
        rows = []
        for measure in front.measures:
            *values, low, high = (words.number(v, measure.decimals) for v in measure.values)
            rows.append([measure.title, *values, low if low == high == "–" else f"{low} … {high}"])
        table(pages, [*columns, (words("annex.interval"), 0.15, 1)], rows, 7.5)
    if front.notes:
        paragraphs(pages, words("annex.notes"), front.notes, 8)
    paragraphs(pages, words("annex.key"), [*front.key, words("annex.key_print")], 8)


def paragraphs(pages: Pages, title: str, texts: Sequence[str], size: float = TEXT_SIZE) -> None:
    pages.y -= 12
    pages.keep(70)
    pages.bookmark(title)
    pages.text(title, 11, BOLD)
    for text in texts:
        pages.text(text, size, before=2)


def table(pages: Pages, columns: list[Column], rows: list[list[str]], size: float) -> None:
    """A table whose header comes again on each page."""

    def cells(texts: Sequence[str], font: str) -> list[Cell]:
        found, x = [], 2.0
        for text, (_, share, align) in zip(texts, columns, strict=True):
            found.append(Cell(text, x, share * pages.width - 5, font, align))
            x += share * pages.width
        return found

    pages.y -= 4
    pages.keep(6 * size)
    titles = cells([title for title, _, _ in columns], BOLD)
    pages.head = partial(pages.row, titles, 0.9 * size, shade=True, rule=True)
    pages.head()
    for row in rows:
        pages.row(cells(row, PLAIN), size, rule=True)
    pages.head = None


def reserves(pages: Pages, edition: Edition) -> None:
    words = edition.words
    grid = ReserveTable(pages, edition, TODAY_MIN, words("head.recommended"), TABLE_SIZE)

    def title(total: Row, suffix: str = "") -> None:
        basis = f"{words('column.basis').lower()}: {words.names('basis', total['basis'])}"
        facts = f"{train_facts(words, total)} · {edition.span(total)} · {basis}"
        pages.text(train_title(words, total) + suffix, TABLE_SIZE + 0.5, BOLD, before=5)
        pages.row([Cell(facts, 0, pages.width)], TABLE_SIZE, rule=True)

    def carried_over(total: Row) -> None:
        grid.head()
        title(total, f" ({words('annex.continued')})")

    pages.turn()
    pages.bookmark(words("sheet.reserves"))
    pages.text(words("annex.reserves"), 11, BOLD)
    pages.y -= 4
    grid.head()
    for total, sections in edition.blocks():
        pages.head = grid.head
        grid.keep(sections)
        title(total)
        pages.head = partial(carried_over, total)
        grid.body(total, sections)
    pages.head = None


def flags(pages: Pages, edition: Edition) -> None:
    words = edition.words
    columns: list[Column] = [
        (words("column.train"), 0.12, 0),
        (words("column.flag"), 0.22, 0),
        (words("annex.place"), 0.36, 0),
        (words("annex.validity"), 0.19, 0),
        (words("annex.by"), 0.11, 1),
    ]

    def texts(row: Row) -> list[str]:
        unit = words("unit.m" if row["flag"] == "too_long" else "unit.min")
        place = " → ".join(filter(None, (row["from_name"], row["to_name"])))
        by = f"{words.number(row['value'], 0 if row['flag'] == 'too_long' else 2)} {unit}"
        return [row["train"], words.name("flag", row["flag"]), place, edition.span(row), by]

    if len(edition.flags):
        paragraphs(pages, words("sheet.flags"), cut_short(edition, edition.flags))
        table(pages, columns, list(map(texts, rows_of(edition.flags[:MAX_LISTED]))), TABLE_SIZE)


def changes(pages: Pages, edition: Edition) -> None:
    words, minutes = edition.words, ("old_min", "new_min", "change_min")
    columns: list[Column] = [
        (words("column.train"), 0.11, 0),
        (words("column.section"), 0.29, 0),
        (words("column.day_kind"), 0.18, 0),
        (words("annex.validity"), 0.19, 0),
        *((words(f"head.{name}"), 0.23 / 3, 1) for name in minutes),
    ]

    def texts(row: Row) -> list[str]:
        what = "" if row["what"] == "changed" else f" ({words.name('change', row['what'])})"
        when = edition.when(row["conditions"])
        figures = [words.number(row[name], signed=name == "change_min") for name in minutes]
        return [row["train"], row["section"] + what, when, edition.span(row), *figures]

    if len(edition.changes):
        said = [edition.front.changes, *cut_short(edition, edition.changes)]
        paragraphs(pages, words("sheet.changes"), said)
        table(pages, columns, list(map(texts, rows_of(edition.changes[:MAX_LISTED]))), TABLE_SIZE)


def cut_short(edition: Edition, rows: pd.DataFrame) -> list[str]:
    more = len(rows) > MAX_LISTED
    return [edition.words("annex.cut_short", shown=MAX_LISTED, count=len(rows))] if more else []
