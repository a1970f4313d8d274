"""How input files are read."""

import codecs
import re
from contextlib import suppress
from typing import Literal

from pydantic import Field, field_validator

from pipeline_config.group import Group
from pipeline_config.layout import Layout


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
    """Layouts of files with other headers: see docs/layouts.md."""
    dated_by: Literal["auto", "service", "calendar"] = "auto"
    """What a log's date is after midnight: the run's (service), the call's (calendar), or auto."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str) -> str:
        # Python knows some Windows code pages only as cp874 and the like.
        for known in (name, re.sub(r"(?i)^(?:win(?:dows)?|cp)[-_ ]?(\d+)$", r"cp\1", name)):
            with suppress(LookupError):
                if known != "auto":
                    b"a".decode(codecs.lookup(known).name, "ignore")
                return known
        raise ValueError("no such encoding; write it like windows-1251")
