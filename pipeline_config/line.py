"""Operating rules of the line, for where the station and section tables are silent."""

from pydantic import Field

from pipeline_config.group import Group


class LineSettings(Group):
    """Operating rules, for where the station and section tables are silent."""

    headway_min: float = Field(3, ge=0)
    """Least time between two trains that follow each other."""
    crossing_interval_min: float = Field(1, ge=0)
    """On single track, least time from an arrival to the opposing departure."""
    arrival_interval_min: float = Field(3, ge=0)
    """On single track, least time between the arrivals of two opposing trains."""
    turnaround_min: float = Field(10, ge=0)
    """Least time between a train's arrival and the departure of its next_train."""
    occupancy_limit_pct: float = Field(60, gt=0, le=100)
    """Share of the day that trains may hold a section. One above it may not get worse."""
    acceleration_min: float = Field(1, ge=0)
    """Time lost in starting from a stop, for capacity."""
    braking_min: float = Field(1, ge=0)
    """Time lost in coming to a stop, for capacity."""
    reliability: float = Field(0.92, gt=0, le=1)
    """Share of the day's capacity that equipment failures leave usable."""
    priority_tolerance_min: float = Field(2, ge=0)
    """In a replay, a train gives way rather than delay one of a higher class by more."""
