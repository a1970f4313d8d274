"""A file's own layout: how its headers and conventions make the standard columns."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveInt, field_validator, model_validator

from pipeline_config.group import Group

Kind = Literal[
    "delays", "timetable", "stations", "sections", "trains", "restrictions", "path_requests"
]


def _regular(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"{pattern!r} is not a regular expression: {error}") from None
    return pattern


Pattern = Annotated[str, AfterValidator(_regular)]
Place = str | PositiveInt
"""A header, or the position of a column from 1."""


class Condition(Group):
    """What a cell must be, where a regular expression won't say it."""

    unless: Pattern | None = None
    """A regular expression that it must not fit."""
    same_as: str | None = None
    """The header of a cell that it must equal."""
    before: date | None = None
    """A date that it must lie before."""


Test = Annotated[dict[str, Pattern | Condition], Field(min_length=1)]
"""Header = what its cell must be. A regular expression must fit the whole cell, in any case."""
Tests = Test | tuple[Test, ...]
"""A test, or several of which one must pass."""


class Layout(Group):
    """A file layout with its own headers. It applies to a file that has all the headers named."""

    name: str = Field(min_length=1)
    """Names the layout in messages."""
    kind: Kind = "delays"
    """The table that such files hold."""
    columns: dict[str, Place | tuple[Place, ...]] = Field(default_factory=dict)
    """Standard column = a header or a position from 1, or a list: the first filled cell counts."""
    patterns: dict[str, Pattern | tuple[Pattern, str]] = Field(default_factory=dict)
    """Standard column = a regular expression whose first group is kept, or it and a rewrite."""
    filled: dict[str, Place | tuple[Place, ...]] = Field(default_factory=dict)
    """Standard yes/no column = headers: yes where any of their cells is filled."""
    values: dict[str, str] = Field(default_factory=dict)
    """Standard column = the value of rows that have none."""
    joined: dict[str, Annotated[tuple[Place, ...], Field(min_length=2)]] = Field(
        default_factory=dict
    )
    """Standard column = headers whose cells are joined, such as a date and a time."""
    units: dict[str, Literal["minutes", "seconds", "hhmm"]] = Field(default_factory=dict)
    """Standard column = seconds, for a delay; or hhmm, for a time that writes 02:51 as 251."""
    keep: Tests = ()
    """Only the rows that pass this test are read."""
    drop: Tests = ()
    """The rows that pass this test are left out."""
    when: dict[str, dict[str, Tests]] = Field(default_factory=dict)
    """Standard column = values, each with the test that gives it. The first that passes counts."""
    unknown: dict[str, Tests] = Field(default_factory=dict)
    """Standard column = the test under which its cell means nothing."""
    measured: dict[str, Tests] = Field(default_factory=dict)
    """Standard column = the test under which it is a measurement, and not a forecast."""
    forecasts: tuple[str, ...] = ()
    """Headers of forecasts. They are only counted, where there is no actual time."""
    optional: tuple[str, ...] = ()
    """Headers that a file may lack."""
    in_order: bool = False
    """Whether a run's rows are in running order, even where planned times go back a little."""
    snapshots: bool = False
    """Whether a call is repeated as it changes, so that its last known times count."""

    def sources(self, column: str) -> tuple[str, ...]:
        """The file's headers that a standard column is made from."""
        places = self.columns.get(column) or self.filled.get(column) or self.joined.get(column, ())
        return tuple(map(header_of, places if isinstance(places, tuple) else (places,)))

    def targets(self) -> set[str]:
        """The standard columns that it makes."""
        return {*self.columns, *self.filled, *self.joined, *self.when, *self.values}

    def headers(self) -> Iterator[str]:
        """Every header that it names."""
        for column in (*self.columns, *self.filled, *self.joined):
            yield from self.sources(column)
        cases = (tests for cases in self.when.values() for tests in cases.values())
        for tests in (
            self.keep,
            self.drop,
            *cases,
            *self.unknown.values(),
            *self.measured.values(),
        ):
            for test in alternatives(tests):
                yield from map(header_of, test)
                yield from (
                    c.same_as for c in test.values() if not isinstance(c, str) and c.same_as
                )

    @field_validator("patterns")
    @classmethod
    def _one_group(cls, patterns: dict[str, str | tuple[str, str]]) -> dict:
        for column, rule in patterns.items():
            pattern, replacement = (rule, r"\1") if isinstance(rule, str) else rule
            try:
                re.sub(pattern, replacement, "")
            except (re.error, IndexError):
                raise ValueError(f"{column} needs brackets round the part to keep") from None
        return patterns

    @model_validator(mode="after")
    def _names_a_header(self) -> Self:
        if not self.columns and not self.filled and not self.joined:
            raise ValueError("name at least one of the file's headers under columns")
        for column, unit in self.units.items():
            if unit != "hhmm" and not column.endswith("delay_min"):
                raise ValueError(f"{column} is no delay, so it can't be in {unit}")
        return self


def header_of(place: str | int) -> str:
    """Columns that are named by position get headers like `column 3`."""
    return f"column {place}" if str(place).isdigit() else str(place)


def alternatives(tests: Tests) -> list[Test]:
    return [tests] if isinstance(tests, dict) else list(tests)
