"""The SIR delay model and the game."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field

from pipeline_config.errors import Refusal
from pipeline_config.group import Group

Beta = tuple[tuple[Annotated[float, Field(ge=0, le=1)], ...], ...]


def beta_of(text: str, class_count: int) -> list[list[float]]:
    """β from a cell of the sections table: one number for all pairs of classes, or all its rows."""
    cells = [cell.rstrip(",") for cell in re.findall(r"[^\s;/|\[\]]+", text)]
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells if cell]
    except ValueError:
        numbers = []
    numbers *= class_count**2 if len(numbers) == 1 else 1
    if len(numbers) != class_count**2 or not all(0 <= number <= 1 for number in numbers):
        raise Refusal(
            "beta is {text}; give one number from 0 to 1, or {rows} rows of {rows} such numbers "
            "with spaces between them and / between the rows",
            text=repr(text),
            rows=class_count,
        )
    return [numbers[row * class_count :][:class_count] for row in range(class_count)]


class Model(Group):
    """The SIR delay model and the game."""

    method: Literal["replay", "published", "both"] = "replay"
    """replay places the reserves train by train. published sets them by section and class, by the
    game alone, and the report shows replay beside it. both keeps replay's annex, and shows the
    published method beside it. With no delay log, the method is always the published one."""
    form: Literal["extended", "published"] = "extended"
    """extended fits recovery, new delay and spread. published fits only the spread."""
    search: Literal["least_squares", "evolution"] = "least_squares"
    """least_squares, or evolution: the published search on percentage error, which is slow."""
    beta: Beta = ()
    """The published form's spread of delay, per train and hour: a row for each class that spreads
    it, a column for each that catches it. Without it, it is calibrated."""
    single_track_beta: Beta = ()
    """The same for single and mixed track, if it differs. The sections table's beta wins."""
    injected_delay_min: float = Field(25.17, gt=0, le=1440)
    """With no log, beta is calibrated by delaying one train this much, as the paper does."""
    entering_late_pct: float = Field(12, gt=0, lt=100)
    """With no log, the trains that enter each section late. The paper's polygon has 9 of 77."""
    least_days: int = Field(3, ge=1)
    """With fewer days to learn from, no model is fitted."""
    least_runs: int = Field(20, ge=1)
    """A section with fewer recorded runs takes the model of its track type."""
    least_test_days: int = Field(5, ge=3)
    """With fewer later days, a section's model is not put to Pearson's and Fisher's tests."""
    shrinkage: float = Field(1, ge=0)
    """How firmly a section is held to the model of its track type. 0: not at all."""
    half_life_days: float = Field(60, ge=0)
    """A day this much older counts half as much in the fit. 0: all days count alike."""
    recovered_weight: float = Field(0.1, ge=0)
    """Weight in the fit of the trains that caught up, against 1 for those that leave late."""
    knee_gain_pct: float = Field(1, gt=0)
    """Past the knee, another minute puts less than this share of a class's trains on time."""
    transit: Literal["shares", "published"] = "shares"
    """Late trains pass on by the shares that really run on, or by the published ratio."""
    readiness: Literal["all", "published"] = "all"
    """N in N / (N + late trains) is all trains or, as published, those that enter on time."""
    bayes_weights: Literal["trains", "equal"] = "trains"
    """Bayes's criterion weighs sections by their trains, or equally."""
    pessimism: float = Field(0.5, ge=0, le=1)
    """Weight of the worst section in Hurwicz's criterion."""
    watch_days: int = Field(7, ge=3, le=366)
    """The nightly check looks this many days back for missing days and drift."""
    drift_pct: float = Field(30, ge=0)
    """A section has drifted when its late trains differ from its model by this much..."""
    drift_sigmas: float = Field(3, ge=0)
    """...and by this many standard errors."""

    def as_published(self) -> Self:
        """With every choice that the papers make otherwise than we do."""
        keys = dict.fromkeys(("form", "transit", "readiness"), "published")
        return self.model_copy(update=keys | {"bayes_weights": "equal"})
