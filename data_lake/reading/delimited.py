"""Reads CSV and TSV, whatever the separator and wherever the header."""

import csv
import io
import re
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from data_lake.reading.cells import Cells, Grid
from data_lake.reading.containers import MB, Allowance
from data_lake.reading.headers import HEADER_SEARCH_ROWS, Header, Vocabulary
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say

SEPARATORS = ",;\t|"
SURPLUS_HEADER = "surplus cells"
HEAD_BYTES = 128_000


def read_delimited(part: str, data: bytes, vocabulary: Vocabulary, allowance: Allowance) -> Grid:
    """The table in UTF-8 text."""
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    head = data[:HEAD_BYTES].decode("utf-8", "ignore")
    if b"\r\r\n" in data[:HEAD_BYTES]:
        return read_delimited(part, re.sub(rb"\r+\n", b"\n", data), vocabulary, allowance)
    if head.lstrip().startswith(("<", "{")):
        raise Refusal("it is XML, HTML or JSON of a kind that is not read. Save it as CSV or XLSX.")
    tried = [(*_header(head, separator, vocabulary), separator) for separator in SEPARATORS]
    header, start, separator = max(tried, key=lambda found: (found[0].known, len(found[0].names)))
    vocabulary.require(header)
    width = len(header.names)
    allowance.check_shape(max(_line_ends(data), data.count(b"\r", 0, HEAD_BYTES)), width)
    if f'{separator} "' in head:  # typed by hand: a space before a quoted cell
        data = data[:start] + re.sub(rb'([,;|]) +"', rb'\1"', data[start:])
    columns, uneven = _parse(pa.py_buffer(data)[start:], separator, width, quoted=b'"' in data)
    rows = header.end + 1 + np.arange(len(columns[0]) + len(uneven))
    headers, ragged = list(header.names), {}
    if uneven:
        columns, faults = _with_uneven(columns, uneven, separator, data.endswith((b"\n", b"\r")))
        headers.append(SURPLUS_HEADER)
        ragged = {int(rows[at]): fault for at, fault in faults.items()}
    _refuse_open_quote(columns, rows, separator, width)
    return Grid(part, headers, columns, rows, ragged, decimal_point_is_sure=separator == ",")


def _line_ends(data: bytes) -> int:
    """Several times quicker than `bytes.count`."""
    every = np.frombuffer(data, np.uint8)
    return sum(int(np.count_nonzero(every[at : at + MB] == 10)) for at in range(0, len(data), MB))


def _header(head: str, separator: str, vocabulary: Vocabulary) -> tuple[Header, int]:
    """The best header under this separator, and the byte at which the rows start."""
    lines = io.StringIO(head, newline="")
    rows, ends = [], [0]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in islice(reader, HEADER_SEARCH_ROWS):
        rows.append(row)
        ends.append(lines.tell())
    header = vocabulary.find_header(rows)
    return header, len(head[: ends[header.end]].encode())


def _parse(
    body: pa.Buffer, separator: str, width: int, quoted: bool
) -> tuple[list[Cells], dict[int, str]]:
    """The rows that have `width` cells, and by position the text of those that have not."""
    names = [str(at) for at in range(width)]
    uneven: dict[int, str] = {}

    def set_aside(row: arrow_csv.InvalidRow) -> str:
        uneven[row.number - 1] = row.text
        return "skip"

    # Larger blocks have fewer dictionaries to merge, but would let an open quote run further.
    block_size = (4 if quoted else 16) * MB
    if not body.size:
        return [Cells.of([]) for _ in names], uneven

    def read(on_threads: bool) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(
                use_threads=on_threads, block_size=block_size, column_names=names
            ),
            arrow_csv.ParseOptions(
                delimiter=separator,
                ignore_empty_lines=False,
                newlines_in_values=quoted,
                invalid_row_handler=None if on_threads else set_aside,
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
                check_utf8=False,
            ),
        )

    try:
        try:
            table = read(on_threads=body.size > block_size)
        except pa.ArrowInvalid:  # only one thread knows where an uneven row stands
            table = read(on_threads=False)
    except pa.ArrowInvalid:
        raise Refusal('a row runs on for over 4 MB. Look for a " that is never closed.') from None
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(Cells.of_blocks, (column.chunks for column in table.columns))), uneven


def _with_uneven(
    columns: list[Cells], uneven: dict[int, str], separator: str, last_line_ends: bool
) -> tuple[list[Cells], dict[int, str]]:
    """Puts the uneven rows back in their places, with one more column for surplus cells.

    A short row is sound if the file leaves off empty cells at the ends of rows. Where other rows
    keep theirs, or at the very end of the file, it has lost something.
    """
    width, even_rows = len(columns), len(columns[0])
    keeps_empty_cells = bool((columns[0].filled() & ~columns[-1].filled()).any())
    keeps_empty_cells &= len(uneven) < even_rows
    last = even_rows + len(uneven) - 1
    rows, faults = [], {}
    for at, text in uneven.items():
        cells = _split(text, separator)
        surplus = separator.join(cells[width:]).strip(f"{separator} ")
        cut = at == last and not last_line_ends and len(uneven) == 1
        if surplus or (len(cells) < width and (keeps_empty_cells or cut)):
            faults[at] = say(
                "the header has {width} cells and the row {count}", width=width, count=len(cells)
            )
        rows.append([*(cells + [""] * width)[:width], surplus])
    is_uneven = np.zeros(last + 1, bool)
    is_uneven[list(uneven)] = True
    places = np.where(is_uneven, even_rows + is_uneven.cumsum(), (~is_uneven).cumsum()) - 1
    pairs = zip([*columns, Cells.same("", even_rows)], zip(*rows, strict=True), strict=True)
    return [Cells.joined([even, Cells.of(more)]).take(places) for even, more in pairs], faults


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator), [])
    except csv.Error:
        return [line]


def _refuse_open_quote(columns: list[Cells], rows: np.ndarray, separator: str, width: int) -> None:
    """A quote that is never closed swallows the rows after it, which would then go uncounted."""
    whole_row = f"[\r\n](?:[^\r\n]*{re.escape(separator)}){{{min(max(width - 1, 1), 5)}}}"
    for column in columns:
        if column.values.str.contains("\n", regex=False).any():
            swallowed = column.spread(column.values.str.contains(whole_row))
            if swallowed.any():
                raise Refusal(
                    'row {row} opens a " that it does not close, so the '
                    "rows after it can't be told apart. Remove or close it.",
                    row=rows[swallowed.argmax()],
                )
