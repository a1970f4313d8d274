"""cards.pdf, on A5: each train's working timetable, with the restrictions on its way."""

from collections import defaultdict
from functools import partial

import pandas as pd

from pipeline_config.messages import Words
from railreserve.annex.half_minutes import halves
from tasks.publish.edition import Edition
from tasks.publish.fonts import BOLD
from tasks.publish.labels import route, train_facts, weekdays
from tasks.publish.pages import A5, Cell, Pages
from tasks.publish.rows import Row, rows_of
from tasks.publish.times_table import TimesTable

MARGIN = 26
SIZE = 7.5


def cards_pdf(edition: Edition) -> bytes:
    """Each train starts a page and has a bookmark."""
    words, times, period = edition.words, edition.card_times, edition.period
    pages = Pages(A5, MARGIN, f"{words('card.title')} · {edition.foot}", words)
    grid = TimesTable(pages, edition, times, times.timings["used"], False)
    valid = f"{words.day(period.first_day)} – {words.day(period.last_day)}"
    mark = Cell(words(f"standing.card_{edition.standing.status}"), pages.width, 0, align=1)
    approval, warnings = " ".join(edition.standing.approval(words)), _warnings(edition)
    for place, name in enumerate(grid.panels):
        train, title = edition.train_rows[name], f"{words('column.train')} {name}"
        if place:
            pages.turn()
        pages.bookmark(name)
        pages.row([Cell(title, 0, 0.68 * pages.width, BOLD), mark], 13)
        pages.text(route(train), 9.5)
        default = "" if train["described"] else f" {words('card.default')}"
        _line(pages, f"{train_facts(words, train)}{default} · {weekdays(words, train['days'])}")
        _line(pages, f"{edition.version} · {approval or valid}")
        pages.y -= 3
        if name in warnings:
            pages.text(words("card.restrictions"), SIZE, BOLD)
            for text in warnings[name]:
                _line(pages, text)
        grid.draw(name, partial(pages.text, f"{title} ({words('annex.continued')})", 10, BOLD))
        _line(pages, words("card.key"), 6)
        if len(grid.panels[name][0].timings) > 1:
            _line(pages, edition.front.key[0], 6)
    return pages.finish()


def _line(pages: Pages, text: str, size: float = SIZE) -> None:
    pages.row([Cell(text, 0, pages.width)], size)


def _warnings(edition: Edition) -> dict[str, list[str]]:
    """For each train that has any: its restrictions, and where it is too long to wait."""
    words, found = edition.words, defaultdict(list)
    for row in rows_of(edition.restrictions):
        found[row["train"]].append(_restriction(words, row))
    for row in rows_of(edition.flags[edition.flags["flag"] == "too_long"]):
        metres = words.number(row["value"], 0)
        found[row["train"]].append(words("card.too_long", station=row["from_name"], metres=metres))
    return dict(found)


def _restriction(words: Words, row: Row) -> str:
    place = [" – ".join(filter(None, (row["from_name"], row["to_name"])))]
    if pd.notna(row["from_km"]) and pd.notna(row["to_km"]):
        ends = (words.number(row[end], 3).rstrip("0").rstrip(".,") for end in ("from_km", "to_km"))
        place.append(f"{words('unit.km')} {'–'.join(ends)}")
    first, last = row["valid_from"], row["valid_to"]
    dates = [words("card.from", day=words.day(first))] if pd.notna(first) else []
    dates += [words("card.until", day=words.day(last)) if pd.notna(last) else words("card.open")]
    return words(
        "card.restriction",
        name=row["restriction"],
        place=", ".join(filter(None, place)),
        speed=words.short(row["speed_kmh"]),
        dates=" ".join(dates),
        minutes=words.number(float(halves(row["loss_min"])), 1),
    )
