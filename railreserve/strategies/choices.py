"""Reserves that an engineer sets by hand."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from railreserve.errors import InputError
from railreserve.timetable.calls import along_run, by_leg, leg_min, reserve_min
from railreserve.timetable.pieces import Pieces


@dataclass(frozen=True)
class Choice:
    """A reserve on each section that matches; for a train with no section, over its journey.

    `section` is a section's name, or its ends as `A-B` for both directions.
    """

    reserve_min: float
    train: str | None = None
    train_class: str | None = None
    section: str | None = None

    def __str__(self) -> str:
        return ", ".join(filter(None, (self.train, self.train_class, self.section)))

    def covers(self, pieces: Pieces) -> np.ndarray:
        table = pieces.table
        chosen = np.ones(len(table), dtype=bool)
        for column, name in (("train", self.train), ("train_class", self.train_class)):
            if name:
                chosen &= (table[column] == name).to_numpy()
        if self.section:
            named = [
                name
                for name in table["section"].unique()
                if self.section in section_spellings(name)
            ]
            chosen &= table["section"].isin(named).to_numpy()
        return chosen

    def check(self, pieces: Pieces) -> None:
        """Raises InputError, with the nearest known name, if no train is covered."""
        if not 0 <= self.reserve_min <= 1440:
            raise InputError(
                "a reserve is from 0 to 1440 minutes, not {minutes}",
                minutes=f"{self.reserve_min:g}",
            )
        for column in ("train", "train_class", "section"):
            name = getattr(self, column)
            if name and not Choice(0, **{column: name}).covers(pieces).any():
                known = pieces.table[column].unique().tolist()
                nearest = ", ".join(map(repr, get_close_matches(name, known, cutoff=0)))
                raise _unknown(column, name=repr(name), nearest=nearest)
        if not self.covers(pieces).any():
            raise InputError("no train in the annex matches all of: {names}", names=str(self))


def _unknown(column: str, **values: str) -> InputError:
    if column == "train":
        return InputError("the annex has no train {name}; the nearest are {nearest}", **values)
    if column == "section":
        return InputError("the annex has no section {name}; the nearest are {nearest}", **values)
    return InputError("the annex has no train class {name}; the nearest are {nearest}", **values)


def apply_choices(
    timetable: pd.DataFrame, pieces: Pieces, shift_min: np.ndarray, choices: Sequence[Choice]
) -> tuple[np.ndarray, np.ndarray]:
    """The shifts with the chosen reserves set exactly, and the legs that the choices hold.

    A leg that spans several sections with no timing point between takes its part of each.
    """
    now, scheduled = reserve_min(timetable), leg_min(timetable).clip(0)
    reserve = now + by_leg(timetable, shift_min)
    held = np.zeros(len(timetable), dtype=bool)
    runs = pieces.table["run"].to_numpy()
    for choice in choices:
        chosen = choice.covers(pieces)
        has = pieces.totals(reserve.clip(0)) * chosen
        wanted = choice.reserve_min * chosen
        if choice.train and not choice.section:
            weights = np.where(np.bincount(runs, has)[runs] > 0, has, pieces.totals(scheduled))
            wanted = wanted * weights / np.bincount(runs, weights)[runs].clip(1e-9)
        legs = pieces.legs_in(chosen)
        reserve = np.where(legs, reserve.clip(0), reserve)
        more = pieces.spread((wanted - has).clip(0), scheduled)
        reserve = reserve + more + pieces.spread((wanted - has).clip(max=0), reserve.clip(0))
        held |= legs
    return along_run(timetable, reserve - now).round(6), held


def section_spellings(section: str) -> tuple[str, ...]:
    ends = section.split(" → ")
    return section, "->".join(ends), "-".join(ends), "-".join(reversed(ends))
