"""The catalogue: which files the lake has taken, and which Parquet files make its tables.

It is the one file of the lake that is ever replaced, so replacing it is the commit.
"""

from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from data_lake.atomic import write_json
from pipeline_config.errors import Refusal, refuse_newer_format

FORMAT_VERSION = 2


class Record(BaseModel):
    """Something kept as JSON in a workspace."""

    model_config = ConfigDict(frozen=True)

    @classmethod
    def load(cls, path: Path) -> Self:
        contents = path.read_bytes()
        try:
            if "format_version" in cls.model_fields:
                found = Format.model_validate_json(contents).format_version
                refuse_newer_format(path, found, FORMAT_VERSION)
            return cls.model_validate_json(contents)
        except ValidationError as error:
            cause = error.errors()[0]["msg"]
            raise Refusal(
                "{path} is damaged ({error}). Restore it from a backup.", path=path, error=cause
            ) from None

    def save(self, path: Path) -> None:
        write_json(path, self.model_dump(mode="json"))

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Format(Record):
    """The layout of the lake, or of a manifest."""

    format_version: int = FORMAT_VERSION


class Seen(Record):
    """An inbox file as it last was. While the stamp holds, it need not be hashed again."""

    sha256: str
    """Empty for a file that is too large, or may not be opened."""
    stamp: tuple[int, int, int]


class Source(Record):
    """One content of one input file."""

    kind: str
    name: str
    """The name that it arrived under, within its inbox folder."""
    sha256: str
    place: str
    """The inbox file that stands for it, like delays/may.csv. A change there replaces it."""
    reading: str = ""
    """Names what was read from it under the settings of the time."""
    status: Literal["read", "accepted", "refused", "unreadable"] = "read"
    message: str = ""
    """Why it is refused or unreadable."""
    taken: bool = False
    """Whether it was ever accepted."""


class Part(Record):
    """A Parquet file of a table: one service date of the delays, or all of another table."""

    file: str
    rows: int
    day: date | None = None
    replaced: dict[str, int] = {}
    """For each reading, how many of its rows gave way to a newer file's."""


class Fault(Record):
    """One example of the `count` rows of a table that have the same fault."""

    kind: str
    code: str
    count: int
    source_file: str
    source_row: int
    reason: str


class Catalogue(Record):
    """The state of the lake."""

    inbox: dict[str, Seen] = {}
    sources: tuple[Source, ...] = ()
    """From oldest to newest."""
    parts: dict[str, tuple[Part, ...]] = {}
    mismatches: tuple[Fault, ...] = ()
    """What the checks across tables found."""

    def accepted(self, kind: str | None = None) -> list[Source]:
        return [s for s in self.sources if s.status == "accepted" and kind in (None, s.kind)]

    def service_dates(self) -> list[date]:
        return [part.day for part in self.parts.get("delays", ()) if part.day]

    def between(self, first_day: date | None, last_day: date | None) -> Self:
        """With only these days of delays, both ends included."""
        first, last = first_day or date.min, last_day or date.max
        days = tuple(p for p in self.parts.get("delays", ()) if p.day and first <= p.day <= last)
        return self.but(parts=self.parts | {"delays": days})


class Facts(Record):
    """What reading a file gave, apart from the rows themselves."""

    rows_read: int
    accepted: int
    duplicates: int
    quarantined: int
    left_out: int = 0
    notes: tuple[str, ...] = ()
    days: tuple[date, ...] = ()
    """Of a delay log: its service dates, each of which has a file."""
    stations: tuple[str, ...] = ()
    """Every spelling of a station in it."""
    mends: dict[str, tuple[int, ...]] = {}
    """Of a mended quarantine sheet: the rows of other files that it mends."""
