"""Unpacks gzip and zip within the limits, and tells a file's format from its first bytes."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say
from pipeline_config.reading import ReadingSettings

MB = 2**20
MAX_RATIO = 200  # real logs pack 5 to 30 times
RATIO_APPLIES_FROM = 128 * MB
BY_RATIO = say(
    "{ratio} times its packed size, the limit on the packing ratio, which no real export reaches. "
    "If it is sound, unpack it, or pack it less tightly",
    ratio=MAX_RATIO,
)
MAX_ARCHIVE_DEPTH = 3
GZIP_WINDOW = 16 + zlib.MAX_WBITS
MAX_MEMBERS = 10_000
MAX_COLUMNS = 1_000
BYTES_A_CELL = 8
WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
NOT_OWN_FILES = (".", "~$", "__MACOSX")


@dataclass
class Allowance:
    """How much one input file may unpack to, and how much of that is spent."""

    limit: int
    named: str
    spent: int = 0

    def spend(self, size: int) -> None:
        self.spent += size
        if self.spent > self.limit:
            raise Refusal("it unpacks to more than {advice}.", advice=self.named)

    def check_shape(self, rows: int, columns: int) -> None:
        if columns > MAX_COLUMNS:
            raise Refusal(
                "it has over {most:,} columns. Delete those beside the table.", most=MAX_COLUMNS
            )
        if rows * columns * BYTES_A_CELL > self.limit:
            raise Refusal(
                "its {rows:,} rows of {columns} cells take more than {advice}.",
                rows=rows,
                columns=columns,
                advice=self.named,
            )


def allowance_for(path: Path, reading: ReadingSettings) -> Allowance:
    """The allowance of a file, or a Refusal if it is too large as it lies."""
    size = path.stat().st_size
    if size > reading.max_file_mb * MB:
        raise Refusal(
            "it is larger than {most:g} MB. Split it, or raise the setting reading.max_file_mb.",
            most=reading.max_file_mb,
        )
    by_ratio = max(RATIO_APPLIES_FROM, MAX_RATIO * size)
    if by_ratio < reading.max_unpacked_mb * MB:
        return Allowance(by_ratio, BY_RATIO)
    named = say(
        "{most:g} MB. Split it, or raise reading.max_unpacked_mb", most=reading.max_unpacked_mb
    )
    return Allowance(int(reading.max_unpacked_mb * MB), named)


def unpack(
    data: bytes, allowance: Allowance, name: str = "", depth: int = 0
) -> Iterator[tuple[str, str, bytes]]:
    """Name, format (text, workbook or parquet) and contents of each file inside `data`."""
    if depth > MAX_ARCHIVE_DEPTH:
        raise Refusal(
            "it has archives over {most} deep in archives. Unpack it.", most=MAX_ARCHIVE_DEPTH
        )
    try:
        if data.startswith(b"\x1f\x8b"):
            yield from unpack(_gunzip(data, allowance), allowance, name, depth + 1)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from _unzip(data, allowance, name, depth)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            yield name, "workbook", data
        else:
            yield name, "parquet" if data.startswith(b"PAR1") else "text", data
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError) as error:
        raise Refusal(
            "the archive is damaged or cut short ({error}). Copy it again.", error=str(error)
        ) from None


def _unzip(
    data: bytes, allowance: Allowance, name: str, depth: int
) -> Iterator[tuple[str, str, bytes]]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = sorted(archive.infolist(), key=lambda member: member.filename)
    if len(members) > MAX_MEMBERS:
        raise Refusal("it holds over {most:,} files. Split it.", most=MAX_MEMBERS)
    if any(member.flag_bits & 1 for member in members):
        raise Refusal("it is locked with a password. Save it without one.")
    allowance.spend(sum(member.file_size for member in members))  # zipfile never reads past these
    if WORKBOOK_MEMBERS & set(archive.namelist()):
        yield name, "workbook", data
        return
    for member in members:
        folders = PurePosixPath(member.filename).parts
        if not member.is_dir() and not any(part.startswith(NOT_OWN_FILES) for part in folders):
            yield from unpack(archive.read(member), allowance, member.filename, depth + 1)


def _gunzip(data: bytes, allowance: Allowance) -> bytes:
    """In large steps. The gzip module's small ones each wait for any other busy thread."""
    contents, member = io.BytesIO(), zlib.decompressobj(GZIP_WINDOW)
    for at in range(0, len(data), MB):
        packed = data[at : at + MB]
        while packed:
            if member.eof:  # joined files, or padding after the last
                if not (packed := packed.lstrip(b"\0")):
                    break
                member = zlib.decompressobj(GZIP_WINDOW)
            allowance.spend(contents.write(member.decompress(packed, 16 * MB)))
            packed = member.unused_data if member.eof else member.unconsumed_tail
            if contents.tell() > max(RATIO_APPLIES_FROM, MAX_RATIO * (at + MB)):
                raise Refusal("it unpacks to more than {advice}.", advice=BY_RATIO)
    if not member.eof:
        raise EOFError("it ends before its last block")
    return contents.getvalue()
