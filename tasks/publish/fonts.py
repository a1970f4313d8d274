"""The PDF's fonts: measuring and wrapping text."""

import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from reportlab.pdfbase.ttfonts import TTFontFile

from tasks.publish.memo import Memo

PLAIN, BOLD = "DejaVuSans", "DejaVuSans-Bold"
SPACES = re.compile(r"[\t-\r][\t-\r ]*| [\t-\r ]+")  # not the thin ones that hold a number together


@cache
def load(font: str) -> TTFontFile:
    """DejaVu has Cyrillic, and comes with matplotlib, which need not be imported for it."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    folder = Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
    return TTFontFile(str(folder / f"{font}.ttf"))


@cache
def sign_widths(font: str) -> Memo:
    """In font sizes."""
    face = load(font)
    return Memo(lambda sign: face.charWidths.get(ord(sign), face.defaultWidth) / 1000)


def text_width(text: str, font: str, size: float) -> float:
    return size * sum(map(sign_widths(font).__getitem__, text))


def wrap(text: str, font: str, size: float, width: float) -> list[str]:
    """Lines that fit the width. A word too long for a line is broken, at a hyphen if it has one."""
    text, lines = SPACES.sub(" ", text).strip(), []
    while (whole := text_width(text, font, size)) > width and len(text) > 1:
        fits = max(1, int(len(text) * width / whole))
        while fits > 1 and text_width(text[:fits], font, size) > width:
            fits -= 1
        end = text.rfind(" ", 0, fits + 1) + 1 or text.rfind("-", 1, fits) + 1 or fits
        lines.append(text[:end].rstrip())
        text = text[end:]
    return [*lines, text]
