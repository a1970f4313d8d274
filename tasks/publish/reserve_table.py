"""The annex's full table: every train's reserve on every section, in half minutes."""

from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from railreserve.annex.half_minutes import sections_in_halves
from railreserve.annex.side_by_side import TODAY_MIN
from tasks.publish.edition import Edition
from tasks.publish.fonts import BOLD, PLAIN, text_width
from tasks.publish.grid import GridColumn, set_rows
from tasks.publish.labels import route, train_facts
from tasks.publish.pages import LEADING, Cell, Pages, SetRows
from tasks.publish.rows import Row, rows_of

SIZE = 7
COLUMN = 39  # points, for a column of minutes
KEPT_ROWS = 12  # a shorter block is not split between pages


def reserve_table(pages: Pages, edition: Edition) -> None:
    """A block of rows for each train and span of dates, and the header on every page."""
    words, period, titles = edition.words, edition.period, _titles(pages, edition)
    rows, start = _rows(pages, edition), 0

    def head(total: Row | None = None) -> None:
        for cells in titles:
            pages.row(cells, 0.85 * SIZE, shade=True)
        if total:
            title(total, f" ({words('annex.continued')})")

    def title(total: Row, suffix: str = "") -> None:
        facts = [route(total), train_facts(words, total), words.names("basis", total["basis"])]
        if (total["valid_from"], total["valid_to"]) != (period.first_day, period.last_day):
            facts.insert(0, edition.span(total))
        pages.y -= 5
        train_heading(pages, f"{words('column.train')} {total['train']}{suffix}", facts, SIZE)

    pages.y -= 4
    head()
    for total in rows_of(edition.totals):
        count, pages.head = total["sections"] + 1, head
        pages.keep(((count if count <= KEPT_ROWS else 3) + 3) * SIZE * LEADING)
        title(total)
        pages.head = partial(head, total)
        pages.rows(rows, start, start + count)
        start += count
    pages.head = None


def train_heading(pages: Pages, name: str, facts: list[str], size: float) -> None:
    """The name in bold, with its facts beside it."""
    x = min(text_width(name, BOLD, size) + size, pages.width / 2)
    pages.row([Cell(name, 0, x, BOLD), Cell(" · ".join(facts), x, pages.width - x)], size)


def _x_of(pages: Pages, edition: Edition, column: int) -> float:
    """Where a column of minutes starts."""
    return pages.width - (len(TODAY_MIN) + len(edition.conditions) - column) * COLUMN - 2


def _titles(pages: Pages, edition: Edition) -> list[list[Cell]]:
    words, x_of = edition.words, partial(_x_of, pages, edition)
    pairs = [name.split("_") for name in edition.conditions]
    seasons, column = [], len(TODAY_MIN)
    for season, group in groupby(season for season, _ in pairs):
        count = len(list(group))
        x, width = x_of(column) + COLUMN / 4, (count - 0.25) * COLUMN
        seasons.append(Cell(words(f"season.{season}"), x, width, align=0.5))
        column += count
    titles = [words(f"head.{name}") for name in (*TODAY_MIN, *(kind for _, kind in pairs))]
    cells = [
        Cell(title, x_of(place) + 2, COLUMN - 2, align=1) for place, title in enumerate(titles)
    ]
    middle = min((x_of(len(TODAY_MIN)) + x_of(column) + COLUMN / 4) / 2, pages.width - 48)
    over = Cell(words("head.recommended"), middle, 0, align=0.5)
    return [[over], seasons, [Cell(words("column.section"), 2, 0), *cells]]


def _rows(pages: Pages, edition: Edition) -> SetRows:
    """Each block's sections, then its total. Only a negative reserve is bold."""
    words, sections = edition.words, sections_in_halves(edition.reserves)
    minutes = [*TODAY_MIN, *edition.conditions]
    usual = np.repeat(edition.totals["basis"].to_numpy(), edition.totals["sections"])
    flags = {code: f" ⚠ {words.names('flag', code)}" for code in sections["flag"].unique() if code}
    bases = {code: f" ({words.names('basis', code)})" for code in sections["basis"].unique()}
    sections["name"] = (
        (sections["from_name"] + " → " + sections["to_name"])
        + sections["flag"].map(flags).astype("str").fillna("")
        + sections["basis"].map(bases).astype("str").where(sections["basis"] != usual, "")
    )
    sections["block"], _ = pd.factorize(sections["block"])
    totals = sections.groupby("block", as_index=False)[minutes].sum(min_count=1)
    rows = pd.concat([sections[["block", "name", *minutes]], totals.assign(name="")])
    rows, room = rows.sort_values("block", kind="stable"), _x_of(pages, edition, 0) - 4

    def name(text: str) -> Cell:
        return Cell(text, 2, room) if text else Cell(words("column.total"), 2, room, align=1)

    def figure(column: int, value: float) -> Cell:
        x = _x_of(pages, edition, column + 1)
        return Cell(words.number(value, 1), x, 0, BOLD if value < 0 else PLAIN, 1)

    figures = [GridColumn(rows[each], partial(figure, at)) for at, each in enumerate(minutes)]
    return set_rows(pages, [GridColumn(rows["name"], name), *figures], SIZE)
