"""Orders, the rules for placing them, and what comes of each."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from railreserve.norms import Norm
from railreserve.paths.deadlines import Deadlines
from railreserve.paths.penalty import Penalty

STEP_MIN = 0.5  # working timetables are written in half minutes


@dataclass(frozen=True)
class Order:
    """A row of the path requests table. Times are local, and None is "not given"."""

    order: str
    product: str
    origin: str
    destination: str
    departure: datetime
    via: tuple[str, ...] = ()
    horizon: str | None = None
    ordered_at: datetime | None = None
    changed_at: datetime | None = None
    train: str | None = None
    length_m: float | None = None
    mass_t: float | None = None
    max_speed_kmh: float | None = None
    tariff: float | None = None
    reliability_pct: float | None = None
    wagons: str | None = None
    """Whose they are: carrier or own."""
    cancelled_at: datetime | None = None
    gu12: str | None = None
    """The monthly order, on form GU-12, that confirms a private locomotive's path."""
    unreadable: str = ""
    """Why its row cannot be read. The rest is then as it was written, and `departure` unknown."""

    @property
    def key(self) -> tuple[str, str]:
        """Each product numbers its orders by itself."""
        return self.product, self.order


@dataclass(frozen=True)
class Stock:
    """A train's make-up. Its rates hold on the level at this mass."""

    train_class: str = "freight"
    length_m: float = 800
    mass_t: float = 4000
    max_speed_kmh: float = 80
    acceleration_ms2: float = 0.1
    braking_ms2: float = 0.3
    traction: str = "hauled"


@dataclass(frozen=True)
class PathRules:
    """The terms on which paths are given; docs/orders.md explains each."""

    timezone: str = "UTC"
    stock: Stock = field(default_factory=Stock)
    deadlines: Deadlines = field(default_factory=Deadlines)
    penalty: Penalty = field(default_factory=Penalty)
    norm: Norm = field(default_factory=Norm)
    headway_min: float = 3
    crossing_interval_min: float = 1
    arrival_interval_min: float = 3
    acceleration_min: float = 1
    braking_min: float = 1
    late_threshold_min: float = 5
    search_hours: float = 12
    reliability_pct: float = 90
    most_running_reserve_pct: float = 25
    added_hour_pct: float = 0.1
    added_hour_cost: float | None = None
    draws: int = 20_000
    seed: int = 1
    horizon_days: int = 731
    max_length_m: float = 2000
    max_mass_t: float = 10_000


@dataclass(frozen=True)
class PathCall:
    """A timing point of a path, in minutes since 1970 UTC, and the leg that ends there."""

    station: str
    stops: bool
    arrival_min: float
    departure_min: float
    section: str = ""
    minimum_min: float = 0.0
    restriction_loss_min: float = 0.0
    reserve_min: float = 0.0
    joined: str = ""
    """The timetabled path that the leg takes, if any."""


@dataclass(frozen=True)
class Promise:
    """The arrival that is promised lies `buffer_min` after the path's. None is "unknown"."""

    buffer_min: float = 0.0
    on_time_pct: float | None = None
    penalty_pct: float | None = None
    basis: str = "norm"
    """The least fitting source of delays along the route: class, section, network or norm."""
    recorded_runs: int = 0
    """How many runs were recorded on the route's least known section."""


@dataclass(frozen=True)
class Offer:
    """An order that would be accepted, with its departure and the arrival to be promised."""

    order: Order
    departure_min: float
    arrival_min: float


@dataclass(frozen=True)
class Booking:
    """What came of an order. An accepted one has a `reason` only if something needs attention."""

    order: Order
    received_at: datetime
    kind: str
    """rrmp, or the horizon by which a private locomotive's order was judged."""
    status: Literal["accepted", "refused", "withdrawn"]
    reason: str = ""
    detail: str = ""
    """The deadline, station, section, train or order that the reason is about."""
    stock: Stock | None = None
    path: tuple[PathCall, ...] = ()
    promise: Promise | None = None
    limit: float | None = None
    """The metres, tonnes or hours that the reason is about."""
    nearest: Offer | None = None


def deadline_text(closes: datetime) -> str:
    return f"{closes:%Y-%m-%d %H:%M}"
