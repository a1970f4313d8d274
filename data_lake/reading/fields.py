"""Converts a file's columns of text to values, and records each cell that won't convert."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from math import nan

import numpy as np
import pandas as pd

from data_lake.faults import Faults
from data_lake.reading import values as written
from data_lake.reading.cells import Cells
from data_lake.reading.columns import HINT_COLUMNS
from data_lake.reading.names import header_key, station_key
from data_lake.reading.source import RawRows
from data_lake.reading.times import DAY_FRACTION, DAY_S, date_orders, parse_moments
from data_lake.reading.zones import Zone
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say
from pipeline_config.settings import Settings

DATED = re.compile(
    r"date$|^valid_|_dates$|_at$|^(planned|actual)(_arrival|_departure)?$|^departure$"
)
NUMERIC = re.compile(
    r"(^|_)(km|m|t|kmh|min|s|weight|permille|pct|pairs|tariff|latitude|longitude)$"
)
LAST_DAY = 84_000  # in the year 2199
YEAR_AT_EITHER_END = r"[0-3]\d-[01]\d-[0-3]\d"
DOTTED_SECONDS = r"^(\d\d?)\.([0-5]\d)\.([0-5]\d)$"
MAX_CODE_LENGTH = 200
THOUSANDS_ARE_USUAL = ("mass_t", "length_m", "useful_length_m", "tariff")


class Fields:
    """Each method gives one column, with a value for every row; an absent column is empty."""

    def __init__(self, source: RawRows, settings: Settings, notes: list[str]) -> None:
        self.source, self.settings, self.notes = source, settings, notes
        self.size = len(source.rows)
        self._empty = Cells.same("", self.size)
        self.faults = Faults(self.size)
        self.hints: dict[str, Cells] = {}
        """Columns for the quarantine sheet, with what its rows could not tell by themselves."""
        self.faults.add(
            source.ragged.filled(),
            "cell_count",
            lambda row: say("{cause}: put each value under its header", cause=source.ragged[row]),
        )
        self.is_a_sheet = any(map(self.has, HINT_COLUMNS))

    def has(self, name: str) -> bool:
        return name in self.source.columns

    def cells(self, name: str) -> Cells:
        return self.source.columns[name] if self.has(name) else self._empty

    def known(self, name: str) -> Cells:
        """The cells of a column that is not codes, so that "NA" and "-" are empty."""
        if not self.has(name):
            return self._empty
        cells = self.cells(name)
        short = cells.values[cells.values.str.len() < 6].items()
        unknown = [at for at, text in short if text and text.lower() in written.NOT_KNOWN]
        if not unknown:
            return cells
        return cells.without(cells.values.index.isin(unknown))

    def any_known(self, names: Sequence[str]) -> np.ndarray:
        """Marks the rows that have something in any of these columns."""
        filled = [self.known(name).filled() for name in names if self.has(name)]
        return np.logical_or.reduce([np.zeros(self.size, bool), *filled])

    def title(self, name: str) -> str:
        return " ".join(self.source.titles.get(name, name).split())

    def reject(self, rows: np.ndarray, name: str, code: str, cause: str) -> None:
        cells, title = self.cells(name), self.title(name)

        def reason(row: int) -> str:
            return say("{title} {cell!r} {cause}", title=title, cell=cells[row][:60], cause=cause)

        self.faults.add(rows, code, reason)

    def require(self, name: str, cells: Cells | None = None) -> None:
        cells = self.cells(name) if cells is None else cells
        empty = say("{title} is empty: fill it in", title=self.title(name))
        self.faults.add(~cells.filled(), "missing_value", empty)
        if (too_long := cells.values.str.len() > MAX_CODE_LENGTH).any():
            cause = say("has over {count} characters", count=MAX_CODE_LENGTH)
            self.reject(cells.spread(too_long), name, "out_of_range", cause)
        if (failed := cells.values.str.fullmatch(written.SPREADSHEET_ERROR)).any():
            cause = say("is a spreadsheet's error: write the value")
            self.reject(cells.spread(failed), name, "missing_value", cause)

    def stations(self, *columns: Cells) -> list[Cells]:
        """The columns with each station in its commonest spelling."""
        every = Cells.joined(columns)
        names = every.values.str.replace(r"\s+", " ", regex=True)
        uses = pd.Series(np.bincount(every.codes, minlength=len(names))).groupby(names)
        by_use = names[uses.transform("sum").sort_values(ascending=False, kind="stable").index]
        unified = by_use.groupby(station_key(by_use)).transform("first").sort_index()
        changed = dict(zip(names[names != unified], unified[names != unified], strict=True))
        if changed:
            pairs = listed([f"{other} → {kept}" for other, kept in changed.items()])
            self.notes.append(say("Spellings taken as one station: {names}.", names=pairs))
        return [Cells(codes, unified) for codes in np.split(every.codes, len(columns))]

    def flag(self, name: str, default: bool) -> np.ndarray:
        if not self.has(name):
            return np.full(self.size, default)
        said = self._parsed(name, lambda text: written.parse_flag(text, name))
        self._reject_unread(name, said, "bad_choice", say("is neither yes nor no: write 1 or 0"))
        return np.where(np.isnan(said), default, said == 1)

    def choice(self, name: str, choices: Sequence[str]) -> pd.Series:
        def chosen(text: str) -> str:
            word = written.CHOICES.get(header_key(text), "")
            return word if word in choices else ""

        cells = self.known(name)
        words = cells.map(chosen)
        unknown = cells.filled() & ~words.filled()
        others, last = ", ".join(choices[:-1]), choices[-1]
        cause = say("is not known: write {others} or {last}", others=others, last=last)
        self.reject(unknown, name, "bad_choice", cause)
        return words.text()

    def number(
        self, name: str, least: float | None = None, most: float | None = None
    ) -> np.ndarray:
        unit = name.rpartition("_")[2]
        if not self.has(name):
            return np.broadcast_to(nan, self.size)

        def parse(text: str) -> float:
            bare = written.bare_number(text, unit)
            number = written.parse_number(bare, self._decimal_mark(name, bare))
            if number == number or name == "length_km":
                return number
            other_form = {"km": written.parse_post_km, "min": written.parse_duration_min}.get(unit)
            return other_form(text) if other_form else nan

        numbers = self._parsed(name, parse)
        cause = {
            "km": say("is not a number: write 123.4, 123+400 or 123 км 4 пк"),
            "min": say("is not a number: write minutes, such as 2.5"),
        }.get(unit, say("is not a number: write one such as 12.5"))
        self._reject_unread(name, numbers, "bad_number", cause)
        if least is not None:
            cause = say("must be at least {least:g}", least=least)
            self.reject(numbers < least, name, "out_of_range", cause)
        if most is not None:
            cause = say("must be at most {most:g}", most=most)
            self.reject(numbers > most, name, "out_of_range", cause)
        return numbers

    def days(self, name: str, open_ended: bool = False) -> np.ndarray:
        """Dates as days since 1970. With `open_ended`, "until cancelled" is an empty cell."""
        cells = self.known(name)
        if open_ended:
            cells = cells.map(lambda text: "" if written.UNTIL_CANCELLED.fullmatch(text) else text)
        day, seconds, east = parse_moments(cells.values, self.month_first).T
        if (elsewhere := (seconds > 0) & (day <= LAST_DAY) & ~np.isnan(east)).any():
            # Midnight in Kyiv is 22:00Z of the day before.
            instants = (day * DAY_S + seconds - east)[elsewhere]
            zone = Zone(self.settings.timezone, day[elsewhere])
            day[elsewhere] = (instants + zone.east_at(instants)) // DAY_S
        if len(unsure := cells.values[cells.values.str.fullmatch(YEAR_AT_EITHER_END)]):
            self.notes.append(
                say("In dates such as {day}, the year was taken to be last.", day=unsure.iloc[0])
            )
        days = cells.spread(day)
        never = days > LAST_DAY  # such as 9999-12-31
        unread = (np.isnan(days) & cells.filled()) | (never & (not open_ended))
        days[never] = nan
        self.reject(unread, name, "bad_date", say("is not a date: write 2026-01-31 or 31.01.2026"))
        return days

    def moments(self, name: str, dated: bool = False) -> tuple[Cells, np.ndarray]:
        """The cells, and each distinct one's `times.Moment`. It needs a date, or else a clock."""
        cells = self.known(name)
        # 0.25 and 0.5 could be anything, until another column has 0.4166667.
        fractions = (cells.values.str.len() < 6).all() and any(
            values.str.contains(DAY_FRACTION).any() for values in self._dated
        )
        # 14.05.30 is a date only where a date is needed.
        values = (
            cells.values
            if dated or not cells.values.str.contains(".", regex=False).any()
            else cells.values.str.replace(DOTTED_SECONDS, r"\1:\2:\3", regex=True)
        )
        moments = parse_moments(values, self.month_first, fractions)
        unread = np.isnan(moments[:, 0 if dated else 1]) | (moments[:, 0] > LAST_DAY)
        moments[unread] = nan
        if (unread := unread & (cells.values != "")).any():
            cause = say("is not a time: write 14:05, 24:03 or 2026-01-31 14:05")
            cause = say("is not a time: write 2026-01-31 14:05") if dated else cause
            self.reject(cells.spread(unread), name, "bad_time", cause)
        return cells, moments

    def local_s(self, name: str) -> np.ndarray:
        """Dated times, as seconds since 1970 on the railway's clock."""
        cells, moments = self.moments(name, dated=True)
        day, seconds, east = moments.T
        local = day * DAY_S + np.nan_to_num(seconds)
        shift = Zone(self.settings.timezone, day).east_at(local - east) - east
        return cells.spread(local + np.nan_to_num(shift))

    @property
    def _dated(self) -> list[pd.Series]:
        """The distinct values of each column of dates or times."""
        return [cells.values for name, cells in self.source.columns.items() if DATED.search(name)]

    @cached_property
    def month_first(self) -> bool:
        """Whether 01/02/2026 is in January: by the settings, or else by the file's other dates."""
        order: str = self.settings.reading.date_order
        if order != "auto":
            return order == "month-first"
        proof, either = date_orders(
            pd.concat([*self._dated, Cells.of([]).values], ignore_index=True)
        )
        order = max(proof, key=proof.__getitem__)
        hinted = set(self.cells("date_order").values) & proof.keys()
        if not proof[order] and len(hinted) == 1:
            order = hinted.pop()
        elif either and proof[order] <= 3 * min(proof.values()):
            raise Refusal(
                "the date {day!r} is ambiguous: it could have the day or the month first, and "
                "the other dates don't settle it. Set reading.date_order to day-first or "
                "month-first (check --date-order), or write dates as 2026-01-31.",
                day=either,
            )
        if either:
            self.hints["date_order"] = Cells.same(order, self.size)
        return order == "month-first"

    @cached_property
    def _marks_shown(self) -> set[str]:
        numeric = (cells for name, cells in self.source.columns.items() if NUMERIC.search(name))
        bare = (written.bare_number(text, "") for cells in numeric for text in cells.values)
        shown = {*map(written.decimal_mark_shown, bare), *self.cells("decimal_mark").values}
        return {mark for mark in ".," if mark in shown}

    def _decimal_mark(self, name: str, number: str) -> str | None:
        """What settles a number such as 1,200. A kilometre with three decimals is usual."""
        if not written.EITHER_WAY.fullmatch(number):
            return None
        own, shown = number[-4], self._marks_shown
        if len(shown) == 1 and "decimal_mark" not in self.hints:
            self.hints["decimal_mark"] = Cells.same(min(shown), self.size)
        if shown == {own} or (own == "." and self.source.decimal_point_is_sure and not shown):
            return own
        if name in THOUSANDS_ARE_USUAL and len(shown) == 1:
            return min(shown)
        if name not in THOUSANDS_ARE_USUAL and len(shown) != 1:
            return own
        if self.settings.reading.decimal_mark != "auto":
            return self.settings.reading.decimal_mark
        raise Refusal(
            "{title} {number!r} is ambiguous: its {mark!r} could mark decimals or "
            "thousands. Set reading.decimal_mark (check --decimal-mark).",
            title=self.title(name),
            number=number,
            mark=own,
        )

    def _parsed(self, name: str, parse: Callable[[str], float]) -> np.ndarray:
        cells = self.known(name)
        numbers = [parse(text) if 0 < len(text) < 100 else nan for text in cells.values.tolist()]
        return cells.spread(np.array(numbers, float))

    def _reject_unread(self, name: str, read: np.ndarray, code: str, complaint: str) -> None:
        self.reject(np.isnan(read) & self.known(name).filled(), name, code, complaint)


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" … (+{len(names) - most})" if len(names) > most else ""
    return ", ".join(names[:most]) + more
