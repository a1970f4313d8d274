"""The sections' models as arrays, and as the `models` table that passes between stages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.sir.calibration import Models
from railreserve.sir.model import Rates
from railreserve.sir.observations import Observations, positions
from railreserve.sir.sweeps import knee, sweep
from railreserve.sir.transit import share_of

# Our choice: half minutes around today's reserve, and wider steps as the curve flattens.
SWEEP_CHANGES_MIN = np.array([-2, -1, -0.5, 0, 0.5, 1, 2, 3, 4, 6, 9, 12])
# The published form's γ is the reserve's own, so its sweep has fixed steps, up to the paper's 18.
SWEEP_RESERVES_MIN = np.array([0, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 15, 18])


@dataclass(frozen=True, eq=False)
class SectionModels:
    """Models, with the `trains` of a mean day and those `late_in`, by section and class."""

    sections: Sequence[str]
    classes: Sequence[str]
    trains: np.ndarray
    late_in: np.ndarray
    models: Models

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "SectionModels":
        """From a `models` table that has rows."""
        sections, classes = table["section"].unique(), table["train_class"].unique()

        def column(name: str) -> np.ndarray:
            return table[name].to_numpy().reshape(len(sections), len(classes))

        beta = np.array(table["beta"].tolist()).reshape(len(sections), len(classes), -1).mT
        models = Models(
            Rates.of(column("gamma_per_h"), beta, column("lambda_per_h")),
            Rates.of(column("gamma_per_reserve_min"), 0 * beta, column("lambda_per_reserve_min")),
            column("pooled")[:, 0],
        )
        return cls(list(sections), list(classes), column("trains"), column("late_in"), models)

    def table(self, form: str, days: np.ndarray) -> pd.DataFrame:
        """A row for each section and class, in order, whether or not the class runs there."""
        rates, per_minute = self.models.rates, self.models.per_reserve_min
        return self.rows(
            trains=self.trains,
            late_in=self.late_in,
            gamma_per_h=rates.gamma_per_h,
            lambda_per_h=rates.lambda_per_h,
            gamma_per_reserve_min=per_minute.gamma_per_h,
            lambda_per_reserve_min=per_minute.lambda_per_h,
            days=days[:, None],
            pooled=self.models.pooled[:, None],
        ).assign(beta=rates.beta.mT.reshape(-1, len(self.classes)).tolist(), form=form)

    def sweeps(self, form: str, today_min: np.ndarray, gain_pct: float) -> pd.DataFrame:
        """The `sweeps` table. Past a knee, a minute puts under `gain_pct` of a class on time."""
        today, fixed = today_min[..., None], form == "published"
        reserve_min = SWEEP_RESERVES_MIN + 0 * today if fixed else today + SWEEP_CHANGES_MIN
        changes_min = np.moveaxis(reserve_min - today, -1, 0)
        late = sweep(self.trains, self.late_in, self.models, changes_min)
        late_trains = late.sum(axis=-1).transpose(2, 0, 1)
        place = knee(reserve_min, late_trains, self.trains * gain_pct / 100)
        at_knee = np.arange(len(changes_min)) == place[..., None]
        table = self.rows(reserve_min=reserve_min, late_trains=late_trains, knee=at_knee)
        shown = (reserve_min >= 0) & (self.trains[..., None] > 0)
        return table[shown.ravel()].reset_index(drop=True)

    def rows(self, **columns: np.ndarray) -> pd.DataFrame:
        """A long table from arrays by section and class, and by a further axis if they have one."""
        values = np.broadcast_arrays(*columns.values())
        section, train_class = (axis.ravel() for axis in np.indices(values[0].shape)[:2])
        return pd.DataFrame(
            {
                "section": pd.array(self.sections, "str").take(section),
                "train_class": pd.array(self.classes, "str").take(train_class),
                **{name: value.ravel() for name, value in zip(columns, values, strict=True)},
            }
        )


def mean_day(seen: Observations, planned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Trains a day and those that enter late. Unseen ones are as late as their class is."""
    days = len(np.unique(seen.day))
    trains, late = seen.total(seen.trains) / days, seen.total(seen.late_in) / days
    usual_share = share_of(late.sum(axis=0), trains.sum(axis=0))
    return np.where(trains > 0, trains, planned), np.where(trains > 0, late, planned * usual_share)


def by_section_and_class(
    table: pd.DataFrame, column: str, sections: Sequence[str], classes: Sequence[str]
) -> np.ndarray:
    """A column of a long table as an array, with zero for what the table lacks."""
    section = positions(table["section"], sections)
    train_class = positions(table["train_class"], classes)
    known = (section >= 0) & (train_class >= 0)
    values = np.zeros((len(sections), len(classes)))
    values[section[known], train_class[known]] = table[column].fillna(0).to_numpy(float)[known]
    return values
