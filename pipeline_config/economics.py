"""Unit costs for the appraisal."""

from pydantic import Field, NonNegativeFloat

from pipeline_config.group import Group


class Economics(Group):
    """Unit costs for the appraisal. With none given, the report shows train-hours and no money."""

    currency: str = ""
    """Name of the money that the costs are in, such as UAH."""
    delay_cost_per_train_hour: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Cost of an hour of delay by class, such as { passenger = 5200, freight = 3100 }."""
    scheduled_cost_per_train_hour: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Cost of an hour added to the timetable by class; else its delay cost over its weight."""
    penalty_per_train_hour: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Penalties and compensation paid for an hour of delay, by class."""
    freight_class: str = "freight"
    """The class whose trains carry the wagons."""
    wagons_per_train: float = Field(0, ge=0)
    """Wagons in a freight train. 0 if not known."""
    cost_per_wagon_hour: float = Field(0, ge=0)
    """Cost of a wagon for an hour. 0 if not known."""
    wagon_turnover_days: float = Field(0, ge=0)
    """Today's time from one loading of a wagon to the next. 0 if not known."""
    turnover_in_trains_pct: float = Field(0, ge=0, le=100)
    """Share of that time that a wagon spends in trains on the line. 0 if not known."""
    system_cost: float = Field(0, ge=0)
    """One-off cost of bringing the system in, paid at the start."""
    system_cost_per_year: float = Field(0, ge=0)
    """Yearly cost of running it."""
    discount_rate_pct: float = Field(10, ge=0, le=100)
    """Yearly discount rate."""
    years: int = Field(5, ge=1, le=50)
    """Years that the appraisal covers."""
