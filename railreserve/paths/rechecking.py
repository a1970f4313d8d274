"""Whether a path that was given out still holds."""

from dataclasses import replace
from itertools import pairwise

from railreserve.paths.clock import to_local
from railreserve.paths.corridor import Corridor
from railreserve.paths.model import Booking
from railreserve.paths.placing import PathOffice
from railreserve.paths.routing import link_minimums, restriction_losses_min

ROUNDING_MIN = 0.02  # a call's loss and reserve are each kept to a hundredth


def rechecked(booking: Booking, office: PathOffice) -> Booking:
    """The same path, with a reason if it now meets a train or cannot keep its times."""
    railway, rules = office.railway, office.rules
    path, stock = booking.path, booking.stock or rules.stock
    hops = [(start.station, end.station) for start, end in pairwise(path)]
    if not office.is_ahead(booking) or not all(railway.graph.has_edge(*hop) for hop in hops):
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
