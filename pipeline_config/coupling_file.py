"""The TOML file of `railreserve couple`: routes, and the couplings asked of them."""

from pydantic import Field

from pipeline_config.group import Group
from pipeline_config.value_types import ClockRange, Count, MinuteRange, Minutes, Name


class StopTable(Group):
    """`run_min` is the running time from the stop before."""

    station: Name
    run_min: Minutes = 0
    dwell_min: MinuteRange | None = None


class RouteTable(Group):
    """`logged_trains` are the trains of the delay log that stand for this route."""

    name: Name
    departures: Count
    headway_min: MinuteRange
    first_departure: ClockRange | None = None
    stops: list[StopTable]
    logged_trains: list[Name] = Field(default_factory=list)


class CouplingTable(Group):
    """A `reserve_min` that is given is kept, whatever the delays call for."""

    routes: tuple[Name, Name]
    join_at: Name
    split_at: Name | None = None
    trains: Count | None = None
    coupling_min: MinuteRange = (2, 6)
    splitting_min: MinuteRange = (2, 6)
    reserve_min: tuple[Minutes, Minutes] | None = None


class CouplingFile(Group):
    """`reliability_pct` is how often a coupled train should leave on time.

    `turnarounds` has the stations whose least turnaround is not `turnaround_min`.
    """

    name: Name | None = None
    period_min: float = Field(1440, gt=0, le=1440, strict=True)
    reliability_pct: float = Field(90, gt=0, le=100, strict=True)
    time_limit_s: float = Field(120, gt=0, strict=True)
    turnaround_min: Minutes = 30
    turnarounds: dict[Name, Minutes] = Field(default_factory=dict)
    routes: list[RouteTable] = Field(min_length=1)
    couplings: list[CouplingTable] = Field(min_length=1)
