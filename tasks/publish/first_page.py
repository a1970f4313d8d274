"""Draws the annex's first page, for whoever signs."""

from collections.abc import Sequence

from tasks.publish.edition import TIMETABLES, Edition
from tasks.publish.fonts import BOLD, PLAIN, wrap
from tasks.publish.grid import Heading, table
from tasks.publish.pages import LEADING, Cell, Pages

SIZE, SMALL = 8.5, 7.5
LABEL_WIDTH = 100


def first_page(pages: Pages, edition: Edition) -> list[str]:
    """Returns the sentences on what was guessed that the page has no room for."""
    words, front = edition.words, edition.front
    pages.bookmark(words("annex.summary"))
    stamps(pages, edition)
    title_block(pages, edition)
    pages.text(front.headline, 12, BOLD, before=10)
    pages.text(" ".join(front.changes), SIZE, before=2)
    part(pages, words("annex.gain"), [" ".join(front.gain)] if front.gain else [])
    measures(pages, edition)
    part(pages, words("annex.cost"), [" ".join(front.cost)] if front.cost else [])
    part(pages, words("annex.achieved"), front.achieved)
    pages.text(words("annex.guessed"), 9.5, BOLD, before=7)
    for place, text in enumerate(front.guessed):
        lines = len(wrap(text, PLAIN, SMALL, pages.width - 8)) + (place < len(front.guessed) - 1)
        if pages.y - lines * SMALL * LEADING < pages.bottom:
            pages.text(words("annex.more_notes", count=len(front.guessed) - place), SMALL)
            return front.guessed[place:]
        pages.row([Cell("•", 0, 0), Cell(text, 8, pages.width - 8)], SMALL)
    return []


def part(pages: Pages, title: str, texts: Sequence[str]) -> None:
    if texts:
        pages.text(title, 9.5, BOLD, before=7)
    for text in texts:
        pages.text(text, SIZE)


def stamps(pages: Pages, edition: Edition) -> None:
    """On the left the railway and the mark of a draft; on the right the approval, or its place."""
    words, standing = edition.words, edition.standing
    top, x, width = pages.y, 0.55 * pages.width, 0.45 * pages.width
    pages.row([Cell(standing.signing.railway, 0, x - 20)], 11)
    if not standing.approvals:
        pages.y = box = pages.y - 6
        pages.y -= 3
        pages.row([Cell(words("standing.draft_title"), 0, 190, BOLD, 0.5)], 12)
        pages.row([Cell(words("standing.draft_about"), 4, 182, align=0.5)], SMALL)
        pages.y -= 4
        pages.frame(0, box, 190)
    left, pages.y = pages.y, top
    pages.row([Cell(words(f"standing.stamp_{standing.status}"), x, width, BOLD)], 10)
    if standing.signing.approved_by:
        pages.row([Cell(standing.signing.approved_by, x, width)], SIZE)
    for line in standing.approval(words):
        pages.row([Cell(line, x, width)], SIZE)
    if not standing.approvals:
        for label in ("post", "sign")[bool(standing.signing.approved_by) :]:
            pages.y -= 8
            pages.row([Cell("_" * 54, x, 0)], SIZE)
            pages.row([Cell(words(f"annex.{label}"), x, width, align=0.5)], 6)
    pages.y = min(pages.y, left) - 10


def title_block(pages: Pages, edition: Edition) -> None:
    words, standing, width = edition.words, edition.standing, pages.width - LABEL_WIDTH
    pages.row([Cell(words("annex.title"), 0, pages.width, BOLD, 0.5)], 13)
    pages.y -= 5
    for label, value in edition.front.facts:
        cells = [Cell(label, 0, LABEL_WIDTH - 4), Cell(value, LABEL_WIDTH, width)]
        pages.row(cells, SIZE, rule=True)
    signers = [(words("annex.author"), standing.signing.author, "")]
    signers += [(words("annex.agreed"), *office) for office in standing.offices(words)]
    for label, who, word in signers:
        pages.y -= 0 if word else 5  # room to sign
        cells = [Cell(label, 0, LABEL_WIDTH - 4), Cell(who, LABEL_WIDTH, width / 2 - 4)]
        sign = Cell(word, LABEL_WIDTH + width / 2, width / 2)
        if not word:
            sign = sign._replace(text=f"{words('annex.sign_short')} {'_' * 26}", align=1)
        pages.row([*cells, sign], SIZE, rule=True)


def measures(pages: Pages, edition: Edition) -> None:
    words, rows = edition.words, []
    for measure in edition.front.measures:
        *values, low, high = (words.number(value, measure.decimals) for value in measure.values)
        rows.append([measure.title, *values, "–" if low == high else f"{low} … {high}"])
    titles = [*(words(f"timetable.{name}") for name in TIMETABLES), words("annex.interval")]
    headings: list[Heading] = [("", 0.42, 0), *((title, 0.145, 1) for title in titles)]
    if rows:
        table(pages, headings, rows, SMALL)
