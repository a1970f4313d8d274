"""Makes the standard columns of a file by its layout: the user's own, or a shipped one."""

import re
import tomllib
from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, partial, reduce
from importlib.resources import files

import numpy as np
import pandas as pd

from data_lake.reading.cells import Cells
from data_lake.reading.times import EPOCH, parse_moments
from data_lake.reading.values import NOT_KNOWN
from pipeline_config.layout import Condition, Layout, Tests, alternatives
from pipeline_config.messages.sentences import say

Column = Callable[[str], Cells]
"""The file's cells under a header; empty if it lacks that."""


@cache
def shipped_layouts() -> tuple[Layout, ...]:
    """A layout for each file in layouts/, which is named after it."""
    folder = files("data_lake.reading") / "layouts"
    return tuple(
        Layout(name=file.name.removesuffix(".toml"), **tomllib.loads(file.read_text("utf-8")))
        for file in sorted(folder.iterdir(), key=str)
        if file.name.endswith(".toml")
    )


def dropped_rows(layout: Layout, column: Column, size: int) -> Cells:
    """For each row that the layout leaves out, the cell that it went by."""
    why = Cells.same("", size)
    rules = [(test, passes(test, column)) for test in alternatives(layout.drop)]
    if layout.keep:
        rules.append((alternatives(layout.keep)[0], ~passes(layout.keep, column)))
    for test, gone in rules:
        header = next(iter(test))
        told = column(header).map(partial("{} {!r}".format, header))
        why = why.otherwise(told.where(gone))
    return why


def apply_layout(
    layout: Layout, table: dict[str, Cells], column: Column, kept: np.ndarray, notes: list[str]
) -> None:
    """Changes `table`, which has the columns that were only renamed. Notes count `kept` rows."""
    empty = Cells.same("", len(kept))
    for name in layout.joined:
        table[name] = reduce(_joined, map(column, layout.sources(name)))
    for name in layout.filled:
        filled = np.logical_or.reduce([column(h).filled() for h in layout.sources(name)])
        table[name] = Cells.of(["0", "1"]).take(filled.astype(np.int8))
    for name in layout.patterns.keys() & table.keys():
        table[name] = table[name].map(partial(_part_of, layout.patterns[name]))
    for name, cases in layout.when.items():
        for value, tests in reversed(cases.items()):
            given = Cells.same(value, len(kept)).where(passes(tests, column))
            table[name] = given.otherwise(table.get(name, empty))
    for name, value in layout.values.items():
        table[name] = table.get(name, empty).otherwise(Cells.same(value, len(kept)))
    for name in layout.unknown.keys() & table.keys():
        table[name] = table[name].where(~passes(layout.unknown[name], column))
    forecasts = 0
    for name in layout.measured.keys() & table.keys():
        measured = passes(layout.measured[name], column)
        forecasts += int((table[name].filled() & ~measured & kept).sum())
        table[name] = table[name].where(measured)
    if layout.forecasts:
        told = np.logical_or.reduce([column(header).filled() for header in layout.forecasts])
        actual = [cells.filled() for name, cells in table.items() if name.startswith("actual")]
        forecasts += int((told & kept & ~np.logical_or.reduce([~told, *actual])).sum())
    if forecasts:
        notes.append(
            say(
                "Forecasts and other times that were not measured were left out: {n:,}.",
                n=forecasts,
            )
        )
    for name, unit in layout.units.items():
        if name in table and unit == "hhmm":
            table[name] = table[name].map(_clock_of_number)
        elif name in table and unit == "seconds":
            table[name.removesuffix("_min") + "_s"] = table.pop(name)


def passes(tests: Tests, column: Column) -> np.ndarray:
    """Marks the rows that meet every condition of any one test."""
    return np.logical_or.reduce(
        [
            np.logical_and.reduce([_meets(column(h), c, column) for h, c in test.items()])
            for test in alternatives(tests)
        ]
    )


def _meets(cells: Cells, condition: str | Condition, column: Column) -> np.ndarray:
    if isinstance(condition, str):
        pattern = re.compile(condition, re.IGNORECASE | re.DOTALL)
        return cells.spread(np.array([bool(pattern.fullmatch(v)) for v in cells.values], bool))
    meets = np.ones(len(cells), bool)
    if condition.unless is not None:
        meets &= ~_meets(cells, condition.unless, column)
    if condition.same_as is not None:
        own, other = np.split(Cells.joined([cells, column(condition.same_as)]).ids(), 2)
        meets &= (own == other) & (own >= 0)
    if condition.before is not None:
        meets &= cells.spread(_days(cells.values) < _day_number(condition.before))
    return meets


def _days(values: pd.Series) -> np.ndarray:
    return parse_moments(values, month_first=False)[:, 0]


def _day_number(day: date) -> int:
    return day.toordinal() - EPOCH


def _joined(first: Cells, second: Cells) -> Cells:
    """With a space between; empty where the second is, as a date with no time says nothing."""
    width = len(second.values)
    codes, pairs = pd.factorize(first.codes.astype(np.int64) * width + second.codes)
    left = first.values.str.removesuffix(" 00:00:00").array.take(pairs // width)
    right = second.values.array.take(pairs % width)
    values = (pd.Series(left, dtype="str") + " " + pd.Series(right, dtype="str")).str.strip()
    return Cells(codes, values.mask(pd.Series(right).str.lower().isin(NOT_KNOWN), ""))


def _part_of(rule: str | Sequence[str], cell: str) -> str:
    """The first group, or the replacement. A cell that does not fit stays whole."""
    pattern, replacement = (rule, r"\1") if isinstance(rule, str) else rule
    found = re.search(pattern, cell)
    return found.expand(replacement) if found else cell


def _clock_of_number(cell: str) -> str:
    return f"{cell.zfill(4)[:-2]}:{cell.zfill(4)[-2:]}" if cell.isdigit() else cell
