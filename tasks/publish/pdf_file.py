"""A PDF file from its pages' operators. pydyf writes the file, and ReportLab cuts the fonts down.

ReportLab's own canvas took several times as long over a national set of cards.
"""

import io
import zlib
from copy import copy
from typing import NamedTuple

from pydyf import PDF, Array, Dictionary, Stream, String

from tasks.publish.fonts import load, sign_widths
from tasks.publish.memo import Memo

ASCII = [0] * 32 + list(range(32, 127))
CODES = 256  # in one PDF font
SYMBOLIC = 4  # the flag of a font that has its own encoding


class Bookmark(NamedTuple):
    title: str
    page: int
    y: float


class FontInUse:
    """Gives each sign a one-byte code. Signs past the first 256 go into further PDF fonts."""

    def __init__(self, font: str, name: str) -> None:
        self.font, self.name = font, name
        self.subsets = [list(ASCII)]
        self._codes = Memo(self._code)

    def show(self, line: str) -> str:
        """The operators that show a line at size 1."""
        return f"/{self.name}0 1 Tf({line.translate(self._codes)})Tj"

    def _code(self, sign: int) -> str:
        if 32 <= sign < len(ASCII):
            return "\\" + chr(sign) if chr(sign) in "()\\" else chr(sign)
        if len(self.subsets[-1]) == CODES:
            self.subsets.append([0])
        self.subsets[-1].append(sign)
        subset, code = len(self.subsets) - 1, len(self.subsets[-1]) - 1
        if not subset:
            return chr(code)
        return f")Tj/{self.name}{subset} 1 Tf<{code:02x}>Tj/{self.name}0 1 Tf("


def pdf_file(
    pages: list[str],
    size: tuple[float, float],
    fonts: list[FontInUse],
    bookmarks: list[Bookmark],
    title: str,
    language: str,
) -> bytes:
    """The same content gives the same bytes."""
    pdf = PDF()
    embedded = {
        f"{font.name}{number}": _embed(pdf, font.font, number, signs)
        for font in fonts
        for number, signs in enumerate(font.subsets)
    }
    # The pages inherit these.
    pdf.pages["MediaBox"] = Array([0, 0, *size])
    pdf.pages["Resources"] = Dictionary({"Font": Dictionary(embedded)})
    shared = {"Type": b"/Page", "Parent": pdf.pages.reference}
    for page in pages:
        pdf.add_page(Dictionary(shared | {"Contents": _stream(pdf, page.encode("latin-1"))}))
    if bookmarks:
        pdf.catalog["Outlines"] = _outline(pdf, bookmarks)
    pdf.catalog["Lang"], pdf.info["Title"] = String(language), String(title)
    file = io.BytesIO()
    pdf.write(file)
    return file.getvalue()


def _add(pdf: PDF, item: Dictionary | Stream) -> bytes:
    pdf.add_object(item)
    return bytes(item.reference)


def _stream(pdf: PDF, content: bytes, **more: int) -> bytes:
    return _add(pdf, Stream([zlib.compress(content, 1)], {"Filter": "/FlateDecode", **more}))


def _embed(pdf: PDF, font: str, number: int, signs: list[int]) -> bytes:
    face, widths = load(font), sign_widths(font)
    program = copy(face).makeSubset(signs)  # a copy, as it moves the face's reading position
    name = f"/AAAA{chr(65 + number // 26 % 26)}{chr(65 + number % 26)}+{font}"
    descriptor = {
        "Type": "/FontDescriptor",
        "FontName": name,
        "Flags": SYMBOLIC,
        "FontBBox": Array(face.bbox),
        "ItalicAngle": 0,
        "Ascent": face.ascent,
        "Descent": face.descent,
        "CapHeight": face.capHeight,
        "StemV": face.stemV,
        "FontFile2": _stream(pdf, program, Length1=len(program)),
    }
    entries = {
        "Type": "/Font",
        "Subtype": "/TrueType",
        "BaseFont": name,
        "FirstChar": 0,
        "LastChar": len(signs) - 1,
        "Widths": Array([round(1000 * widths[chr(sign)], 1) for sign in signs]),
        "FontDescriptor": _add(pdf, Dictionary(descriptor)),
        "ToUnicode": _stream(pdf, _to_unicode(signs).encode()),
    }
    return _add(pdf, Dictionary(entries))


def _to_unicode(signs: list[int]) -> str:
    """The map that lets a reader search and copy the text."""
    pairs = "".join(
        f"1 beginbfchar\n<{code:02x}> <{chr(sign).encode('utf-16-be', 'replace').hex()}>\n"
        "endbfchar\n"
        for code, sign in enumerate(signs)
        if sign
    )
    return (
        "/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n"
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n"
        "/CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n"
        f"1 begincodespacerange\n<00> <ff>\nendcodespacerange\n{pairs}"
        "endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend"
    )


def _outline(pdf: PDF, bookmarks: list[Bookmark]) -> bytes:
    root, pages = Dictionary({"Type": "/Outlines", "Count": len(bookmarks)}), pdf.page_references
    parent = _add(pdf, root)
    items = [
        Dictionary({"Title": String(title), "Dest": b"[%b /XYZ 0 %d null]" % (pages[page], y)})
        for title, page, y in bookmarks
    ]
    places = [_add(pdf, item) for item in items]
    for at, item in enumerate(items):
        item["Parent"] = parent
        if at:
            item["Prev"], items[at - 1]["Next"] = places[at - 1], places[at]
    root["First"], root["Last"] = places[0], places[-1]
    return parent
