"""Sets text on PDF pages, row by row from the top. Lengths are in points.

Text is drawn, never parsed as markup. It wraps to its column, so none is clipped.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pipeline_config.messages import Words
from tasks.publish.fonts import BOLD, PLAIN, text_width, wrap
from tasks.publish.memo import Memo
from tasks.publish.pdf_file import Bookmark, FontInUse, pdf_file

A4, A5 = (595.28, 841.89), (419.53, 595.28)
LEADING = 1.35  # of the font size
FOOTER_SIZE = 7
KEPT_LINES = 6  # a shorter paragraph is not split between pages


class Cell(NamedTuple):
    """Text in a column that starts at `x`. `align` is 0 for left, 0.5 for centre, 1 for right.

    A width of 0 is for text that is known to fit: it is not wrapped, and is aligned on `x`.
    """

    text: str
    x: float
    width: float
    font: str = PLAIN
    align: float = 0


class SetRows(NamedTuple):
    """Rows as PDF operators. `tops` has how far down each begins, and where the last one ends."""

    codes: list[str]
    tops: list[float]


class Pages:
    """A PDF whose pages are numbered, and each start with whatever `head` draws."""

    def __init__(self, size: tuple[float, float], margin: float, title: str, words: Words) -> None:
        self.size, self.title, self.words = size, title, words
        self.left, self.width = margin, size[0] - 2 * margin
        self.top, self.bottom = size[1] - margin, margin + 2 * FOOTER_SIZE
        self.y = self.top
        self.head: Callable[[], None] | None = None
        self.cells = Memo(self._set_cell)
        """The operators and the count of lines of each `(cell, size)`: most come many times."""
        self._fonts = {PLAIN: FontInUse(PLAIN, "P"), BOLD: FontInUse(BOLD, "B")}
        self._pages: list[list[str]] = [[]]
        self._bookmarks: list[Bookmark] = []

    def row(
        self, cells: Sequence[Cell], size: float, *, shade: bool = False, rule: bool = False
    ) -> None:
        """One row, as high as its tallest cell. `rule` draws a hairline under it."""
        codes, counts = zip(*[self.cells[cell, size] for cell in cells], strict=True)
        height = max(counts) * size * LEADING
        self.keep(height)
        fill = f"0.92 g 0 .1 {self.width:.1f} {-height - 0.2:.2f} re f 0 g " if shade else ""
        self._place(f"{fill}BT{''.join(codes)}{self.row_end(height, rule)}", height)

    def text(self, text: str, size: float, font: str = PLAIN, *, before: float = 0) -> None:
        """A paragraph across the page, with space before it. It may go on over the page."""
        self.y -= before
        whole = Cell(text, 0, self.width, font)
        if self.cells[whole, size][1] <= KEPT_LINES:
            self.row([whole], size)
            return
        for line in wrap(text, font, size, self.width):
            self.row([Cell(line, 0, 0, font)], size)

    def rows(self, rows: SetRows, start: int, end: int) -> None:
        """Some of the rows that `grid.set_rows` has set, over as many pages as they need."""
        tops = rows.tops
        while start < end:
            self.keep(tops[start + 1] - tops[start])
            fit = bisect_right(tops, tops[start] + self.y - self.bottom, start, end + 1) - 1
            fit = max(fit, start + 1)
            self._place("".join(rows.codes[start:fit]), tops[fit] - tops[start])
            start = fit

    def frame(self, x: float, top: float, width: float) -> None:
        """A box from `top` down to here."""
        box = f"{self.left + x:.1f} {self.y:.1f} {width:.1f} {top - self.y:.1f}"
        self._pages[-1].append(f"0.8 w {box} re S")

    def keep(self, height: float) -> None:
        """Turns the page unless this height fits, or would not fit on a new page either."""
        if self.y - height < self.bottom and height < 0.85 * (self.top - self.bottom):
            self.turn()

    def turn(self) -> None:
        self._pages.append([])
        self.y = self.top
        head, self.head = self.head, None  # so that a head taller than a page can't recur
        if head:
            head()
        self.head = head

    def bookmark(self, title: str) -> None:
        self._bookmarks.append(Bookmark(title, len(self._pages) - 1, self.y))

    def finish(self) -> bytes:
        """The whole file. Each page's foot has the title and the page's number."""
        count, pages = len(self._pages), []
        widest = self.words("annex.page_of", number=count, count=count)
        room = self.width - text_width(widest, PLAIN, FOOTER_SIZE) - 10
        title, _ = self.cells[Cell(self.title, 0, room), FOOTER_SIZE]
        foot = f"1 0 0 1 {self.left} {self.left + FOOTER_SIZE} cm BT{title}"
        for number, page in enumerate(self._pages, 1):
            label = self.words("annex.page_of", number=number, count=count)
            code, _ = self._set_cell((Cell(label, self.width, 0, align=1), FOOTER_SIZE))
            pages.append("\n".join([*page, f"{foot}{code} ET"]))
        fonts = list(self._fonts.values())
        return pdf_file(pages, self.size, fonts, self._bookmarks, self.title, self.words.language)

    def row_end(self, height: float, rule: bool) -> str:
        """The operators that close a row's text and move down to the next row."""
        line = f".75 g 0 0 {self.width:.0f} .3 re f 0 g\n" if rule else ""
        return f" ET 1 0 0 1 0 {-height:.3f} cm {line}"

    def _place(self, code: str, height: float) -> None:
        self._pages[-1].append(f"q 1 0 0 1 {self.left} {self.y:.2f} cm {code}Q")
        self.y -= height

    def _set_cell(self, key: tuple[Cell, float]) -> tuple[str, int]:
        (text, x, width, font, align), size = key
        lines, code = wrap(text, font, size, width) if width else [text], ""
        for place, line in enumerate(lines, 1):
            if line:
                start = x + align * (width - text_width(line, font, size)) if align else x
                down = size * (0.33 - place * LEADING)
                shown = self._fonts[font].show(line)
                code += f" {size:g} 0 0 {size:g} {start:.1f} {down:.1f} Tm{shown}"
        return code, len(lines)
