"""A single-track line, the trains that it is to carry, and its capacity in them.

Stations are listed in the odd direction, and leg i lies between stations i and i + 1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from railreserve.capacity import CapacityRules, LineCapacity, single_track_capacity
from railreserve.capacity.period import SINGLE_TRACK_WINDOW_MIN
from railreserve.errors import InputError

DAY_S = 86_400


def seconds(minutes: float) -> int:
    return round(60 * minutes)


@dataclass(frozen=True)
class Station:
    """`tracks` counts the main track, so trains cross at 2 or more. Intervals default to the
    line's. The two ends of the line have room for any train."""

    name: str
    tracks: int = 2
    km: float | None = None
    useful_length_m: float | None = None
    crossing_interval_min: float | None = None
    arrival_interval_min: float | None = None


@dataclass(frozen=True)
class Service:
    """The trains of one kind. Times are a number a leg, always listed in the odd direction.

    `stops` maps a station to the least dwell there. `between` names the service's own ends, if
    it runs over only part of the line. Odd trains are numbered from `first_number` in twos. Without
    its own `acceleration_min` and `braking_min`, it takes the line's.
    """

    train_class: str
    odd_min: Sequence[float]
    even_min: Sequence[float]
    odd_reserve_min: Sequence[float] = ()
    even_reserve_min: Sequence[float] = ()
    stops: Mapping[str, float] = field(default_factory=dict)
    odd_departures_min: Sequence[float] = ()
    even_departures_min: Sequence[float] = ()
    between: tuple[str, str] | None = None
    length_m: float = 0
    first_number: int = 1
    acceleration_min: float | None = None
    braking_min: float | None = None


@dataclass(frozen=True)
class Window:
    """The legs between two stations are closed daily. The end may be past midnight."""

    from_station: str
    to_station: str
    start_min: float
    end_min: float


@dataclass(frozen=True)
class Line:
    """Stations in the odd direction, and the rules that hold where a station has none.

    Its timetable closes on itself after `day_h` hours, and repeats to fill the 24.
    """

    stations: Sequence[Station]
    rules: CapacityRules = field(default_factory=CapacityRules)
    day_h: int = 24

    def __post_init__(self) -> None:
        if len(set(self.names)) < max(len(self.stations), 2):
            raise InputError("a line needs two or more stations, each with a name of its own")
        if self.day_h < 1 or 24 % self.day_h:
            raise InputError("day_h must go into 24 hours evenly, as 4 and 12 do")

    @property
    def day_s(self) -> int:
        return 3600 * self.day_h

    @property
    def names(self) -> list[str]:
        return [station.name for station in self.stations]

    def index(self, name: str) -> int:
        if name not in self.names:
            raise InputError(
                "{name!r} is not on the line; write one of {names}",
                name=name,
                names=", ".join(self.names),
            )
        return self.names.index(name)

    def is_end(self, station: int) -> bool:
        return station in (0, len(self.stations) - 1)

    def crossing_min(self, station: int) -> float:
        """Least time from an arrival to the departure of an opposing train onto the same leg."""
        own = self.stations[station].crossing_interval_min
        return self.rules.crossing_interval_min if own is None else own

    def arrival_min(self, station: int) -> float:
        """Least time between opposing trains that arrive or pass."""
        own = self.stations[station].arrival_interval_min
        return self.rules.arrival_interval_min if own is None else own

    def crossing_s(self, station: int) -> int:
        return seconds(self.crossing_min(station))

    def arrival_s(self, station: int) -> int:
        return seconds(self.arrival_min(station))

    def can_wait(self, station: int, service: Service) -> bool:
        """Whether a train of the service can stand clear for another to go by."""
        place = self.stations[station]
        fits = place.useful_length_m is None or service.length_m <= place.useful_length_m
        return self.is_end(station) or (place.tracks >= 2 and fits)

    def route(self, service: Service) -> range:
        """The service's stations in the odd direction. Checks that its lists suit them."""
        first, last = sorted(map(self.index, service.between or (self.names[0], self.names[-1])))
        for name in service.stops:
            if not first <= self.index(name) <= last:
                raise InputError(
                    "{kind} trains stop at {name}, beyond their ends",
                    kind=service.train_class,
                    name=name,
                )
        for key in ("odd_min", "even_min", "odd_reserve_min", "even_reserve_min"):
            count = len(getattr(service, key))
            if first == last or (count != last - first and (count or "reserve" not in key)):
                raise InputError(
                    "{key} of {kind} trains has {found} numbers for the {legs} legs from {first} "
                    "to {last}; give one for each leg",
                    key=key,
                    kind=service.train_class,
                    found=count,
                    legs=last - first,
                    first=self.names[first],
                    last=self.names[last],
                )
        return range(first, last + 1)

    def running_min(self, service: Service, odd: bool, reserve: bool = True) -> dict[int, float]:
        """The service's time over each of its legs without starting or stopping."""
        legs = self.route(service)[:-1]
        pure = service.odd_min if odd else service.even_min
        spare = service.odd_reserve_min if odd else service.even_reserve_min
        extra = spare if reserve and len(spare) else [0] * len(legs)
        return {leg: p + e for leg, p, e in zip(legs, pure, extra, strict=True)}

    def running_s(self, service: Service, odd: bool, reserve: bool = True) -> dict[int, int]:
        return {leg: seconds(time) for leg, time in self.running_min(service, odd, reserve).items()}

    def dwell_s(self, service: Service, station: int) -> int | None:
        """The least dwell where the service must stop, else None."""
        dwell_min = service.stops.get(self.stations[station].name)
        return None if dwell_min is None else seconds(dwell_min)

    def start_stop_min(self, service: Service) -> tuple[float, float]:
        """What the service's trains lose by starting from a stand, and by coming to one."""
        start, stop = service.acceleration_min, service.braking_min
        return (
            self.rules.acceleration_min if start is None else start,
            self.rules.braking_min if stop is None else stop,
        )

    def start_stop_s(self, service: Service, starts: bool, stops: bool) -> int:
        start_min, stop_min = self.start_stop_min(service)
        return starts * seconds(start_min) + stops * seconds(stop_min)


def crossing_stations(line: Line, service: Service) -> list[int]:
    """The stations at which two trains of the service can cross, with its ends."""
    first, *middle, last = line.route(service)
    return [first, *(station for station in middle if line.can_wait(station, service)), last]


def line_capacity(
    line: Line, service: Service, window_min: float = SINGLE_TRACK_WINDOW_MIN
) -> LineCapacity:
    """Capacity in the service's trains, reserves included.

    Its legs lie between `crossing_stations`: a station where trains can't cross does not end one.
    """
    crossings = crossing_stations(line, service)
    start_min, stop_min = line.start_stop_min(service)
    halt_min = {
        line.index(name): dwell + start_min + stop_min for name, dwell in service.stops.items()
    }

    def block_min(odd: bool) -> list[float]:
        running_min = line.running_min(service, odd)
        return [
            sum(running_min[leg] for leg in range(first, last))
            + sum(halt_min.get(station, 0) for station in range(first + 1, last))
            for first, last in pairwise(crossings)
        ]

    return single_track_capacity(
        block_min(True),
        block_min(False),
        replace(line.rules, acceleration_min=start_min, braking_min=stop_min),
        window_min,
        [line.crossing_min(station) for station in crossings],
        [line.arrival_min(station) for station in crossings],
    )
