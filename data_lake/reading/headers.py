"""Finds a table's header, and which standard column each header means."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from data_lake.reading.columns import (
    HINT_COLUMNS,
    NEEDED,
    OWN_SUFFIX,
    PLANNED,
    QUARANTINE_COLUMNS,
    in_english,
    spellings,
)
from data_lake.reading.layout_rules import shipped_layouts
from data_lake.reading.names import header_key
from pipeline_config.errors import Refusal
from pipeline_config.layout import Layout, header_of
from pipeline_config.messages.sentences import say

HEADER_SEARCH_ROWS = 100
SAMPLE_ROWS = 20


@dataclass(frozen=True)
class Header:
    names: Sequence[str]
    end: int
    """How many rows there are down to the header's last."""
    known: int
    sample: Sequence[Sequence[str]] = ()
    """The first rows under it."""


class NoTable(Refusal):
    """A file or sheet lacks the columns of the table that was asked for."""

    header: Header | None = None
    """What it has instead, if a layout might map that."""


@dataclass(frozen=True)
class Match:
    """How a file's headers make the standard columns."""

    sources: dict[str, list[int]]
    """For each standard column, positions of the file's columns: the first filled cell counts."""
    layout: Layout | None
    unused: list[int]
    named: dict[str, int]
    """The position of each header that the layout names."""

    def has(self, column: str) -> bool:
        return column in self.sources or bool(self.layout and column in self.layout.targets())


class Vocabulary:
    """The headers of one kind of table: the built-in ones, the user's layouts and the shipped."""

    def __init__(self, kind: str, layouts: Sequence[Layout] = ()) -> None:
        self.kind = kind
        own = [layout for layout in layouts if layout.kind == kind]
        self.known = {key for keys in spellings(kind).values() for key in keys}
        for layout in own:
            _check_layout(layout)
            self.known |= _keys_of(layout)
        shipped = [layout for layout in shipped_layouts() if layout.kind == kind]
        self.layouts = [(layout, _keys_of(layout)) for layout in (*own, *shipped)]

    def find_header(self, rows: Sequence[Sequence[str]]) -> Header:
        """The row, or pair of rows, with the most known headers; or positions, for a layout."""
        found = [(in_english(row), at + 1) for at, row in enumerate(rows) if any(row)]
        for at in range(1, len(rows)):
            # Figures under a header are data: only words make a second row of the header.
            if any(rows[at]) and not re.search(r"\d", "".join(rows[at])):
                found.append((_stacked(rows[at - 1], rows[at]), at + 1))
        names, end = max(found, key=lambda header: self._count(header[0]), default=([], 0))
        if found and self.missing(names):
            positions = [header_of(at + 1) for at in range(max(map(len, rows)))]
            if not self.missing(positions):
                dated = (at for at, row in enumerate(rows) if re.search(r"\d", "".join(row)))
                names, end = positions, next(dated, 0)
        return Header(names, end, self._count(names), rows[end : end + SAMPLE_ROWS])

    def require(self, header: Header) -> None:
        """Raises NoTable, saying what to do, unless the header has all that the table needs."""
        if not header.names:
            raise NoTable("it is empty.")
        match, missing = self.match(header.names), self.missing(header.names)
        if self.kind == "delays" and not any(map(match.has, PLANNED)):
            # Freight may have no plan, but clock times in a strange column are likely to be one.
            strange = (row[at] for row in header.sample for at in match.unused if at < len(row))
            if missing or any(re.search(r"\d[:.]\d\d$|\d:\d\d", cell) for cell in strange):
                missing = sorted({*missing, PLANNED[0]}, key=list(spellings("delays")).index)
        other = None if match.layout and not missing else self._better_fit(header, not missing)
        if missing or other:
            raise self._no_table(header, missing, other)
        places = _places(header.names)
        for at in chain.from_iterable(match.sources.values()):
            twins = next(group for group in places.values() if at in group)
            if len(twins) > 1 and not any(name.startswith("column ") for name in match.named):
                raise Refusal(
                    "columns {first} and {second} are both headed {name!r}. Rename one.",
                    first=", ".join(str(twin + 1) for twin in twins[:-1]),
                    second=twins[-1] + 1,
                    name=header.names[at],
                )

    def _no_table(self, header: Header, missing: Sequence[str], other: str | None) -> NoTable:
        names = ", ".join(_with_nearest(column, header.names, self.known) for column in missing)
        cause = say("it is no {kind} table", kind=self.kind)
        if len(missing) == 1:
            cause = say("a {kind} table needs the column {lacking}", kind=self.kind, lacking=names)
        elif missing:
            cause = say("a {kind} table needs the columns {lacking}", kind=self.kind, lacking=names)
        advice = say(
            "Rename the headers, or map them under [[reading.layouts]] in the settings: "
            "railreserve check prints a draft."
        )
        if other:
            advice = say(
                "It looks like a {kind} table: use inbox/{kind}/ or --kind {kind}.", kind=other
            )
        shown = ", ".join([name[:40] for name in header.names if name][:25])
        refusal = NoTable(
            "{cause}. Row {row} has: {headers}. {advice}",
            cause=cause,
            row=header.end,
            headers=shown,
            advice=advice,
        )
        refusal.header = None if other else header
        return refusal

    def _better_fit(self, header: Header, margin: int) -> str | None:
        """Another kind of table that has all it needs, and knows more of the headers."""
        others = [one for one in map(Vocabulary, NEEDED) if not one.missing(header.names)]
        best = max(others, key=lambda one: one._count(header.names), default=None)
        fits = best and best._count(header.names) > max(header.known, 1) + margin
        return best.kind if best and fits else None

    def missing(self, headers: Sequence[str]) -> list[str]:
        match = self.match(headers)
        groups = (group for group in NEEDED[self.kind] if not any(map(match.has, group)))
        return list(dict.fromkeys(group[0] for group in groups))

    def match(self, headers: Sequence[str]) -> Match:
        places = _places(headers)
        layout, found = self._layout(places)
        named, sources, made = {}, {}, set()
        if layout:
            keys = {name: header_key(name) for name in (*layout.headers(), *layout.forecasts)}
            named = {name: found[key][0] for name, key in keys.items() if key in found}
            for column in layout.columns:
                if own := [named[name] for name in layout.sources(column) if name in named]:
                    sources[column] = own
            made = {*layout.columns, *layout.filled, *layout.joined}
        taken = {named.get(name) for column in made if layout for name in layout.sources(column)}
        free = {key for key, group in places.items() if group[0] not in taken}
        # A shipped layout knows its whole file, so no other header is taken for a standard one.
        usual = {} if layout in shipped_layouts() else spellings(self.kind)
        for column, choices in (
            usual | {name: [header_key(name)] for name in HINT_COLUMNS}
        ).items():
            key = next((key for key in choices if key in free), None)
            if key and column not in made:
                sources[column] = [places[key][0]]
                free.remove(key)
        return Match(sources, layout, sorted(at for key in free for at in places[key]), named)

    def _layout(self, places: dict[str, list[int]]) -> tuple[Layout | None, dict[str, list[int]]]:
        """The first that fits, and `places` with the positions that it may name beside headers."""
        for layout, keys in self.layouts:
            if keys <= places.keys():
                return layout, places
            if keys & places.keys() and any(key.startswith("column") for key in keys):
                own = enumerate(sorted(chain.from_iterable(places.values())), 1)
                found = {header_key(header_of(number)): [at] for number, at in own} | places
                if keys <= found.keys():
                    return layout, found
        return None, places

    def _count(self, headers: Sequence[str]) -> int:
        keys = _places(headers).keys()
        fitting = next((own for _, own in self.layouts if own <= keys), set())
        return len((self.known & keys) | fitting)


