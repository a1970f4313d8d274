"""The customer's paper for one order: the path and the terms, or the refusal and what to do."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from reportlab.lib.pagesizes import A4

from railreserve.paths import Booking, PathRules, closing_time
from railreserve.paths.clock import to_local
from railreserve.paths.deadlines import RRMP, cancel_closing_time, change_closing_time
from railreserve.paths.model import Promise
from tasks.orders.words import OrderWords
from tasks.publish.fonts import BOLD, PLAIN
from tasks.publish.pages import Cell, Pages

MARGIN, SIZE, LABEL_WIDTH = 56, 9.5, 170
PATH_COLUMNS = ((0, 175, 0), (180, 65, 0), (245, 65, 1), (320, 90, 1), (415, 67, 1))


def answer_pdf(
    booking: Booking, rules: PathRules, said: OrderWords, railway: str, version: str, as_of: date
) -> bytes:
    """A4 pages. They hold nothing of the carrier's own costs, and no other customer's order."""
    words, order = said.words, booking.order
    pages = Pages(A4, MARGIN, f"{words('order_pdf.kind')} · {version}", words)
    if railway:
        pages.text(railway, SIZE)
    pages.text(words("order_pdf.title", order=order.order), 16, BOLD, before=4)
    product = words(f"order_product.{order.product}")
    pages.text(words("order_pdf.issued", product=product, day=words.day(as_of)), SIZE)
    pages.text(words(f"order_pdf.{booking.status}"), 13, BOLD, before=14)
    if booking.reason == "number_taken":
        pages.text(words("order_pdf.number_taken", train=order.train), SIZE + 1, before=3)
    elif booking.reason:
        pages.text(said.explanation(booking), SIZE + 1, before=3)
    if booking.promise:
        pages.y -= 4
        _facts(pages, _promised(booking, booking.promise, rules, said))
    if booking.status == "refused":
        _heading(pages, "order_pdf.nearest")
        pages.text(said.nearest(booking) or words("order_pdf.nothing_near"), SIZE + 1)
        if booking.nearest:
            pages.text(words("order_pdf.not_held"), SIZE, before=3)
    _heading(pages, "order_pdf.asked")
    _facts(pages, _asked(booking, said))
    if booking.path:
        _heading(pages, "order_pdf.terms")
        for term in _terms(booking, rules, said):
            pages.row([Cell("•", 0, 0), Cell(term, 12, pages.width - 12)], SIZE)
        _heading(pages, "order_pdf.path")
        _path(pages, booking, said)
    return pages.finish()


def _heading(pages: Pages, key: str) -> None:
    pages.keep(7 * SIZE)
    pages.text(pages.words(key), 11, BOLD, before=14)
    pages.y -= 3


def _facts(pages: Pages, facts: dict[str, str]) -> None:
    for name, value in facts.items():
        font = BOLD if name == "promised" else PLAIN
        label = Cell(pages.words(f"order_fact.{name}"), 0, LABEL_WIDTH - 6, font)
        pages.row(
            [label, Cell(value, LABEL_WIDTH, pages.width - LABEL_WIDTH, font)], SIZE, rule=True
        )


def _promised(
    booking: Booking, promise: Promise, rules: PathRules, said: OrderWords
) -> dict[str, str]:
    first, last, words = booking.path[0], booking.path[-1], said.words
    arrival = said.moment(last.arrival_min + promise.buffer_min)
    facts = {
        "departure": f"{said.moment(first.departure_min)}, {said.station(first.station)}",
        "promised": f"{arrival}, {said.station(last.station)}",
    }
    if promise.on_time_pct is not None:
        minutes = words.short(rules.late_threshold_min)
        facts["chance"] = words("order_pdf.chance", pct=int(promise.on_time_pct), minutes=minutes)
    return facts


def _asked(booking: Booking, said: OrderWords) -> dict[str, str]:
    order, words = booking.order, said.words
    way = filter(None, (order.origin, *order.via, order.destination))
    sizes = {name: getattr(order, name) for name in ("length_m", "mass_t")}
    facts = {
        "way": " → ".join(map(said.station, way)),
        "requested": not order.unreadable and said.moment(order.departure),
        "ordered_at": order.ordered_at and said.moment(order.ordered_at),
        "train": order.train,
        **{name: value and words.figure(value, 0) for name, value in sizes.items()},
        "wagons": order.wagons and words(f"order_wagons.{order.wagons}"),
        "gu12": order.gu12,
    }
    return {name: value for name, value in facts.items() if value}


def _terms(booking: Booking, rules: PathRules, said: OrderWords) -> Iterator[str]:
    order, words, deadlines = booking.order, said.words, rules.deadlines
    day, block_train = order.departure.date(), order.product == RRMP
    changes = change_closing_time(
        booking.kind if block_train else order.horizon or "ad-hoc", day, deadlines
    )
    yield words("order_term.change", until=said.moment(changes))
    until = said.moment(
        cancel_closing_time(order.product, order.wagons, order.departure, deadlines)
    )
    whose = (order.wagons or "carrier") if block_train else "any"
    yield words(f"order_term.cancel_{whose}", until=until)
    if block_train:
        penalty = rules.penalty
        rates = {name: words.short(getattr(penalty, name)) for name in ("pct_per_hour", "most_pct")}
        yield words("order_term.penalty", first_hour=penalty.first_hour, **rates)
    elif order.gu12:
        yield words("order_term.confirmed", gu12=order.gu12)
    elif booking.received_at <= (due := closing_time("monthly", day, deadlines)):
        yield words("order_term.confirm_by", until=said.moment(due))
    else:
        yield words("order_term.confirm")
    yield words("order_term.zone", zone=rules.timezone)


def _path(pages: Pages, booking: Booking, said: OrderWords) -> None:
    words, path = said.words, booking.path

    def row(texts: list[str], font: str = PLAIN, shade: bool = False) -> None:
        places = zip(texts, PATH_COLUMNS, strict=True)
        cells = [Cell(text, x, width, font, align) for text, (x, width, align) in places]
        pages.row(cells, SIZE - 0.5, shade=shade, rule=True)

    titles = ("station", "date", "arrival", "departure", "stands")
    pages.head = partial(row, [words(f"order_path.{name}") for name in titles], shade=True)
    pages.head()
    shown_day = None
    for call in path:
        arrival, departure = (
            to_local(m, said.zone) for m in (call.arrival_min, call.departure_min)
        )
        stands_min = call.departure_min - call.arrival_min
        row(
            [
                said.station(call.station),
                words.day(arrival) if arrival.date() != shown_day else "",
                f"{arrival:%H:%M:%S}" if call.stops and call is not path[0] else "",
                f"{departure:%H:%M:%S}" if call is not path[-1] else "",
                words.short(stands_min) if stands_min else "",
            ]
        )
        shown_day = arrival.date()
    pages.head = None
    if booking.promise and booking.promise.buffer_min:
        minutes = words.short(booking.promise.buffer_min)
        pages.text(words("order_pdf.buffer", minutes=minutes), SIZE, before=6)
