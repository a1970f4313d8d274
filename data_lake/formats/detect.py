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

from data_lake.formats.digitraffic import read_stations, read_trains
from data_lake.formats.gtfs import FEED_FILES, read_gtfs
from data_lake.formats.railml import read_railml
from data_lake.formats.tables import FormatError, StandardTables
from pipeline_config.errors import Refusal

HEAD_BYTES = 1 << 16
CHUNK_BYTES = 1 << 22
BROKEN_PACKING = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)
MARKUP_NAME = re.compile(r"\.(json|xml|railml)(\.gz|\.zip)?$", re.IGNORECASE)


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
        ("timetable", "stations"),
        read_railml,
    ),
    FileFormat("Digitraffic train JSON", "[{", '"timetablerows"', ("delays",), read_trains),
    FileFormat(
        "Digitraffic station JSON", "[{", '"(linekm|stationname)"', ("stations",), read_stations
    ),
)


def read_standard(
    path: Path, kind: str, *, max_unpacked_bytes: int, max_depth: int
) -> StandardTables | None:
    """Read a GTFS, railML or Digitraffic file as `kind`. None if the file is none of them.

    Raises Refusal if it is one of them but is broken, past a limit, or holds another kind.
    """
    try:
        with ExitStack() as stack:
            return _read(stack, path, kind, max_unpacked_bytes, max_depth)
    except FormatError as error:
        raise Refusal(f"{path.name}: {error}") from None
    except BROKEN_PACKING as error:
        raise Refusal(
            f"{path.name}: it can't be unpacked ({error}); copy or pack it again, with no password"
        ) from None


def _read(
    stack: ExitStack, path: Path, kind: str, max_bytes: int, max_depth: int
) -> StandardTables | None:
    source: IO[bytes] = stack.enter_context(path.open("rb"))
    magic = source.read(4)
    source.seek(0)
    if magic == b"PK\x03\x04":
        archive = stack.enter_context(zipfile.ZipFile(source))
        members = [member for member in archive.infolist() if is_content(member)]
        if feed := feed_members(members):
            check_kind("a GTFS feed", ("timetable", "stations"), kind)
            check_size(sum(member.file_size for member in feed.values()), max_bytes)
            return read_gtfs({name: archive.read(member) for name, member in feed.items()}, kind)
        if len(members) != 1:
            return None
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
            f"it is {name}, which holds {' and '.join(kinds)}, not {kind}; "
            f"put it in inbox/{kinds[0]}/ or check it with --kind {kinds[0]}"
        )


def check_size(size_bytes: int, max_bytes: int) -> None:
    if size_bytes > max_bytes:
        raise FormatError(
            f"it unpacks to more than {max_bytes / 2**20:g} MB, the limit for a file of its size; "
            "split it, or raise reading.max_unpacked_mb"
        )