def _places(headers: Sequence[str]) -> dict[str, list[int]]:
    """Where each header's key stands, leaving out the columns that a quarantine sheet adds."""
    ours = QUARANTINE_COLUMNS if set(QUARANTINE_COLUMNS) <= set(headers) else QUARANTINE_COLUMNS[:2]
    places: dict[str, list[int]] = {}
    for at, header in enumerate(headers):
        if header not in ours:
            places.setdefault(header_key(header.removesuffix(OWN_SUFFIX)), []).append(at)
    return places


def _stacked(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two header rows as one. "Arrival" above "planned" and "actual" spans them both."""
    names, above = [], ""
    for at in range(max(len(upper), len(lower))):
        top, bottom = (row[at].strip() if at < len(row) else "" for row in (upper, lower))
        above = top or (above if bottom else "")
        names.append(top if top == bottom else f"{above} {bottom}".strip())
    return names


def _keys_of(layout: Layout) -> set[str]:
    return set(map(header_key, layout.headers())) - set(map(header_key, layout.optional))


def _check_layout(layout: Layout) -> None:
    known = spellings(layout.kind)
    changed = (*layout.patterns, *layout.units, *layout.unknown, *layout.measured)
    for column in sorted({*layout.targets(), *changed} - known.keys()):
        raise Refusal(
            "the layout {name!r} in the settings maps {column}, which is no column of "
            "a {kind} table; the nearest is {nearest}.",
            name=layout.name,
            column=column,
            kind=layout.kind,
            nearest=difflib.get_close_matches(column, known, 1, cutoff=0)[0],
        )


def _with_nearest(column: str, headers: Sequence[str], known: set[str]) -> str:
    strange = {header_key(name): name for name in headers if header_key(name) not in known}
    near = difflib.get_close_matches(header_key(column), strange, 1, cutoff=0.75)
    return column + (f" (is it {strange[near[0]]!r}?)" if near else "")
