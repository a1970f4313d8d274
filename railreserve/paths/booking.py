"""Takes orders in turn, and carries on what earlier runs made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, time

from railreserve.paths.deadlines import RRMP, cancel_closing_time, change_closing_time
from railreserve.paths.model import Booking, Order, PathRules, deadline_text
from railreserve.paths.nearest import nearest_accepted
from railreserve.paths.placing import PathOffice
from railreserve.paths.railway import Railway
from railreserve.paths.rechecking import rechecked


def book_orders(
    orders: Iterable[Order],
    railway: Railway,
    rules: PathRules,
    as_of: date,
    earlier: Iterable[Booking] = (),
    others: Iterable[Booking] = (),
) -> list[Booking]:
    """A booking for each order, first come first served, and for each that was withdrawn.

    `earlier` is what the last run made of these orders. An accepted one keeps its path unless
    it is changed in time and there is room for the change; if the timetable or a restriction
    has since got in its way, its `reason` says so. The paths of `others` are kept clear of.
    An order without `ordered_at` was ordered at the start of the day that it was first seen.
    """
    office = PathOffice(railway, rules, datetime.combine(as_of, time()))
    before = {booking.order.key: booking for booking in earlier}
    standing = {order.key: order for order in orders}
    received = {
        key: order.ordered_at or (before[key].received_at if key in before else office.now)
        for key, order in standing.items()
    }
    bookings = {
        key: _left_the_lake(old, office)
        for key, old in before.items()
        if key not in standing and not old.order.unreadable
    }
    # Cancellations come first, so that any other order may have the paths that they free.
    for key, order in standing.items():
        if order.cancelled_at and not _cancelled_late(order, before.get(key), office):
            kind = office.kind(order, received[key])
            bookings[key] = Booking(order, received[key], kind, "withdrawn", "cancelled")
    for booking in (*others, *(old for key, old in before.items() if key not in bookings)):
        office.hold(booking)
    for key in sorted(standing.keys() - bookings.keys(), key=lambda key: (received[key], key)):
        order, old = standing[key], before.get(key)
        if old and old.path:
            bookings[key] = _carried_on(order, old, office)
        else:
            bookings[key] = office.answer(order, received[key])
        office.hold(bookings[key])
    for key, booking in bookings.items():
        gone_by = key in before and booking.order.departure < office.now
        if booking.status == "refused" and not gone_by:
            bookings[key] = replace(booking, nearest=nearest_accepted(booking, office))
    return sorted(bookings.values(), key=lambda booking: (booking.received_at, booking.order.order))


def concerns(bookings: Sequence[Booking], last_day: date) -> dict[str, list[str]]:
    """The orders that a reader should know more of, by cause. `last_day` ends the timetable."""
    accepted = [booking for booking in bookings if booking.path]
    found = {
        "undated": [b for b in bookings if not (b.order.ordered_at or b.order.unreadable)],
        "need_attention": [b for b in accepted if b.reason],
        "unconfirmed": [b for b in accepted if b.order.product != RRMP and not b.order.gu12],
        "no_history": [b for b in accepted if b.promise and b.promise.basis == "norm"],
        "past_timetable": [b for b in accepted if b.order.departure.date() > last_day],
    }
    return {cause: [b.order.order for b in those] for cause, those in found.items() if those}


def _terms(order: Order) -> Order:
    """What a path depends on."""
    return replace(
        order, ordered_at=None, changed_at=None, cancelled_at=None, wagons=None, gu12=None
    )


def _cancelled_late(order: Order, old: Booking | None, office: PathOffice) -> datetime | None:
    """The deadline that a cancellation misses, on the terms on which the path was given."""
    if not (order.cancelled_at and old and old.path):
        return None
    held = replace(old.order, wagons=old.order.wagons or order.wagons)
    closes = cancel_closing_time(held.product, held.wagons, held.departure, office.rules.deadlines)
    return closes if order.cancelled_at > closes else None


def _left_the_lake(old: Booking, office: PathOffice) -> Booking:
    """Its path is free in any case, but the answer says if it was too late to cancel."""
    if old.status == "withdrawn":
        return old
    gone = Booking(old.order, old.received_at, old.kind, "withdrawn")
    closes = _cancelled_late(replace(old.order, cancelled_at=office.now), old, office)
    if closes and office.now <= old.order.departure:
        return replace(gone, reason="late_cancellation", detail=deadline_text(closes))
    return gone


def _carried_on(order: Order, old: Booking, office: PathOffice) -> Booking:
    """An order that has a path. What is in that path's way matters more than a refused change."""
    kept = replace(old, reason="", detail="", limit=None)
    if order.unreadable:
        kept = replace(kept, reason="unreadable", detail=order.unreadable)
    elif closes := _cancelled_late(order, old, office):
        kept = replace(kept, reason="late_cancellation", detail=deadline_text(closes))
    elif _terms(order) == _terms(old.order):
        kept = replace(kept, order=replace(old.order, wagons=order.wagons, gu12=order.gu12))
    else:
        new = _changed(order, old, office)
        if new.path:
            return new
        kept = replace(kept, reason=new.reason, detail=new.detail, limit=new.limit)
    return rechecked(kept, office)


def _changed(order: Order, old: Booking, office: PathOffice) -> Booking:
    """A change must be in time for both the old and the new departure."""
    changed_at = order.changed_at if order.changed_at != old.order.changed_at else None
    changed_at = changed_at or office.now
    refused = Booking(order, old.received_at, office.kind(order, changed_at), "refused")
    departure = min(order.departure, old.order.departure).date()
    closes = change_closing_time(refused.kind, departure, office.rules.deadlines)
    if changed_at > closes:
        return replace(refused, reason="late_change", detail=deadline_text(closes))
    return office.place(refused)
