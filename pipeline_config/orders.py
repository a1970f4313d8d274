"""Path orders: block trains and private locomotives."""

from datetime import time
from typing import Literal

from pydantic import Field, field_validator

from pipeline_config.group import Group


class Orders(Group):
    """Path orders: block trains (RRMP) and private locomotives."""

    train_class: str = "freight"
    """The class of ordered trains, whose recorded delays and defaults they take."""
    rrmp_closing_day: int = Field(10, ge=1, le=31)
    """Block trains are ordered until the end of this day of the month before they run."""
    rrmp_change_days: int = Field(5, ge=0, le=366)
    """Their orders may change until this many days before departure."""
    cancel_carrier_wagons_days: int = Field(15, ge=0, le=366)
    """They may be cancelled until this many days before departure, with the carrier's wagons."""
    cancel_own_wagons_days: int = Field(5, ge=0, le=366)
    """The same, with the customer's own wagons."""
    horizon_days: int = Field(731, ge=1, le=3660)
    """No path is given further ahead. Two years, our assumption, reach the end of the next
    timetable year."""
    max_length_m: float = Field(2000, ge=1)
    """The longest train at a station with no useful_length_m (our assumption)."""
    max_mass_t: float = Field(10_000, ge=1)
    """The heaviest train on a section with no max_mass_t (our assumption)."""
    annual_days: int = Field(1, ge=0, le=366)
    """A private locomotive's annual order is due this many days before its timetable year."""
    monthly_days: int = Field(12, ge=0, le=366)
    """A monthly order is due this many days before its month."""
    unscheduled_days: int = Field(5, ge=0, le=366)
    """An unscheduled order is due this many days before departure."""
    ad_hoc_by: time = time(15)
    """An ad hoc order is due at this local time on the day before."""
    penalty_first_hour: int = Field(5, ge=1)
    """A late block train costs a penalty from this full hour on."""
    penalty_pct_per_hour: float = Field(1, ge=0, le=100)
    """The penalty for each full hour, as a share of the tariff's infrastructure part."""
    penalty_most_pct: float = Field(20, ge=0, le=100)
    """The greatest penalty."""
    added_hour_pct: float = Field(0.1, ge=0, le=100)
    """What promising a block train an hour later costs, as a share of its tariff. The class's
    economics.scheduled_cost_per_train_hour takes its place if that and the tariff are given."""
    reliability_pct: float = Field(90, ge=1, le=99.9)
    """The chance of arriving on time for a private locomotive whose order names none."""
    most_running_reserve_pct: float = Field(25, ge=0, le=100)
    """Reserve is moved into a section up to this share of its minimum time."""
    search_hours: float = Field(12, ge=0, le=168)
    """How much later than on an empty line a path may arrive. Past that there is no room."""
    offered_paths: Literal["unused", "all", "none"] = "unused"
    """The timetabled paths of the class that an order may take: unused (in neither the delay log
    nor the trains table), all or none."""
    offered_trains: tuple[str, ...] = ()
    """More paths that an order may take, by train number."""
    draws: int = Field(20_000, ge=1000, le=200_000)
    """Simulated runs behind each chance of arriving on time."""

    @field_validator("ad_hoc_by")
    @classmethod
    def _local(cls, clock: time) -> time:
        if clock.tzinfo:
            raise ValueError('give the local time with no offset, like "15:00"')
        return clock
