"""Coupling as a mixed-integer linear programme, for HiGHS.

After H. Prokhorchenko and colleagues, doi:10.32703/2617-9040-2019-34-2-10. Only coupled trains
are variables. Each has a whole number, its place among the trains of its route, and two trains
lie as many headways apart as their places do. Trains in between can then always be filled in,
and the programme is far smaller than one that assigns every train to every coupled run.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from typing import Any

import highspy

from railreserve.coupling.routes import Coupling, Range, Route, shared_stops
from railreserve.errors import InputError

Expression = Any  # a HiGHS variable, a linear expression in them, or a number
Pairing = Sequence[Sequence[tuple[int, int]]]
"""For each coupling, the places from 0 of the two trains in each coupled run."""


@dataclass(frozen=True)
class Train:
    """Its place among its route's trains, and its departure from every stop but the last."""

    place: Expression
    departures: list[Expression]


@dataclass(frozen=True)
class Joint:
    """One coupled run. `waiting` is what both units spend at coupling and splitting."""

    units: tuple[Train, Train]
    waiting: Expression


class Programme:
    """The model of some routes and their couplings, with the bounds in `dropped` left out.

    `bounds` names every bound that it could drop, by its English, with the words to
    translate. Given a `pairing`, it chooses only times, and `trains` holds every train.
    """

    def __init__(
        self,
        routes: Mapping[str, Route],
        couplings: Sequence[Coupling],
        period_min: float,
        dropped: Collection[str] = (),
        pairing: Pairing | None = None,
    ) -> None:
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("mip_rel_gap", 0.0)
        self.routes, self.couplings, self.period_min = routes, couplings, period_min
        self.bounds: dict[str, InputError] = {}
        self.trains: dict[str, list[Train]] = {}
        self._dropped = dropped
        journeys_min = sum(stop.run_min for route in routes.values() for stop in route.stops)
        self._ample_min = 2 * period_min + journeys_min
        self._coupled: dict[str, list[tuple[range, list[Train]]]] = defaultdict(list)

        self.joints = [
            self._add_coupling(coupling, pairing[c] if pairing else None)
            for c, coupling in enumerate(couplings)
        ]
        for name, route in routes.items():
            if not self._coupled[name]:
                self._every_train(route)
            for (stops, trains), (other_stops, others) in combinations(self._coupled[name], 2):
                self._relate(route, trains, others, len(set(stops) & set(other_stops)) > 1)
        self.waiting = self.highs.qsum(joint.waiting for runs in self.joints for joint in runs)

    def variables(self, coupling: int) -> list[int]:
        """The columns that say which trains a coupling takes, and when they run."""
        units = [unit for joint in self.joints[coupling] for unit in joint.units]
        terms = [term for unit in units for term in (unit.place, *unit.departures)]
        return [term.index for term in terms if not isinstance(term, int)]

    def _bound(self, words: InputError, value: float, loosest: float) -> float:
        if value != loosest:
            self.bounds[str(words)] = words
        return loosest if str(words) in self._dropped else value

    def _range(self, what: InputError, given: Range | None) -> Range:
        least, most = given or (0, self._ample_min)
        at_least = InputError("{what} at least {minutes:g} min", what=what, minutes=least)
        at_most = InputError("{what} at most {minutes:g} min", what=what, minutes=most)
        return self._bound(at_least, least, 0), self._bound(
            at_most, most, max(most, self._ample_min)
        )

    def _headway_range(self, route: Route) -> Range:
        return self._range(
            InputError("route {route}: headway", route=route.name), route.headway_min
        )

    def _dwell_range(self, route: Route, stop: int) -> Range:
        place = route.stops[stop]
        what = InputError(
            "route {route}: dwell at {station}", route=route.name, station=place.station
        )
        return self._range(what, place.dwell_min)

    def _keep(self, value: Expression, least: Expression, most: Expression) -> None:
        self.highs.addConstr(value >= least)
        self.highs.addConstr(value <= most)

    def _every_train(self, route: Route) -> list[Train]:
        if route.name not in self.trains:
            self.trains[route.name] = self._add_trains(route, route.departures)
        return self.trains[route.name]

    def _add_trains(self, route: Route, count: int) -> list[Train]:
        """Any `count` of a route's trains, in order, with room left for the others."""
        highs, spare = self.highs, route.departures - count
        shortest_min, longest_min = self._headway_range(route)
        trains = [
            Train(
                highs.addIntegral(k, k + spare) if spare else k,
                [highs.addVariable() for _ in route.stops[:-1]],
            )
            for k in range(count)
        ]
        for train, stop in product(trains, range(1, len(route.stops) - 1)):
            self._keep(_dwell(route, train, stop), *self._dwell_range(route, stop))
        for earlier, later in pairwise(trains):
            headways = later.place - earlier.place
            gaps = [b - a for a, b in zip(earlier.departures, later.departures, strict=True)]
            highs.addConstr(gaps[0] <= headways * longest_min)
            highs.addConstrs(gap >= headways * shortest_min for gap in gaps)
            if spare:
                highs.addConstr(headways >= 1)

        first, last = trains[0], trains[-1]
        start = self._range(
            InputError(
                "route {route}: time from midnight to the first departure", route=route.name
            ),
            route.first_departure_min or (0, route.headway_min[1]),
        )
        earliest, latest = first.place * shortest_min, first.place * longest_min
        self._keep(first.departures[0], start[0] + earliest, start[1] + latest)
        words = InputError(
            "route {route}: {trains} departures within {minutes:g} min",
            route=route.name,
            trains=route.departures,
            minutes=self.period_min,
        )
        end_min = self._bound(words, self.period_min, self._ample_min * route.departures)
        still_to_leave = route.departures - 1 - last.place
        highs.addConstr(last.departures[0] + still_to_leave * shortest_min <= end_min)
        return trains

    def _relate(self, route: Route, trains: list[Train], others: list[Train], apart: bool) -> None:
        """Makes the trains of two couplings trains of one route.

        Any two are whole headways apart or, unless their stretches overlap, the same train.
        """
        highs, count = self.highs, route.departures
        if trains is others:
            if apart:
                highs.addConstr(highs.addVariable() <= -1)  # a train would have two partners
            return
        shortest_min, longest_min = self._headway_range(route)
        for train, other in product(trains, others):
            later, earlier = highs.addBinary(), highs.addBinary()
            self._keep(later + earlier, int(apart), 1)
            ahead = highs.expr(other.place - train.place)
            self._keep(ahead, later - count * earlier, count * later - earlier)
            gaps = [b - a for a, b in zip(train.departures, other.departures, strict=True)]
            play_min = count * (longest_min - shortest_min)
            self._keep(gaps[0] - ahead * longest_min, -play_min * later, play_min * earlier)
            for stop, gap in enumerate(gaps):
                least_min, most_min = self._dwell_range(route, stop) if stop else (0, 0)
                play_min += most_min - least_min
                self._keep(gap - ahead * shortest_min, -play_min * earlier, play_min * later)

    def _add_coupling(
        self, coupling: Coupling, places: Sequence[tuple[int, int]] | None
    ) -> list[Joint]:
        pair = [self.routes[name] for name in coupling.routes]
        stretches = shared_stops(coupling, self.routes)
        count = coupling.trains or min(route.departures for route in pair)
        words = InputError("{title}: {trains} coupled trains", title=coupling.title, trains=count)
        count = int(self._bound(words, count, 0))
        if not count:
            return []
        units = []
        for side, (route, stops) in enumerate(zip(pair, stretches, strict=True)):
            if places:
                units.append([self._every_train(route)[run[side]] for run in places])
                continue
            whole = count == route.departures
            units.append(self._every_train(route) if whole else self._add_trains(route, count))
            self._coupled[route.name].append((stops, units[-1]))
        return [self._add_joint(coupling, both, stretches) for both in zip(*units, strict=True)]

    def _add_joint(
        self, coupling: Coupling, units: tuple[Train, Train], stretches: tuple[range, range]
    ) -> Joint:
        for here, there in zip(stretches[0][:-1], stretches[1][:-1], strict=True):
            self.highs.addConstr(units[0].departures[here] == units[1].departures[there])
        waits, to_couple, to_split = [], [], []
        for name, unit, shared, reserve_min in zip(
            coupling.routes, units, stretches, coupling.reserve_min, strict=True
        ):
            route = self.routes[name]
            if shared[0] > 0:
                words = InputError(
                    "route {route}: reserve of {minutes:g} min at {station}",
                    route=name,
                    minutes=reserve_min,
                    station=coupling.join_at,
                )
                waits.append(_dwell(route, unit, shared[0]))
                to_couple.append(waits[-1] - self._bound(words, reserve_min, 0))
            if shared[-1] < len(route.stops) - 1:
                waits.append(_dwell(route, unit, shared[-1]))
                to_split.append(waits[-1])
        title = coupling.title
        self._keep_shorter(
            to_couple, InputError("{title}: coupling", title=title), coupling.coupling_min
        )
        self._keep_shorter(
            to_split, InputError("{title}: splitting", title=title), coupling.splitting_min
        )
        return Joint(units, self.highs.qsum(waits))

    def _keep_shorter(self, waits: list[Expression], subject: InputError, given: Range) -> None:
        """Every wait is long enough for the work, and the shorter of two is the work itself."""
        if not waits:
            return
        least_min, most_min = self._range(subject, given)
        first_is_longer = self.highs.addBinary() if len(waits) == 2 else 0
        for wait, is_longer in zip(waits, (first_is_longer, 1 - first_is_longer), strict=False):
            self._keep(wait, least_min, most_min + self._ample_min * is_longer)


def _dwell(route: Route, train: Train, stop: int) -> Expression:
    return train.departures[stop] - train.departures[stop - 1] - route.stops[stop].run_min
