"""annex.xlsx: the annex with real numbers, dates and times, as exact as in the CSV files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline_config.messages import Words
from railreserve.annex.side_by_side import TODAY_MIN
from tasks.publish.edition import TIMETABLES, Edition
from tasks.publish.labels import DAY_MIN, conditions_in_words
from tasks.publish.sheets import EXCEL_EPOCH, SheetColumn, write_sheets

Sheet = list[SheetColumn]


def write_workbook(edition: Edition, path: Path) -> None:
    words = edition.words
    sheets = {
        "front": front(edition),
        "gain": gain(edition),
        "changed": changed(edition),
        "timetable": timetable(edition),
        **reserves(edition),
        "freight": freight(edition),
    }
    titled = {words(f"sheet.{name}"): columns for name, columns in sheets.items() if columns}
    write_sheets(path, titled, [words("sheet.front"), words("sheet.gain")], edition.foot)


def front(edition: Edition) -> Sheet:
    words, page, standing = edition.words, edition.front, edition.standing
    signing, approval = standing.signing, " ".join(standing.approval(words))
    rows = [
        (words("annex.railway"), signing.railway),
        *page.facts,
        (words("annex.author"), signing.author),
        *((words("annex.agreed"), ": ".join(filter(None, o))) for o in standing.offices(words)),
        (words("annex.approver"), ": ".join(filter(None, (signing.approved_by, approval)))),
    ]
    for title, texts in (
        ("decision", [page.headline, *page.changes]),
        ("gain", page.gain),
        ("cost", page.cost),
        ("achieved", page.achieved),
        ("guessed", page.guessed),
        ("key", [*page.key, words("annex.key_exact")]),
    ):
        rows += [("" if at else words(f"annex.{title}"), text) for at, text in enumerate(texts)]
    labels, values = zip(*rows, strict=True)
    return [SheetColumn(standing.mark(words), labels), SheetColumn(words("annex.title"), values)]


def gain(edition: Edition) -> Sheet:
    words, measures = edition.words, edition.front.measures
    titles = [*(f"timetable.{name}" for name in TIMETABLES), "annex.low", "annex.high"]
    figures = [
        SheetColumn(words(title), [measure.values[place] for measure in measures], "0.00")
        for place, title in enumerate(titles)
    ]
    names = SheetColumn(words("annex.gain"), [measure.title for measure in measures])
    return [names, *figures] if measures else []


def changed(edition: Edition) -> Sheet:
    words, why = edition.words, edition.reasons
    trains = edition.trains.loc[list(why)].reset_index()
    return [
        *_texts(words, trains, "train"),
        SheetColumn(words("head.rank"), trains.index.to_numpy() + 1.0, "0"),
        *_texts(words, trains, "origin", "destination"),
        *_numbers(words, trains, "delay_now_min", "delay_new_min"),
        SheetColumn(words("measure.worth_min"), trains["worth_min"], "0.00"),
        SheetColumn(words("column.reason"), list(why.values())),
    ]


def timetable(edition: Edition) -> Sheet:
    """Times are fractions of a day, so one after midnight is over 1 and they subtract rightly."""
    words, times = edition.words, edition.times
    calls, days = times.calls, pd.array(times.labels, "str")
    moved = calls["change_min"].abs() > 0
    clocks = [
        SheetColumn(words(f"head.{name}"), (t.mask(t < 0, t + DAY_MIN)) / DAY_MIN, "hh:mm:ss")
        for name in ("old_arrival", "old_departure", "new_arrival", "new_departure")
        for t in [calls[f"{name}_min"]]
    ]
    return [
        *_texts(words, calls, "train"),
        SheetColumn(words("column.day_kind"), pd.Series(days.take(calls["timing"].to_numpy()))),
        SheetColumn(words("column.station"), edition.named(calls["station"])),
        _said(words, "head.passes", calls["stops"], {True: "", False: words("list.yes")}.get),
        *clocks,
        *_numbers(words, calls.assign(change_min=calls["change_min"].where(moved)), "change_min"),
        _coded(words, "column.reason", calls["reason"].where(moved), "reason"),
    ]


def reserves(edition: Edition) -> dict[str, Sheet]:
    words, totals, flags, changes = edition.words, edition.totals, edition.flags, edition.changes

    def ends(table: pd.DataFrame) -> Sheet:
        return [
            SheetColumn(words(f"column.{e}_station"), table[f"{e}_name"]) for e in ("from", "to")
        ]

    def minutes(table: pd.DataFrame) -> Sheet:
        codes = [_coded(words, f"column.{name}", table[name], name) for name in ("basis", "flag")]
        figures = _numbers(words, table, *TODAY_MIN, *edition.conditions)
        return [*_span(words, table), *figures, *codes]

    def when(names: str) -> str:
        return conditions_in_words(words, names.split(), edition.conditions)

    def described(own: bool) -> str:
        return words(f"described.{own:d}")

    sections = edition.reserves
    return {
        "reserves": [*_texts(words, sections, "train"), *ends(sections), *minutes(sections)],
        "totals": [
            *_texts(words, totals, "train"),
            _said(words, "column.train_class", totals["train_class"], partial(words.name, "class")),
            *_texts(words, totals, "origin", "destination"),
            *_numbers(words, totals, "length_m", "mass_t", shape="0"),
            _said(words, "column.described", totals["described"], described),
            *minutes(totals),
        ],
        "flags": [
            *_texts(words, flags, "train"),
            _coded(words, "column.flag", flags["flag"], "flag"),
            *ends(flags),
            *_span(words, flags),
            *_numbers(words, flags, "value"),
        ],
        "changes": [
            *_texts(words, changes, "train", "section"),
            _said(words, "column.day_kind", changes["conditions"], when),
            *_span(words, changes),
            *_numbers(words, changes, "old_min", "new_min", "change_min"),
            _coded(words, "column.what", changes["what"], "change"),
        ],
    }


def freight(edition: Edition) -> Sheet:
    words, table = edition.words, edition.freight
    columns = [
        *_texts(words, table, "section"),
        _said(words, "column.train_class", table["train_class"], partial(words.name, "class")),
        *_numbers(words, table, "minimum_min", "reserve_now_min", "reserve_recommended_min"),
        SheetColumn(words("head.running_time_min"), table["running_time_min"].round(2), "0.00"),
    ]
    return columns if len(table) else []


def _texts(words: Words, table: pd.DataFrame, *names: str) -> Sheet:
    return [SheetColumn(words(f"column.{name}"), table[name]) for name in names]


def _numbers(words: Words, table: pd.DataFrame, *names: str, shape: str = "0.00") -> Sheet:
    return [
        SheetColumn(words(f"column.{name}"), table[name].astype(float).round(4), shape)
        for name in names
    ]


def _said(words: Words, title: str, values: pd.Series, say: Callable[[Any], Any]) -> SheetColumn:
    """Each value in words. One that is missing, or has no words, leaves its cell empty."""
    places, distinct = pd.factorize(values)
    texts = pd.array([*(say(value) or None for value in distinct.tolist()), None], "str")
    return SheetColumn(words(title), pd.Series(texts.take(places)))


def _coded(words: Words, title: str, codes: pd.Series, group: str) -> SheetColumn:
    return _said(words, title, codes, partial(words.names, group))


def _span(words: Words, table: pd.DataFrame) -> Sheet:
    shape = words("format.sheet_day")
    return [
        SheetColumn(words(f"column.{end}"), [(d - EXCEL_EPOCH).days for d in table[end]], shape)
        for end in ("valid_from", "valid_to")
    ]
