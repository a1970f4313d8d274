"""Routes, and the couplings asked of them. A range is the least and the most, in minutes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from railreserve.errors import InputError

Range = tuple[float, float]


@dataclass(frozen=True)
class Stop:
    """`run_min` is the time from the stop before. Without `dwell_min` any dwell will do."""

    station: str
    run_min: float = 0
    dwell_min: Range | None = None


@dataclass(frozen=True)
class Route:
    """Trains that make the same stops, `departures` of them in the period.

    The longest headway holds at the origin and the shortest at every stop. The first train
    leaves within the longest headway, unless `first_departure_min` says when.
    """

    name: str
    stops: Sequence[Stop]
    departures: int
    headway_min: Range
    first_departure_min: Range | None = None

    @property
    def stations(self) -> list[str]:
        return [stop.station for stop in self.stops]


@dataclass(frozen=True)
class Coupling:
    """Trains of two routes that run as one from `join_at` to `split_at`.

    `split_at` defaults to the last station that the routes share, and `trains` to every train of
    the less frequent route. `reserve_min` is how much earlier each route's unit is to arrive.
    """

    routes: tuple[str, str]
    join_at: str
    split_at: str | None = None
    trains: int | None = None
    coupling_min: Range = (2, 6)
    splitting_min: Range = (2, 6)
    reserve_min: tuple[float, float] = (0, 0)

    @property
    def title(self) -> InputError:
        """Its name in a refusal, which can be translated with it."""
        return InputError(
            "{routes} at {station}", routes=" + ".join(self.routes), station=self.join_at
        )

    def refusal(self, fault: InputError) -> InputError:
        return InputError("coupling {title}: {fault}", title=self.title, fault=fault)


def shared_stops(coupling: Coupling, routes: Mapping[str, Route]) -> tuple[range, range]:
    """Where the shared stretch lies among each route's stops. Refuses one that they don't share."""
    refusal = coupling.refusal
    if len(set(coupling.routes) & set(routes)) != 2:
        raise refusal(InputError("name two different routes of {routes}", routes=", ".join(routes)))
    first, second = pair = [routes[name] for name in coupling.routes]
    for route in pair:
        for station in filter(None, (coupling.join_at, coupling.split_at)):
            if station not in route.stations:
                raise refusal(
                    InputError(
                        "route {route} does not stop at {station}; add the stop",
                        route=route.name,
                        station=station,
                    )
                )
    a, b = (route.stations.index(coupling.join_at) for route in pair)
    legs = 0
    for one, other in zip(first.stops[a + 1 :], second.stops[b + 1 :], strict=False):
        if one.station != other.station or first.stations[a + legs] == coupling.split_at:
            break
        if one.run_min != other.run_min:
            raise refusal(
                InputError(
                    "the routes take {one:g} and {other:g} min to {station}; give both the running "
                    "time of the coupled train",
                    one=one.run_min,
                    other=other.run_min,
                    station=one.station,
                )
            )
        legs += 1
    if not legs or coupling.split_at not in (None, first.stations[a + legs]):
        raise refusal(
            InputError(
                "the routes don't make the same stops from there to {station}; list the shared "
                "stretch alike in both",
                station=coupling.split_at or InputError("the next"),
            )
        )
    return range(a, a + legs + 1), range(b, b + legs + 1)


def checked_routes(routes: Sequence[Route]) -> dict[str, Route]:
    """The routes by name. Refuses one that describes no journey."""
    by_name = {route.name: route for route in routes}
    if len(by_name) < len(routes) or not routes:
        raise InputError("give one or more routes, each with a name of its own")
    for route in routes:
        if len(set(route.stations)) < max(len(route.stops), 2) or route.departures < 1:
            raise InputError(
                "route {route} needs a departure and two or more stops, each listed once",
                route=route.name,
            )
        for stop in route.stops[1:]:
            if stop.run_min <= 0:
                raise InputError(
                    "route {route}: give {station} a run_min above 0, the running time from the "
                    "stop before",
                    route=route.name,
                    station=stop.station,
                )
    return by_name
