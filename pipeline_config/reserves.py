"""How reserves are placed and judged."""

import re
from typing import Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from pipeline_config.group import Group


class ChosenReserve(Group):
    """A reserve that the engineer sets. Of two for one train and section, the later wins."""

    train: str | None = None
    """The train; without it, all trains."""
    train_class: str | None = None
    """The class; without it, all classes."""
    section: str | None = None
    """A section as the annex names it, or A-B for both directions; without it, all sections."""
    reserve_min: float = Field(ge=0, le=1440)
    """Minutes on each section. For a train with no section, minutes over its whole journey."""

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if not (self.train or self.train_class or self.section):
            raise ValueError("name a train, a train_class or a section")
        return self


class OwnReserve(ChosenReserve):
    """One reserve of a strategy of your own."""

    name: str = Field("user", min_length=1, max_length=60)
    """Reserves of one name make one strategy."""

    @field_validator("name")
    @classmethod
    def _not_one_of_ours(cls, name: str) -> str:
        if re.fullmatch(r"present|flat|norm|knee|allocation-.*|section[-_].*", name):
            raise ValueError("a built-in strategy has this name; choose another")
        return name


class Reserves(Group):
    """How reserves are placed and judged."""

    fewest_days: int = Field(10, ge=3)
    """With fewer days of delays than this, the annex comes from the norms."""
    validation_pct: float = Field(20, gt=0, le=40)
    """Share of the days on which strategies are compared."""
    backtest_pct: float = Field(15, gt=0, le=40)
    """Share of the days, the latest, that only the backtest sees."""
    most_backtest_days: int = Field(28, ge=1)
    """The backtest never takes more days than this."""
    destination_cap_min: float = Field(0.5, ge=0)
    """How much the mean delay at the destination may grow, over all trains."""
    train_destination_cap_min: float = Field(2, ge=0)
    """How much it may grow for any one train."""
    stop_shift_cap_min: float = Field(10, ge=0, le=120)
    """How far a time on the way may move, beyond what the journey may lengthen."""
    shortening_cap_pct: float = Field(3, ge=0, le=50)
    """How much an annual run may shorten a journey in a year, unless its extra time is 0."""
    lateness_weight: dict[str, PositiveFloat] = Field(default_factory=dict)
    """Planned minutes that a late one is worth, by class: 6, or 3 for freight, if left out.
    The ratio of a class's unit costs replaces it."""
    least_gain_min: float = Field(0.5, ge=0)
    """A train changes only if that is worth this many minutes a run, and clear of noise."""
    least_period_gain_min: float = Field(45, ge=0)
    """And this many over all its runs in the period, for the work of retyping and briefing it."""
    kept_trains: tuple[str, ...] = ()
    """Trains that keep the times in force, such as ["101", "743"]."""
    noise: float = Field(0.6, ge=0)
    """A minute of change on a leg must save this many minutes a run, over the root of the runs."""
    half_life_days: float = Field(60, gt=0)
    """A run this old counts half as much as the latest."""
    borrowed_weight: float = Field(10, gt=0, le=1000)
    """What like trains' runs count for, in runs of the train's own."""
    disruption_min: float = Field(180, gt=0)
    """A run later than this is beyond any reserve: it is neither learned from nor scored."""
    fastest_pct: float = Field(2, ge=0, le=50)
    """With no technical minimum, this percentile of the recorded times stands for it."""
    most_inferred_reserve_pct: float = Field(30, ge=0, le=50)
    """A minimum taken from the log is never further than this below the scheduled time."""
    budgets_pct: tuple[float, ...] = (0, 1, 3)
    """Extra journey times to try, beside the cycle's cap. Those above it only draw the curve."""
    shortlist_pct: float = Field(5, ge=0)
    """Strategies within this much of the best worth go to the game."""
    flat_pct: float = Field(5, ge=0)
    """The flat percentage of the minimum time that each train is compared with."""
    pins: tuple[ChosenReserve, ...] = ()
    """Reserves that every cycle keeps. `railreserve what-if --pin` adds them."""
    own_strategy: tuple[OwnReserve, ...] = ()
    """Your own candidates, written like the pins, each with a `name`. They play the others."""

    @property
    def strategies(self) -> dict[str, list[OwnReserve]]:
        found: dict[str, list[OwnReserve]] = {}
        for each in self.own_strategy:
            found.setdefault(each.name, []).append(each)
        return found
