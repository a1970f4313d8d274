"""Tells a standard format by its content, and unpacks it within the limits."""

import codecs
import gzip
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd

from data_lake.formats.digitraffic import read_stations, read_trains
from data_lake.formats.gtfs import read_gtfs
from data_lake.formats.gtfs_feed import FEED_FILES
from data_lake.formats.railml import read_railml
from data_lake.formats.tables import FormatError, StandardTables, some
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say

HEAD_BYTES = 1 << 16
CHUNK_BYTES = 1 << 22
BROKEN_PACKING = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)
MARKUP_NAME = re.compile(r"\.(json|xml|railml)(\.gz|\.zip)?$", re.IGNORECASE)


class TooLarge(Refusal):
    """A file unpacks to more than it may."""


@dataclass(frozen=True)
class FileFormat:
    """A format held in one file: its first character, a pattern in its head, and its reader."""

    name: str
    openers: str
    mark: str
    kinds: tuple[str, ...]
    read: Callable[[IO[bytes], str, int], StandardTables]


FORMATS = (
    FileFormat(
        "railML",
        "<",
        r"<(!doctype\s+|[\w.-]{1,40}:)?railml\b",
        ("timetable", "stations", "delays"),
        read_railml,
    ),
    FileFormat("Digitraffic train JSON", "[{", '"timetablerows"', ("delays",), read_trains),
    FileFormat(
        "Digitraffic station JSON", "[{", '"(linekm|stationname)"', ("stations",), read_stations
    ),
)


def read_standard(
    path: Path, kind: str, *, max_unpacked_bytes: int, max_depth: int, timezone: str = "UTC"
) -> StandardTables | None:
    """Read a GTFS, railML or Digitraffic file as `kind`. None if the file is none of them.

    Raises Refusal if it is one of them but is broken, past a limit, or holds another kind.
    """
    try:
        with ExitStack() as stack:
            return _read(stack, path, kind, max_unpacked_bytes, max_depth, timezone)
    except FormatError as error:
        raise Refusal("{file}: {cause}", file=path.name, cause=str(error)) from None
    except BROKEN_PACKING as error:
        raise Refusal(
            "{file}: it can't be unpacked ({error}); copy or pack it again, with no password",
            file=path.name,
            error=str(error),
        ) from None


def _read(
    stack: ExitStack, path: Path, kind: str, max_bytes: int, max_depth: int, timezone: str
) -> StandardTables | None:
    source: IO[bytes] = stack.enter_context(path.open("rb"))
    magic = source.read(4)
    source.seek(0)
    if magic == b"PK\x03\x04":
        archive = stack.enter_context(zipfile.ZipFile(source))
        members = [member for member in archive.infolist() if is_content(member)]
        if feed := feed_members(members):
            check_kind("GTFS", ("timetable", "stations"), kind)
            check_size(sum(member.file_size for member in feed.values()), max_bytes)
            files = {name: archive.read(member) for name, member in feed.items()}
            return read_gtfs(files, kind, timezone)
        if len(members) != 1:
            return _read_days(archive, members, kind, max_bytes, max_depth)
        check_size(members[0].file_size, max_bytes)
        source = stack.enter_context(archive.open(members[0]))
    elif magic.startswith(b"\x1f\x8b"):
        source = stack.enter_context(gzip.GzipFile(fileobj=source))  # type: ignore[arg-type]
    found = format_of(source.read(HEAD_BYTES), path.name)
    if found is None:
        return None
    check_kind(found.name, found.kinds, kind)
    # Measured first and thrown away, so that a refused file takes no memory.
    while source.read(CHUNK_BYTES) and source.tell() <= max_bytes:
        pass
    check_size(source.tell(), max_bytes)
    source.seek(0)
    return found.read(source, kind, max_depth)


def _read_days(
    archive: zipfile.ZipFile,
    members: list[zipfile.ZipInfo],
    kind: str,
    max_bytes: int,
    max_depth: int,
) -> StandardTables | None:
    """The records in a zip of several files, such as a month of Digitraffic with a file a day."""
    days, passed_over = [], []
    for member in sorted(members, key=lambda member: member.filename):
        with archive.open(member) as source:
            found = format_of(source.read(HEAD_BYTES), "")
            if found is None or "delays" not in found.kinds:
                passed_over.append(member.filename)
                continue
            check_kind(found.name, ("delays",), kind)
            check_size(sum(member.file_size for member in members), max_bytes)
            source.seek(0)
            try:
                days.append((member.filename, found.read(source, kind, max_depth)))
            except FormatError as error:
                part = member.filename
                raise FormatError("in {part}, {cause}", part=part, cause=str(error)) from None
    if not days:
        return None
    notes = [say("{file}: {cause}", file=n, cause=note) for n, day in days for note in day.notes]
    if passed_over:
        notes.append(say("Passed over as holding no trains: {names}.", names=some(passed_over)))
    # The rows of later files count on, so that a row's number names one train of the archive.
    ends = pd.Series([day.table["source_row"].max() for _, day in days]).fillna(0).astype(int)
    tables = [
        day.table.assign(source_row=day.table["source_row"] + before)
        for (_, day), before in zip(days, ends.cumsum() - ends, strict=True)
    ]
    left_out = sum(day.left_out for _, day in days)
    return StandardTables(pd.concat(tables, ignore_index=True), notes=notes, left_out=left_out)


def is_content(member: zipfile.ZipInfo) -> bool:
    """Not a folder, nor what macOS adds to an archive."""
    name = PurePosixPath(member.filename).name
    return not (member.is_dir() or name.startswith(".") or member.filename.startswith("__MACOSX"))


def feed_members(members: list[zipfile.ZipInfo]) -> dict[str, zipfile.ZipInfo]:
    """The GTFS files that we read, by name, in whatever folder. Empty if this is no feed."""
    named = [(PurePosixPath(member.filename).name.lower(), member) for member in members]
    wanted = [(name, member) for name, member in named if name in FEED_FILES]
    feed = dict(wanted)
    if "stop_times.txt" not in feed and len(feed) < 3:
        return {}
    if len(feed) < len(wanted):
        raise FormatError("it holds more than one GTFS feed; zip each on its own")
    return feed


def format_of(head: bytes, file_name: str) -> FileFormat | None:
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if wide else "utf-8-sig", "replace").lstrip().lower()
    for candidate in FORMATS:
        if text.startswith(tuple(candidate.openers)) and re.search(candidate.mark, text):
            return candidate
    if text.startswith(("<", "[", "{")) and MARKUP_NAME.search(file_name):
        raise FormatError(
            "it is XML or JSON, but holds no railML 2 and no Digitraffic trains or stations; "
            "export it in one of those or as CSV"
        )
    return None


def check_kind(name: str, kinds: tuple[str, ...], kind: str) -> None:
    if kind not in kinds:
        raise FormatError(
            "it is {name}, which holds {kinds}, not {kind}; "
            "put it in inbox/{first}/ or check it with --kind {first}",
            name=name,
            kinds=", ".join(kinds),
            kind=kind,
            first=kinds[0],
        )


def check_size(size_bytes: int, max_bytes: int) -> None:
    if size_bytes > max_bytes:
        raise TooLarge(
            "it unpacks to more than {most:g} MB, the limit in reading.max_unpacked_mb",
            most=max_bytes / 2**20,
        )
