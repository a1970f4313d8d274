"""Tables on PDF pages. Each distinct value of a column is set once, however many rows hold it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tasks.publish.fonts import BOLD
from tasks.publish.pages import LEADING, Cell, Pages, SetRows

Heading = tuple[str, float, float]  # its title, its share of the page's width, its alignment


class GridColumn(NamedTuple):
    """Values, and the cell that shows each. Where one is missing, the cell is that of NaN."""

    values: pd.Series | np.ndarray
    cell: Callable[[Any], Cell]


def set_rows(pages: Pages, columns: Sequence[GridColumn], size: float) -> SetRows:
    """Ruled rows, each as high as its tallest cell, for `Pages.rows` to place."""
    texts, lines = [], np.ones(len(columns[0].values), int)
    for values, cell in columns:
        places, distinct = pd.factorize(values, use_na_sentinel=False)
        cells = [pages.cells[cell(value), size] for value in distinct.tolist()]
        texts.append(np.array([code for code, _ in cells], object)[places].tolist())
        lines = np.maximum(lines, np.array([count for _, count in cells], int)[places])
    step = size * LEADING
    ends = [pages.row_end(count * step, True) for count in range(lines.max(initial=0) + 1)]
    rows = zip(["BT"] * len(lines), *texts, np.array(ends, object)[lines].tolist(), strict=True)
    return SetRows(list(map("".join, rows)), [0.0, *(lines.cumsum() * step).tolist()])


def table(
    pages: Pages, headings: Sequence[Heading], rows: Sequence[Sequence[str]], size: float
) -> None:
    """A table of texts, whose header comes again on each page."""
    titles, x = [], 2.0
    for title, share, align in headings:
        titles.append(Cell(title, x, share * pages.width - 5, align=align))
        x += share * pages.width
    pages.y -= 4
    pages.keep(6 * size)
    pages.head = partial(pages.row, titles, 0.9 * size, shade=True)
    pages.head()
    for row in rows:
        cells = [title._replace(text=text) for title, text in zip(titles, row, strict=True)]
        pages.row(cells, size, rule=True)
    pages.head = None


def chapter(pages: Pages, title: str, texts: Sequence[str] = (), size: float = 8) -> None:
    """A bookmarked heading, and some paragraphs under it."""
    pages.head = None
    pages.y -= 14 * (pages.y < pages.top)
    pages.keep(120)
    pages.bookmark(title)
    pages.text(title, 11, BOLD)
    for text in texts:
        pages.text(text, size, before=2)
