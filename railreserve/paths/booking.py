"""Takes orders in turn: judges each against its deadline, and finds it a path or a reason."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime, time
from itertools import pairwise

from railreserve.paths.clock import to_local, to_minute
from railreserve.paths.corridor import Corridor
from railreserve.paths.deadlines import RRMP, change_closing_time, closing_time, horizon_met
from railreserve.paths.model import Booking, Order, PathRules
from railreserve.paths.pathing import lay_path
from railreserve.paths.railway import Railway
from railreserve.paths.routing import link_minimums, restriction_losses_min, routes
from railreserve.paths.traffic import Occupation, path_traffic

ROUNDING_MIN = 0.02  # a call's loss and reserve are each kept to a hundredth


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
    now = datetime.combine(as_of, time())
    before = {booking.order.order: booking for booking in earlier}
    by_name = {order.order: order for order in orders}
    held = {
        booking.order.order: path_traffic(booking.order.order, booking.path, railway.graph)
        for booking in (*others, *(before[name] for name in before if name in by_name))
        if _is_ahead(booking, now, rules)
    }
    received = {
        name: order.ordered_at or (before[name].received_at if name in before else now)
        for name, order in by_name.items()
    }
    bookings = {
        name: Booking(old.order, old.received_at, old.kind, "withdrawn")
        for name, old in before.items()
    }
    for name in sorted(by_name, key=lambda name: (received[name], name)):
        order, old = by_name[name], before.get(name)
        booked = [traffic for other, traffic in held.items() if other != name]
        if old is None or old.status != "accepted":
            booking = _new(order, received[name], now, booked, railway, rules)
        elif _terms(order) == _terms(old.order):
            booking = _rechecked(old, now, railway, rules)
        else:
            booking = _changed(order, old, now, booked, railway, rules)
        bookings[name] = booking
        if booking.path and (old is None or booking.path != old.path):
            held[name] = path_traffic(name, booking.path, railway.graph)
    return sorted(bookings.values(), key=lambda booking: (booking.received_at, booking.order.order))


def concerns(bookings: Sequence[Booking], last_day: date) -> dict[str, list[str]]:
    """The orders that a reader should know more of, by cause. `last_day` ends the timetable."""
    accepted = [booking for booking in bookings if booking.path]
    found = {
        "undated": [b for b in bookings if b.order.ordered_at is None],
        "need_attention": [b for b in accepted if b.reason],
        "no_history": [b for b in accepted if b.promise and b.promise.basis == "norm"],
        "past_timetable": [b for b in accepted if b.order.departure.date() > last_day],
    }
    return {cause: [b.order.order for b in those] for cause, those in found.items() if those}


def _terms(order: Order) -> Order:
    return replace(order, ordered_at=None, changed_at=None)


def _is_ahead(booking: Booking, now: datetime, rules: PathRules) -> bool:
    return bool(booking.path) and booking.path[-1].arrival_min >= to_minute(now, rules.timezone)


def _kind(order: Order, at: datetime, rules: PathRules) -> str:
    if order.product == RRMP:
        return RRMP
    return order.horizon or horizon_met(at, order.departure.date(), rules.deadlines)


def _new(
    order: Order,
    received_at: datetime,
    now: datetime,
    booked: Sequence[Occupation],
    railway: Railway,
    rules: PathRules,
) -> Booking:
    kind = _kind(order, max(received_at, order.changed_at or received_at), rules)
    refused = Booking(order, received_at, kind, "refused")
    closes = closing_time(kind, order.departure.date(), rules.deadlines)
    if received_at > closes:
        return replace(refused, reason="late", detail=f"{closes:%Y-%m-%d %H:%M}")
    closes = change_closing_time(kind, order.departure.date(), rules.deadlines)
    if order.changed_at and order.changed_at > closes:
        return replace(refused, reason="late_change", detail=f"{closes:%Y-%m-%d %H:%M}")
    return _placed(refused, now, booked, railway, rules)


def _changed(
    order: Order,
    old: Booking,
    now: datetime,
    booked: Sequence[Occupation],
    railway: Railway,
    rules: PathRules,
) -> Booking:
    """A change must be in time for both the old and the new departure."""
    changed_at = order.changed_at if order.changed_at != old.order.changed_at else None
    changed_at = changed_at or now
    kind = _kind(order, changed_at, rules)
    departure = min(order.departure, old.order.departure).date()
    closes = change_closing_time(kind, departure, rules.deadlines)
    if changed_at > closes:
        return replace(old, reason="late_change", detail=f"{closes:%Y-%m-%d %H:%M}")
    new = _placed(Booking(order, old.received_at, kind, "refused"), now, booked, railway, rules)
    return new if new.path else replace(old, reason=new.reason, detail=new.detail)


def _placed(
    refused: Booking,
    now: datetime,
    booked: Sequence[Occupation],
    railway: Railway,
    rules: PathRules,
) -> Booking:
    order = refused.order
    if order.departure < now:
        return replace(refused, reason="departed")
    for station in (order.origin, *order.via, order.destination):
        if station not in railway.graph:
            return replace(refused, reason="no_route", detail=station)
    stock, reason = railway.stock(order, rules.stock), "no_route"
    for route in routes(order, railway, link_minimums(railway, stock, rules)):
        reason = "no_room"
        if found := lay_path(order, stock, route, booked, railway, rules):
            return replace(refused, status="accepted", stock=stock, path=found[0], promise=found[1])
    return replace(refused, reason=reason)


def _rechecked(booking: Booking, now: datetime, railway: Railway, rules: PathRules) -> Booking:
    """The same path, with a reason if it now meets a train or cannot keep its times."""
    path, stock = booking.path, booking.stock or rules.stock
    booking = replace(booking, reason="", detail="")
    hops = [(start.station, end.station) for start, end in pairwise(path)]
    if not _is_ahead(booking, now, rules) or not all(railway.graph.has_edge(*hop) for hop in hops):
        return booking
    links = [railway.graph.edges[hop]["link"] for hop in hops]
    route = railway.network.links.iloc[links].reset_index(names="link")
    span_min = path[0].departure_min, path[-1].arrival_min
    corridor = Corridor(route, stock, railway.traffic(*span_min, rules), railway, rules)
    for k, (start, end) in enumerate(pairwise(path)):
        for train, _ in corridor.clashes(k, start.departure_min, end.arrival_min):
            if train != end.joined:
                return replace(booking, reason="clash", detail=train)
    days = (to_local(minute, rules.timezone).date() for minute in span_min)
    route["minimum_min"] = link_minimums(railway, stock, rules)[links]
    losses_min = restriction_losses_min(route, stock, railway, railway.restrictions_between(*days))
    for call, loss_min in zip(path[1:], losses_min, strict=True):
        if loss_min > call.restriction_loss_min + call.reserve_min + ROUNDING_MIN:
            return replace(booking, reason="restricted", detail=call.station)
    return booking
