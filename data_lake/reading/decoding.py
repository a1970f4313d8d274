"""Turns text in the encodings that people save into UTF-8."""

import codecs
import re

from pipeline_config.errors import Refusal

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SAMPLE_BYTES = 2**20
# Central European, Baltic and DOS text read as Windows-1252 has signs in the middle of words.
NOT_WESTERN = re.compile(r"[A-Za-z][³¹¿£¯¥Ÿ¡-¦‚„†‡”•™]|[³¹¿£¯¥][a-z]|[\ufffd]")
NOT_CYRILLIC = re.compile(r"\b[а-я][А-Я]{2}|[Ђ-ЃЅЈ-Џђѓѕј-џ¤¦©¬®\ufffd]")


def as_utf8(data: bytes, encoding: str) -> tuple[bytes, str | None]:
    """The text as UTF-8 without a byte-order mark, and its code page if that was guessed."""
    marked = next((name for mark, name in MARKS if data.startswith(mark)), _wide(data))
    if marked:
        return _decoded(data, marked).lstrip("\ufeff").encode(), None
    if (
        re.search(rb"[\x00-\x08]", data[:4096].strip(b"\0").partition(b"\n")[0])
        or data[:4] == b"%PDF"
    ):
        raise Refusal("it is not text, a workbook or Parquet. Save it as CSV or XLSX.")
    if b"\0" in data:  # the padding of fixed-width exports
        data = data.replace(b"\0", b"")
    if data.isascii():
        return data, None
    sample = _around_non_ascii(data)
    as_unicode = sample.decode("utf-8", "replace")
    broken = as_unicode.count("\ufffd")
    whole = len(as_unicode) - len(as_unicode.encode("ascii", "ignore")) - broken
    if not broken or (whole > broken and encoding == "auto") or data.startswith(codecs.BOM_UTF8):
        _decoded(data, "utf-8")
        return data.removeprefix(codecs.BOM_UTF8), None
    if encoding != "auto":
        return _decoded(data, encoding).encode(), None
    guess = _code_page(sample)
    return _decoded(data, guess).encode(), guess


def _wide(data: bytes) -> str | None:
    """UTF-16 with no mark: separators and digits leave a zero in every second byte."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) < max(2, len(data[:4096]) / 20) or min(even, odd) > max(even, odd) / 10:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _around_non_ascii(data: bytes) -> bytes:
    blocks = (data[at : at + SAMPLE_BYTES] for at in range(0, len(data), SAMPLE_BYTES))
    first = next(number for number, block in enumerate(blocks) if not block.isascii())
    return data[first * SAMPLE_BYTES : (first + 2) * SAMPLE_BYTES]


def _code_page(sample: bytes) -> str:
    """Cyrillic words are runs of high bytes; Western ones have a high byte among ASCII letters."""
    cyrillic = len(re.findall(rb"[\xc0-\xff\xaa\xaf\xb2\xb3\xba\xbf]{3,}", sample))
    western = len(re.findall(rb"[A-Za-z][\x8a\x9a\x9c\x9e\xc0-\xff]|[\xc0-\xff][A-Za-z]", sample))
    as_1251, as_1252 = sample.decode("cp1251", "replace"), sample.decode("cp1252", "replace")
    if as_1251 == as_1252:  # only dashes and quotation marks
        return "windows-1252"
    # Hebrew fills the places of the small letters up to ъ, so it shows no capital, ь, ю, я or і.
    hebrew = cyrillic > 5 and not re.search("[А-ЯІЇЄьюяіїє]", as_1251)
    if (
        not hebrew
        and cyrillic > western / 2
        and len(NOT_CYRILLIC.findall(as_1251)) <= cyrillic / 10
    ):
        return "windows-1251"
    if western > cyrillic * 10 and not NOT_WESTERN.search(as_1252):
        return "windows-1252"
    raise Refusal(
        "it is not UTF-8, and not clearly Windows-1251 or Windows-1252. Save it as UTF-8, or name "
        "its encoding in reading.encoding (check --encoding)."
    )


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise Refusal(
            "line {line} is not in {encoding}, unlike the rest. Mend that line, or name the "
            "encoding in reading.encoding (check --encoding).",
            line=line,
            encoding=encoding,
        ) from None
