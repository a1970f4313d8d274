"""What a change of reserves is worth: always in train-hours, and in money from given unit costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate

__all__ = ["Appraisal", "UnitCosts", "Year", "appraise"]

DAYS_PER_YEAR = 365
HOURS_PER_DAY = 24
# Our assumption: the bounds of a lateness weight, for unit costs of which one is 0.
LATENESS_WEIGHTS = 0.01, 100.0


@dataclass(frozen=True)
class UnitCosts:
    """The user's costs, in one currency. Mappings are by class; 0 means not known."""

    currency: str = ""
    delay_cost_per_train_hour: Mapping[str, float] = field(default_factory=dict)
    scheduled_cost_per_train_hour: Mapping[str, float] = field(default_factory=dict)
    penalty_per_train_hour: Mapping[str, float] = field(default_factory=dict)
    freight_class: str = "freight"
    wagons_per_train: float = 0
    cost_per_wagon_hour: float = 0
    wagon_turnover_days: float = 0
    turnover_in_trains_pct: float = 0
    system_cost: float = 0
    system_cost_per_year: float = 0
    discount_rate_pct: float = 10
    years: int = 5
    lateness_weight: Mapping[str, float] = field(default_factory=dict)
    """The planned hours that an hour of delay is worth; 1 for a class left out."""


@dataclass(frozen=True)
class Year:
    """One year's money. Year 0 holds the one-off cost; later years are discounted from its end."""

    year: int
    benefit: float
    cost: float
    discounted: float
    cumulative: float


@dataclass(frozen=True)
class Appraisal:
    """Hours are a year's. A figure is None, and `years` is empty, when its inputs are not given.

    The `_change` figures are negative when a wagon turns round sooner. `unpriced_classes` have
    hours but no cost, so the money leaves them out.
    """

    delay_saved_train_hours: dict[str, float]
    added_train_hours: dict[str, float]
    net_train_hours: float
    wagon_hours_saved: float | None
    turnover_change_pct: float | None
    turnover_change_hours: float | None
    currency: str
    unpriced_classes: tuple[str, ...]
    years: tuple[Year, ...]
    net_present_value: float | None
    payback_year: int | None
    worth_train_hours: float = 0.0
    """The delay saved, times its lateness weight, less the time added."""


def appraise(
    delay_saved_train_hours_per_day: Mapping[str, float],
    added_train_hours_per_day: Mapping[str, float],
    freight_journey_hours_per_day: float,
    costs: UnitCosts,
) -> Appraisal:
    """Value the delay saved, less the scheduled time added and the system, over `costs.years`.

    The first two arguments are by class. Wagons gain only the net hours: a freight train that is
    less late because it is scheduled later frees no wagon.
    """
    saved = {name: h * DAYS_PER_YEAR for name, h in delay_saved_train_hours_per_day.items()}
    added = {name: h * DAYS_PER_YEAR for name, h in added_train_hours_per_day.items()}
    freight_hours = saved.get(costs.freight_class, 0.0) - added.get(costs.freight_class, 0.0)
    has_freight = costs.freight_class in saved
    turnover_pct = turnover_change_pct(
        freight_hours / DAYS_PER_YEAR, freight_journey_hours_per_day, costs.turnover_in_trains_pct
    )
    rates = {name: hourly_rates(name, costs) for name in saved | added}
    priced = {name: rate for name, rate in rates.items() if any(rate)}
    years: tuple[Year, ...] = ()
    if priced:
        years = cash_flow(
            sum(saved.get(name, 0.0) * rate[0] for name, rate in priced.items()),
            sum(added.get(name, 0.0) * rate[1] for name, rate in priced.items()),
            costs,
        )
    return Appraisal(
        delay_saved_train_hours=saved,
        added_train_hours=added,
        net_train_hours=sum(saved.values()) - sum(added.values()),
        wagon_hours_saved=(
            freight_hours * costs.wagons_per_train
            if has_freight and costs.wagons_per_train
            else None
        ),
        turnover_change_pct=turnover_pct,
        turnover_change_hours=(
            turnover_pct / 100 * costs.wagon_turnover_days * HOURS_PER_DAY
            if turnover_pct is not None and costs.wagon_turnover_days
            else None
        ),
        currency=costs.currency,
        unpriced_classes=tuple(name for name in rates if name not in priced),
        years=years,
        net_present_value=years[-1].cumulative if years else None,
        payback_year=next((y.year for y in years[1:] if y.cumulative > 0), None),
        worth_train_hours=sum(h * costs.lateness_weight.get(name, 1) for name, h in saved.items())
        - sum(added.values()),
    )


def consistent(costs: UnitCosts) -> UnitCosts:
    """Costs and lateness weights that agree, so that worth and money tell one story.

    A class with a cost for scheduled time takes the ratio of its rates as its weight. One without
    pays the cost of its delay over its weight.
    """
    weights, scheduled = dict(costs.lateness_weight), dict(costs.scheduled_cost_per_train_hour)
    for name, weight in costs.lateness_weight.items():
        scheduled.setdefault(name, costs.delay_cost_per_train_hour.get(name, 0.0) / weight)
        late, planned = hourly_rates(name, replace(costs, scheduled_cost_per_train_hour=scheduled))
        if late or planned:
            least, most = LATENESS_WEIGHTS
            weights[name] = max(late / planned, least) if planned * most > late else most
    return replace(costs, lateness_weight=weights, scheduled_cost_per_train_hour=scheduled)


def hourly_rates(train_class: str, costs: UnitCosts) -> tuple[float, float]:
    """Money for a train-hour of delay, and for a train-hour of scheduled time, wagons included."""
    is_freight = train_class == costs.freight_class
    wagons = costs.wagons_per_train * costs.cost_per_wagon_hour if is_freight else 0.0
    delay = costs.delay_cost_per_train_hour.get(train_class, 0.0)
    scheduled = costs.scheduled_cost_per_train_hour.get(train_class, delay)
    return delay + costs.penalty_per_train_hour.get(train_class, 0.0) + wagons, scheduled + wagons


def turnover_change_pct(
    net_saved_hours: float, journey_hours: float, in_trains_pct: float
) -> float | None:
    """Only the part of the turnover spent in trains shrinks, and as freight journeys do."""
    if not (journey_hours > 0 and in_trains_pct):
        return None
    return -in_trains_pct * net_saved_hours / journey_hours


def cash_flow(benefit: float, time_cost: float, costs: UnitCosts) -> tuple[Year, ...]:
    """The same benefit and cost in each year, after the one-off cost in year 0."""
    flows = [(0.0, costs.system_cost)]
    flows += [(benefit, time_cost + costs.system_cost_per_year)] * costs.years
    factor = 1 + costs.discount_rate_pct / 100
    discounted = [(gain - cost) / factor**year for year, (gain, cost) in enumerate(flows)]
    return tuple(
        Year(year, *flows[year], discounted[year], total)
        for year, total in enumerate(accumulate(discounted))
    )
