"""The TOML file of `railreserve capacity` and `build-timetable`: a line and its trains."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pipeline_config.group import Group
from pipeline_config.key_refusal import KeyRefusal
from pipeline_config.value_types import Clock, Count, Minutes, Name, Positive, RunningMinutes

Legs = Annotated[
    list[RunningMinutes],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    Field(max_length=200),
]
SINGLE_TRACK_KEYS = (
    "odd_min",
    "even_min",
    "acceleration_min",
    "braking_min",
    "crossing_interval_min",
    "arrival_interval_min",
)


class StationTable(Group):
    """A station, given as a table or by its name alone."""

    name: Name
    km: Annotated[float, Field(strict=True)] | None = None
    tracks: Count = 2
    technical: Annotated[bool, Field(strict=True)] = False
    useful_length_m: Positive | None = None
    crossing_interval_min: Minutes | None = None
    arrival_interval_min: Minutes | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value


class WindowTable(Group):
    """The legs between two stations are closed every day from `start` to `end`."""

    from_station: Name
    to_station: Name
    start: Clock
    end: Clock


class TrainKeys(Group):
    """One kind of train. Its lists have a number a leg, in the order of the stations."""

    train_class: Name = "freight"
    odd_min: Legs = Field(default_factory=list)
    even_min: Legs = Field(default_factory=list)
    reserve_pct: float = Field(0, ge=0, le=100, strict=True)
    odd_reserve_min: list[Minutes] = Field(default_factory=list)
    even_reserve_min: list[Minutes] = Field(default_factory=list)
    stops: dict[Name, Minutes] = Field(default_factory=dict)
    length_m: Positive | None = None
    first_number: int | None = Field(None, ge=1, strict=True)

    @model_validator(mode="after")
    def _one_way_to_give_reserves(self) -> Self:
        if self.reserve_pct and (self.odd_reserve_min or self.even_reserve_min):
            raise ValueError("give reserve_pct or the reserves in minutes, not both")
        return self


class FastTable(TrainKeys):
    """Trains with departure times of their own, laid before the line's own trains."""

    train_class: Name = "passenger"
    odd_min: Legs
    even_min: Legs
    odd_departures: list[Clock] = Field(default_factory=list, max_length=500)
    even_departures: list[Clock] = Field(default_factory=list, max_length=500)
    between: tuple[Name, Name] | None = None
    acceleration_min: Minutes | None = None
    braking_min: Minutes | None = None

    @model_validator(mode="after")
    def _has_trains(self) -> Self:
        if not (self.odd_departures or self.even_departures):
            raise ValueError('give odd_departures or even_departures, such as ["06:30"]')
        return self


class LineFile(TrainKeys):
    """The top level describes the line, and the trains that its capacity is counted in."""

    name: Name | None = None
    track_type: Literal["single", "double"] = "single"
    acceleration_min: Minutes = 0
    braking_min: Minutes = 0
    crossing_interval_min: Minutes = 0
    arrival_interval_min: Minutes = 0
    headway_min: RunningMinutes = 3
    reliability: float = Field(gt=0, le=1, strict=True)
    window_min: Annotated[float, Field(ge=0, lt=1440, strict=True)] | None = None
    pairs: Annotated[int, Field(ge=0, le=1440, strict=True)] | None = None
    day_h: Literal[1, 2, 3, 4, 6, 8, 12, 24] = 24
    first_departure: Clock = 10
    longest_wait_min: Minutes = 60
    stations: list[StationTable] = Field(default_factory=list)
    fast: list[FastTable] = Field(default_factory=list)
    windows: list[WindowTable] = Field(default_factory=list)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        single = self.track_type == "single"
        needed = SINGLE_TRACK_KEYS if single else ("headway_min",)
        if missing := [key for key in needed if key not in self.model_fields_set]:
            raise KeyRefusal(
                'track_type = "{track}" needs {keys}; add them',
                track=self.track_type,
                keys=", ".join(missing),
            )
        legs = len(self.odd_min)
        if single and (legs != len(self.even_min) or not legs):
            raise KeyRefusal(
                "odd_min has {odd} running times and even_min has {even}; give one of each for "
                "every leg",
                odd=legs,
                even=len(self.even_min),
            )
        if single and len(self.stations) not in (0, legs + 1):
            raise KeyRefusal(
                "{legs} legs need {needed} stations, not {found}",
                legs=legs,
                needed=legs + 1,
                found=len(self.stations),
            )
        km = [station.km for station in self.stations if station.km is not None]
        if len(set(km)) < len(km) or km not in (sorted(km), sorted(km, reverse=True)):
            raise ValueError("the stations' km must rise or fall along the line; check their order")
        return self
