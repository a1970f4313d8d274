"""annex.pdf, on A4: the page to sign, the changes by gain, and the full table."""

import math
from functools import partial

import numpy as np

from railreserve.annex.half_minutes import halves
from tasks.publish.edition import Edition
from tasks.publish.first_page import first_page
from tasks.publish.grid import Heading, chapter, table
from tasks.publish.labels import route, weekdays
from tasks.publish.pages import A4, Pages
from tasks.publish.reserve_table import SIZE, reserve_table, train_heading
from tasks.publish.rows import Row, rows_of
from tasks.publish.times_table import TimesTable

MARGIN = 40
MAX_FLAGS = 2000  # our choice: some 25 pages; the workbook has them all


def annex_pdf(edition: Edition) -> bytes:
    words, key = edition.words, edition.front.key
    pages = Pages(A4, MARGIN, f"{words('sheet.front')} {edition.foot}", words)
    notes = first_page(pages, edition)
    pages.turn()
    if edition.front.freight_only:
        freight(pages, edition)
    else:
        changed_times(pages, edition)
        freight(pages, edition)
        if pages.y < pages.top:
            pages.turn()
        chapter(pages, words("annex.reserves"), [key[1], words("annex.key_print"), key[0]])
        reserve_table(pages, edition)
        flags(pages, edition)
    if notes:
        chapter(pages, f"{words('annex.guessed')} ({words('annex.continued')})", notes)
    return pages.finish()


def changed_times(pages: Pages, edition: Edition) -> None:
    words, timings, why = edition.words, edition.times.timings, edition.reasons
    if not why:
        return
    chapter(pages, words("annex.changes"), [words("annex.key_times"), edition.front.key[0]])
    grid = TimesTable(pages, edition, edition.times, timings["train"].isin(list(why)), True)
    effect = effects(edition)
    for rank, (name, reason) in enumerate(why.items(), 1):
        train, title = edition.train_rows[name], f"{rank}. {words('column.train')} {name}"
        facts = [route(train), words.name("class", train["train_class"])]
        pages.y -= 8
        pages.keep(grid.height(grid.panels[name][0]) + 42)
        pages.bookmark(title)
        train_heading(pages, title, [*facts, weekdays(words, train["days"])], 8.5)
        pages.text(f"{reason} {effect.get(name, '')}", SIZE, before=1)
        grid.draw(
            name, partial(train_heading, pages, title, [f"({words('annex.continued')})"], 8.5)
        )


def effects(edition: Edition) -> dict[str, str]:
    """For each train whose base times change, its delay before and after, and its journey."""
    words, times = edition.words, edition.times
    base = times.timings[times.timings["base"] & times.timings["changed"]]
    shift = times.printed_calls["shift_min"].to_numpy()
    added = shift[base["end"] - 1] - shift[base["start"]]
    said = {}
    for train, minutes in zip(base["train"].tolist(), added.tolist(), strict=True):
        row, journey = edition.train_rows[train], words.number(minutes, 1, signed=True)
        said[train] = words("why.journey" if minutes else "why.same_journey", minutes=journey)
        if row["delay_now_min"] == row["delay_now_min"]:
            now, new = (words.number(row[f"delay_{when}_min"], 1) for when in ("now", "new"))
            said[train] = f"{words('why.delay', now=now, new=new)} {said[train]}"
    return said


def freight(pages: Pages, edition: Edition) -> None:
    words = edition.words
    names = ("minimum_min", "reserve_now_min", "reserve_recommended_min", "running_time_min")
    headings: list[Heading] = [
        (words("column.section"), 0.32, 0),
        (words("column.train_class"), 0.12, 0),
        *((words(f"freight.{name}"), 0.14, 1) for name in names),
    ]

    def texts(row: Row) -> list[str]:
        now, new, whole = halves(np.array([row[name] for name in names[1:]]))
        figures = [words.number(value, 1) for value in (whole - new, now, new, whole)]
        return [row["section"], words.name("class", row["train_class"]), *figures]

    if len(edition.freight):
        chapter(pages, words("annex.freight"), [words("annex.freight_about")])
        table(pages, headings, list(map(texts, rows_of(edition.freight))), SIZE)


def flags(pages: Pages, edition: Edition) -> None:
    words, count = edition.words, len(edition.flags)
    headings: list[Heading] = [
        (words("column.train"), 0.12, 0),
        (words("column.flag"), 0.22, 0),
        (words("annex.place"), 0.36, 0),
        (words("annex.validity"), 0.19, 0),
        (words("annex.by"), 0.11, 1),
    ]

    def texts(row: Row) -> list[str]:
        by = f"{words.number(math.ceil(2 * row['value']) / 2, 1)} {words('unit.min')}"
        if row["flag"] == "too_long":
            by = f"{words.number(row['value'], 0)} {words('unit.m')}"
        place = " → ".join(filter(None, (row["from_name"], row["to_name"])))
        return [row["train"], words.name("flag", row["flag"]), place, edition.span(row), by]

    if count:
        cut = [words("annex.cut_short", shown=MAX_FLAGS, count=count)] * (count > MAX_FLAGS)
        chapter(pages, words("sheet.flags"), [edition.front.key[2], *cut])
        table(pages, headings, list(map(texts, rows_of(edition.flags[:MAX_FLAGS]))), SIZE)
