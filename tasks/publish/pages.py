"""Sets text and tables on PDF pages, line by line from the top. Lengths are in points.

Text is drawn, never parsed as markup. It wraps to its column, so none is clipped.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from reportlab import rl_config
from reportlab.pdfgen.canvas import Canvas

from pipeline_config.messages import Words
from tasks.publish.fonts import PLAIN, encoder, load, text_width, wrap
from tasks.publish.memo import Memo

LEADING = 1.35  # of the font size
FOOTER_SIZE = 7


class Cell(NamedTuple):
    """Text in a column that starts at `x`. `align` is 0 for left, 0.5 for centre, 1 for right.

    A width of 0 is for text that is known to fit: it is neither measured nor wrapped.
    """

    text: str
    x: float
    width: float
    font: str = PLAIN
    align: float = 0


class Pages:
    """A PDF whose pages are numbered, and each start with whatever `head` draws."""

    def __init__(self, size: tuple[float, float], margin: float, title: str, words: Words) -> None:
        load(PLAIN)
        rl_config.useA85 = 0  # a slow encoding that only makes the file larger
        self.canvas = Canvas(None, size, invariant=True, lang=words.language, initialFontName=PLAIN)
        self.canvas.setTitle(title)
        self.title, self.words = title, words
        self.left, self.width = margin, size[0] - 2 * margin
        self.top, self.bottom = size[1] - margin, margin + 2 * FOOTER_SIZE
        self.y = self.top
        self.head: Callable[[], None] | None = None
        self._encoders = Memo(partial(encoder, self.canvas))
        self._lines = Memo(self._encode)  # most texts come many times
        self._bookmarks = 0

    def row(
        self, cells: Sequence[Cell], size: float, *, shade: bool = False, rule: bool = False
    ) -> None:
        """One row, as high as its tallest cell. `rule` draws a hairline under it."""
        columns = [self._lines[cell, size] for cell in cells]
        count, step = max(map(len, columns)), size * LEADING
        self.keep(count * step)
        for place in range(count):
            self.keep(step)
            self.y -= step
            box = f"{self.left} {self.y:.2f} {self.width:.2f}"
            marks = f"0.91 g {box} {step + 0.2:.2f} re f " if shade else ""
            if rule and place == count - 1:
                marks += f"0.7 g {box} 0.3 re f "
            text = " ".join([lines[place] for lines in columns if place < len(lines)])
            baseline = f"{self.left} {self.y + 0.33 * size:.2f}"
            self.canvas.addLiteral(f"q {marks}0 g 1 0 0 1 {baseline} cm {text} Q")

    def text(self, text: str, size: float, font: str = PLAIN, *, before: float = 0) -> None:
        """A paragraph across the page, with space before it."""
        self.y -= before
        self.row([Cell(text, 0, self.width, font)], size)

    def keep(self, height: float) -> None:
        """Turns the page unless this height fits, or would not fit on a new page either."""
        if self.y - height < self.bottom and height < 0.7 * (self.top - self.bottom):
            self.turn()

    def turn(self) -> None:
        self._finish_page()
        head, self.head = self.head, None  # so that a head taller than a page can't recur
        if head:
            head()
        self.head = head

    def bookmark(self, title: str, level: int = 0) -> None:
        self._bookmarks += 1
        key = str(self._bookmarks)
        self.canvas.bookmarkHorizontalAbsolute(key, self.y)
        self.canvas.addOutlineEntry(title, key, level, closed=True)

    def finish(self) -> bytes:
        """The whole file."""
        count = self.canvas.getPageNumber()
        self._finish_page()
        self.canvas.beginForm("count")
        self.canvas.setFont(PLAIN, FOOTER_SIZE)
        self.canvas.drawString(0, 0, str(count))
        self.canvas.endForm()
        return bytes(self.canvas.getpdfdata())

    def _finish_page(self) -> None:
        """The count of pages is a form, which is filled in when it is known."""
        count_x = self.width - 3.5 * FOOTER_SIZE
        label = self.words("annex.page", number=self.canvas.getPageNumber())
        cells = (Cell(self.title, 0, 0), Cell(label, 0, count_x - 2.5, align=1))
        text = " ".join(self._lines[cell, FOOTER_SIZE][0] for cell in cells)
        self.canvas.addLiteral(f"1 0 0 1 {self.left} {self.left} cm {text} 1 0 0 1 {count_x} 0 cm")
        self.canvas.doForm("count")
        self.canvas.showPage()
        self.y = self.top

    def _encode(self, key: tuple[Cell, float]) -> list[str]:
        """The PDF code of each line of a cell at a size."""
        (text, x, width, font, align), size = key
        codes = []
        for line in wrap(text, font, size, width) if width else (text,):
            start = x + align * (width - text_width(line, font, size)) if align else x
            codes.append(
                f"BT {size:g} 0 0 {size:g} {start:.1f} 0 Tm {self._encoders[font](line)} ET"
            )
        return codes
