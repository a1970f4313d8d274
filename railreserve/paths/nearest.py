"""The order nearest to a refused one that would be accepted."""

from dataclasses import replace
from datetime import datetime, timedelta

from railreserve.calendar import DAY
from railreserve.paths.deadlines import RRMP, closing_time
from railreserve.paths.model import Booking, Offer, Order
from railreserve.paths.placing import PathOffice

MOST_AMENDMENTS = 12  # our choice: past that the offer is no longer the customer's train


def nearest_accepted(refused: Booking, office: PathOffice) -> Offer | None:
    """Mends one cause of refusal after another, until the order is given a path.

    The amended order counts as changed today, or as made today if the first came too late.
    """
    today, booking = max(office.now, refused.received_at), refused
    for _ in range(MOST_AMENDMENTS):
        order = _amended(booking, office, today)
        if order is None or order == booking.order:
            return None
        received_at = today if booking.reason == "late" else booking.received_at
        booking = office.answer(replace(order, changed_at=today), received_at)
        if booking.promise:
            arrival_min = booking.path[-1].arrival_min + booking.promise.buffer_min
            offered = replace(order, changed_at=refused.order.changed_at)
            return Offer(offered, booking.path[0].departure_min, arrival_min)
    return None


def _amended(refused: Booking, office: PathOffice, today: datetime) -> Order | None:
    order = refused.order
    match refused.reason:
        case "late" | "late_change" | "departed":
            return _in_time(order, office, today)
        case "too_far":
            return replace(
                order, departure=datetime.combine(office.last_day, order.departure.time())
            )
        case "number_taken":
            return replace(order, train=None)
        case "too_long":
            return replace(order, length_m=refused.limit)
        case "too_heavy":
            return replace(order, mass_t=refused.limit)
        case "no_room":
            later = timedelta(hours=max(office.rules.search_hours, 1))
            return replace(order, departure=order.departure + later)
        case "no_route":
            return _rerouted(order, refused.detail, office)
    return None


def _in_time(order: Order, office: PathOffice, today: datetime) -> Order | None:
    """On the first day that is still open. A private locomotive takes any horizon that it meets."""
    kind = RRMP if order.product == RRMP else "ad-hoc"
    day = max(order.departure.date(), today.date())
    while today > closing_time(kind, day, office.rules.deadlines):
        day += DAY
    in_time = replace(order, departure=datetime.combine(day, order.departure.time()), horizon=None)
    return in_time if in_time != order else replace(order, departure=order.departure + DAY)


def _rerouted(order: Order, unknown: str, office: PathOffice) -> Order:
    """With the station that a misspelt name must mean, or else by any way."""
    if not (meant := unknown and office.railway.station_like(unknown)):
        return replace(order, via=())
    origin, *via, destination = (
        meant if name == unknown else name for name in (order.origin, *order.via, order.destination)
    )
    return replace(order, origin=origin, via=tuple(via), destination=destination)
