"""How input files are read."""

import codecs
import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from pipeline_config.group import Group

Kind = Literal[
    "delays", "timetable", "stations", "sections", "trains", "restrictions", "path_requests"
]


class Layout(Group):
    """A file layout with its own headers. It applies to a file that has all the headers named."""

    name: str = Field(min_length=1)
    """Names the layout in messages."""
    kind: Kind = "delays"
    """The table that such files hold."""
    columns: dict[str, str | tuple[str, ...]] = Field(default_factory=dict)
    """Standard column = the file's header, or a list of them: the first filled cell counts."""
    patterns: dict[str, str] = Field(default_factory=dict)
    """Standard column = a regular expression whose first group is the part of the cell to keep."""
    filled: dict[str, str | tuple[str, ...]] = Field(default_factory=dict)
    """Standard yes/no column = headers: yes where any of their cells is filled."""
    values: dict[str, str] = Field(default_factory=dict)
    """Standard column = the value that every row has."""

    def sources(self, column: str) -> tuple[str, ...]:
        """The file's headers that a standard column is made from."""
        headers = self.columns.get(column) or self.filled.get(column) or ()
        return (headers,) if isinstance(headers, str) else headers

    @field_validator("patterns")
    @classmethod
    def _one_group(cls, patterns: dict[str, str]) -> dict[str, str]:
        for column, pattern in patterns.items():
            try:
                groups = re.compile(pattern).groups
            except re.error as error:
                raise ValueError(f"{column} is not a regular expression: {error}") from None
            if not groups:
                raise ValueError(f"{column} needs brackets round the part to keep")
        return patterns

    @model_validator(mode="after")
    def _names_a_header(self) -> Self:
        if not self.columns and not self.filled:
            raise ValueError("name at least one of the file's headers under columns")
        return self


class ReadingSettings(Group):
    """How input files are read."""

    encoding: str = "auto"
    """Encoding of text that is neither UTF-8 nor marked, such as windows-1251; or auto."""
    date_order: Literal["auto", "day-first", "month-first"] = "auto"
    """How to read 01/02/2026: day-first, month-first, or auto to go by the file's other dates."""
    decimal_mark: Literal["auto", ".", ","] = "auto"
    """The decimal mark, "," or ".", where a file's other numbers don't settle 1,200; or auto."""
    fallback_class: str = "first"
    """Class of a train whose category or number names none: a class, first, or quarantine."""
    odd_direction: Literal["forward", "backward"] = "forward"
    """The odd direction of a restriction: forward (towards rising kilometres) or backward."""
    max_file_mb: float = Field(2048, gt=0)
    """A larger file is refused."""
    max_unpacked_mb: float = Field(4096, gt=0)
    """A gzip, zip, workbook or Parquet file that unpacks to more is refused."""
    max_depth: int = Field(64, ge=1)
    """XML or JSON that is nested deeper is refused."""
    layouts: tuple[Layout, ...] = ()
    """Column mappings for files with other headers: see docs/inputs.md."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        try:
            if name != "auto":
                b"a".decode(codecs.lookup(name).name, "ignore")
        except LookupError:
            raise ValueError("no such encoding; write it like windows-1251") from None
        return name
