"""The printed table of a train's times, which the annex and the cards share.

Stations run down the page. A train's timings stand side by side, a few to a panel.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from railreserve.annex.side_by_side import group_ids
from tasks.publish.edition import Edition, Times
from tasks.publish.fonts import BOLD, PLAIN
from tasks.publish.grid import GridColumn, set_rows
from tasks.publish.labels import DAY_MIN, paper_clock
from tasks.publish.pages import LEADING, Cell, Pages, SetRows

ACROSS = 3  # timings in a panel
CLOCK, FIGURE, GAP = 4.7, 3.3, 1.3  # widths, in font sizes
PASSING_INDENT = 9


class Panel(NamedTuple):
    timings: list[int]
    rows: SetRows
    start: int
    end: int


@dataclass
class TimesTable:
    """If it `compares`, it has the old times and each leg's change; else the minutes to make up."""

    pages: Pages
    edition: Edition
    times: Times
    shown: pd.Series
    """By timing, whether it is printed."""
    compares: bool

    def __post_init__(self) -> None:
        self.base = self.times.timings["base"].tolist()
        self.calls = self.times.printed_calls
        self.totals = self.calls.groupby("timing")["make_up_min"].sum().tolist()
        self.titles = {count: self._titles(count) for count in range(1, ACROSS + 1)}
        self.panels = self._panels()

    def size(self, count: int) -> float:
        return 7 if self.compares or count == ACROSS else 7.5 if count > 1 else 8.5

    def x_of(self, count: int, slot: int) -> float:
        """Where a timing's columns begin. Slot -1 is that of the old times."""
        size = self.size(count)
        width = (2 * CLOCK + FIGURE + GAP) * size
        if self.compares:
            start = min(self.pages.width - count * width, 230) + GAP * size
            return start + slot * width + FIGURE * size * (slot < 0)
        return self.pages.width - (count - slot) * width + GAP * size - 2

    def height(self, panel: Panel) -> float:
        """With its header, and with its total if it has one."""
        timings, rows, start, end = panel
        lines = len(timings) + 2 + (not self.compares)
        return rows.tops[end] - rows.tops[start] + 3 + lines * self.size(len(timings)) * LEADING

    def draw(self, train: str, carried_over: Callable[[], None]) -> None:
        """`carried_over` names the train on a further page."""
        pages, words, panels = self.pages, self.edition.words, self.panels[train]
        timings = [timing for panel in panels for timing in panel.timings]
        numbers = {timing: place for place, timing in enumerate(timings, 1) if len(timings) > 1}
        for panel in panels:
            own, rows, start, end = panel
            size, pages.head = self.size(len(own)), carried_over
            pages.keep(self.height(panel))
            pages.y -= 3
            head = partial(self._head, own, numbers)
            head()
            pages.head = partial(_both, carried_over, head)
            pages.rows(rows, start, end)
            if not self.compares:
                totals = [
                    self._figure(self.x_of(len(own), slot), size, self.totals[timing], BOLD)
                    for slot, timing in enumerate(own)
                ]
                pages.row([Cell(words("card.total"), 2, 0), *totals], size)
        pages.head = None

    def _head(self, timings: list[int], numbers: dict[int, int]) -> None:
        pages, words, count = self.pages, self.edition.words, len(timings)
        size = 0.9 * self.size(count)
        over = [Cell(words("times.now"), self.x_of(count, -1), 0)] if self.compares else []
        for slot, timing in enumerate(timings):
            title = words("times.new") if self.compares else ""
            if numbers:
                key = "times.new_variant" if self.compares else "times.variant"
                title = words(key, number=numbers[timing])
                base = f" ({words('times.base')})" * (self.compares and self.base[timing])
                pages.row(
                    [Cell(f"{title}{base}: {self.times.labels[timing]}", 2, pages.width - 4)],
                    size / 0.9,
                )
            over += [Cell(title, self.x_of(count, slot), 0)] if title else []
        if over:
            pages.row(over, size, shade=True)
        pages.row(self.titles[count], size, shade=True)

    def _titles(self, count: int) -> list[Cell]:
        words, size = self.edition.words, self.size(count)
        cells = [Cell(words("column.station"), 2, 0)]
        for slot in range(-self.compares, count):
            x = self.x_of(count, slot)
            cells += [Cell(words("times.arrival"), x, 0)]
            cells += [Cell(words("times.departure"), x + CLOCK * size, 0)]
            if slot >= 0:
                title = words("times.change" if self.compares else "times.make_up")
                cells.append(Cell(title, x + (2 * CLOCK + FIGURE) * size, 0, align=1))
        if self.compares and count == 1:
            cells.append(Cell(words("column.reason"), self.x_of(1, 1), 0))
        return cells

    def _panels(self) -> dict[str, list[Panel]]:
        """The panels that have as many timings are set together."""
        shown = self.times.timings[self.shown]
        kin = group_ids(shown, "train", "old") if self.compares else group_ids(shown, "train")
        place = shown.groupby(kin).cumcount().to_numpy()
        kin_size = np.bincount(kin)[kin]
        even = place * np.ceil(kin_size / ACROSS) // kin_size  # four are two and two
        shown = shown.assign(panel=group_ids(shown.assign(kin=kin, even=even), "kin", "even"))
        shown = shown.sort_values("panel", kind="stable")
        counts = shown.groupby("panel")["panel"].transform("size")
        found = []
        for count in counts.unique().tolist():
            some = shown[counts == count]
            starts = some["start"].to_numpy().reshape(-1, count)
            lengths = some["end"].to_numpy()[::count] - starts[:, 0]
            ends = lengths.cumsum()
            within = np.arange(ends[-1]) - np.repeat(ends - lengths, lengths)
            slots = [self.calls.iloc[np.repeat(each, lengths) + within] for each in starts.T]
            rows = set_rows(self.pages, self._columns(slots), self.size(count))
            timings = some.index.to_numpy().reshape(-1, count).tolist()
            for own, length, end in zip(timings, lengths.tolist(), ends.tolist(), strict=True):
                found.append(Panel(own, rows, end - length, end))
        panels, trains = defaultdict(list), self.times.timings["train"].tolist()
        for panel in sorted(found, key=lambda panel: panel.timings):
            panels[trains[panel.timings[0]]].append(panel)
        return dict(panels)

    def _columns(self, slots: list[pd.DataFrame]) -> list[GridColumn]:
        count, first, words = len(slots), slots[0], self.edition.words
        size, room = self.size(count), self.x_of(count, -self.compares) - 6

        def station(text: str) -> Cell:
            indent = PASSING_INDENT * (text[0] == "0")
            return Cell(text[1:], 2 + indent, room - indent)

        def clocks(calls: pd.DataFrame, which: str, x: float) -> list[GridColumn]:
            arrival, departure = calls[f"{which}_arrival_min"], calls[f"{which}_departure_min"]
            passes = ~calls["stops"] & (arrival == departure)
            return [
                GridColumn(arrival.mask(passes) % DAY_MIN, partial(_clock, x)),
                GridColumn(departure % DAY_MIN, partial(_clock, x + CLOCK * size)),
            ]

        names = self.edition.named(first["station"])
        columns = [GridColumn(("1" + names).where(first["stops"], "0" + names), station)]
        columns += clocks(first, "old", self.x_of(count, -1)) if self.compares else []
        for slot, calls in enumerate(slots):
            x, figures = self.x_of(count, slot), "change_min" if self.compares else "make_up_min"
            columns += clocks(calls, "new", x)
            columns.append(GridColumn(calls[figures], partial(self._figure, x, size)))
        if self.compares and count == 1:
            why = Cell("", self.x_of(1, 1), self.pages.width - self.x_of(1, 1))
            reasons = first["reason"].where(first["change_min"] != 0, "").fillna("")
            columns.append(
                GridColumn(reasons, lambda code: why._replace(text=words.name("reason", code)))
            )
        return columns

    def _figure(self, x: float, size: float, minutes: float, font: str = PLAIN) -> Cell:
        """A change is bold, and so is time that a leg loses."""
        blank = minutes != minutes or (self.compares and not minutes)
        text = "" if blank else self.edition.words.number(minutes, 1, signed=self.compares)
        font = BOLD if self.compares or minutes < 0 else font
        return Cell(text, x + (2 * CLOCK + FIGURE) * size, 0, font, 1)


def _clock(x: float, minutes: float) -> Cell:
    return Cell(paper_clock(minutes), x, 0)


def _both(first: Callable[[], None], second: Callable[[], None]) -> None:
    first()
    second()
