"""Judges one order against the terms and the paths given out, and finds it a path or a reason."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime

import pandas as pd

from railreserve.calendar import DAY
from railreserve.paths.clock import to_local, to_minute
from railreserve.paths.deadlines import RRMP, change_closing_time, closing_time, horizon_met
from railreserve.paths.model import Booking, Order, PathRules, deadline_text
from railreserve.paths.pathing import lay_path
from railreserve.paths.railway import Railway
from railreserve.paths.routing import link_minimums, routes
from railreserve.paths.traffic import Occupation, path_traffic


@dataclass(frozen=True)
class PathOffice:
    """A railway at one local moment, with the paths that it has given out."""

    railway: Railway
    rules: PathRules
    now: datetime
    _held: dict[tuple[str, str], tuple[Booking, Occupation]] = field(default_factory=dict)

    def is_ahead(self, booking: Booking) -> bool:
        now_min = to_minute(self.now, self.rules.timezone)
        return bool(booking.path) and booking.path[-1].arrival_min >= now_min

    def hold(self, booking: Booking) -> None:
        """Keeps later orders clear of its path and its number, if it is still to run."""
        order, held = booking.order, self._held.get(booking.order.key)
        if self.is_ahead(booking) and not (held and held[0] == booking):
            traffic = path_traffic(order.order, booking.path, self.railway.graph)
            self._held[order.key] = booking, traffic

    def kind(self, order: Order, at: datetime) -> str:
        """rrmp, or the horizon by which a private locomotive's order of that moment is judged."""
        if order.product == RRMP:
            return RRMP
        return order.horizon or horizon_met(at, order.departure.date(), self.rules.deadlines)

    @property
    def last_day(self) -> date:
        """The planning horizon."""
        return self.now.date() + self.rules.horizon_days * DAY

    def answer(self, order: Order, received_at: datetime) -> Booking:
        """For an order that has no path yet."""
        if order.unreadable:
            return Booking(
                order, received_at, order.product, "refused", "unreadable", order.unreadable
            )
        day, deadlines = order.departure.date(), self.rules.deadlines
        kind = self.kind(order, max(received_at, order.changed_at or received_at))
        refused = Booking(order, received_at, kind, "refused")
        if received_at > (closes := closing_time(kind, day, deadlines)):
            return replace(refused, reason="late", detail=deadline_text(closes))
        closes = change_closing_time(kind, day, deadlines)
        if order.changed_at and order.changed_at > closes:
            return replace(refused, reason="late_change", detail=deadline_text(closes))
        return self.place(refused)

    def place(self, refused: Booking) -> Booking:
        """The booking of an order that came in time: accepted, or with its reason."""
        order, railway, rules = refused.order, self.railway, self.rules
        if order.departure < self.now:
            return replace(refused, reason="departed")
        if order.departure.date() > self.last_day:
            return replace(refused, reason="too_far", detail=str(self.last_day))
        for station in (order.origin, *order.via, order.destination):
            if station not in railway.graph:
                return replace(refused, reason="no_route", detail=station)
        if twin := self._number_taken(refused, order.departure.date()):
            return twin
        stock, failures = railway.stock(order, rules.stock), []
        booked = [traffic for key, (_, traffic) in self._held.items() if key != order.key]
        for route in routes(order, railway, link_minimums(railway, stock, rules)):
            if unfit := self._unfit(refused, route):
                failures.append(unfit)
            elif found := lay_path(order, stock, route, booked, railway, rules):
                path, promise = found
                accepted = replace(
                    refused, status="accepted", stock=stock, path=path, promise=promise
                )
                return self._number_taken(refused, self._day(accepted)) or accepted
            else:
                failures.insert(0, replace(refused, reason="no_room", limit=rules.search_hours))
        return failures[0] if failures else replace(refused, reason="no_route")

    def _day(self, booking: Booking) -> date:
        return to_local(booking.path[0].departure_min, self.rules.timezone).date()

    def _number_taken(self, refused: Booking, day: date) -> Booking | None:
        """A number has one run a service date, be it an order's or the timetable's."""
        order = refused.order
        if not order.train:
            return None
        for key, (other, _) in self._held.items():
            if key != order.key and other.order.train == order.train and self._day(other) == day:
                return replace(refused, reason="number_taken", detail=other.order.order)
        if order.train in self.railway.numbers_on(day):
            return replace(refused, reason="number_taken")
        return None

    def _unfit(self, refused: Booking, route: pd.DataFrame) -> Booking | None:
        """A train must fit where it has to stand, and be within the mass limit all the way.

        Only a length or mass that was given is judged, never the class's usual one.
        """
        given, rules = self.railway.given(refused.order), self.rules
        reverses = route["from_station"][route["link"] == route["reverse"].shift()]
        stands = [refused.order.origin, *reverses, refused.order.destination]
        tracks_m = self.railway.places["useful_length_m"][stands].fillna(rules.max_length_m)
        if given.get("length_m", 0) > (limit := float(tracks_m.min())):
            return replace(refused, reason="too_long", detail=str(tracks_m.idxmin()), limit=limit)
        masses_t = self.railway.mass_limits_t.reindex(route["section"]).fillna(rules.max_mass_t)
        if given.get("mass_t", 0) > (limit := float(masses_t.min())):
            return replace(refused, reason="too_heavy", detail=str(masses_t.idxmin()), limit=limit)
        return None
