"""Draws of the delay that a new train would meet, from the runs recorded on its sections."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

ENOUGH_RUNS = 20
BASES = ("class", "section", "network", "norm")
RECORD = ["service_date", "run", "train_class", "section", "scheduled_min"]


@dataclass(frozen=True)
class Draws:
    """Minutes late at the origin, and minutes lost on each part of a route: a row a draw."""

    start_min: np.ndarray
    lost_min: np.ndarray
    basis: str
    recorded_runs: int


class SectionLosses:
    """The minutes over its minimum time that each recorded run took on each section.

    That is the delay that it gained, since leaving the section before, plus the reserve that it
    had. Running early counts as on time. A punctual train is thus taken to have needed all of
    its reserve, which errs on the safe side.
    """

    def __init__(self, traversals: pd.DataFrame, section_reserves: pd.DataFrame) -> None:
        runs = traversals.reindex(
            columns=[*RECORD, "next_section", "entry_delay_min", "exit_delay_min"]
        )
        entry_min, exit_min = (runs[f"{end}_delay_min"].clip(lower=0) for end in ("entry", "exit"))
        goes_on = (runs["run"] == runs["run"].shift()) & runs["next_section"].shift().notna()
        before_min = exit_min.shift().where(goes_on).fillna(entry_min)
        key = ["section", "train_class"]
        reserves = section_reserves.reindex(columns=[*key, "reserve_min"]).set_index(key)
        self.reserve_min = reserves["reserve_min"].clip(lower=0)
        had_min = self.reserve_min.reindex(pd.MultiIndex.from_frame(runs[key])).fillna(0).to_numpy()
        self.runs = runs[RECORD].assign(
            day=pd.factorize(runs["service_date"], sort=True)[0],
            start_min=entry_min.mask(goes_on),
            lost_min=(exit_min - before_min + had_min).clip(lower=0),
        )
        self.runs = self.runs.dropna(subset="lost_min").sort_values("day", kind="stable")
        self.of_section = self.runs.groupby("section").indices

    def draw(
        self, parts: pd.DataFrame, train_class: str, count: int, random: np.random.Generator
    ) -> Draws | None:
        """For `parts` with `section, share, minimum_min`; None if too little is on record.

        A draw takes all its sections from one recorded day, so that a bad day stays bad. A
        section with few runs of the class lends those of all classes; one with few of any
        borrows from the whole network, in proportion to the running time.
        """
        if len(self.runs) < ENOUGH_RUNS:
            return None
        day = random.choice(self.runs["day"].unique(), count)
        lost_min, bases, recorded = [], [], []
        for part in parts.itertuples():
            here = self.runs.iloc[self.of_section.get(part.section, [])]
            own = here[here["train_class"] == train_class]
            basis, pool = next(
                (basis, pool)
                for basis, pool in zip(BASES, (own, here, self.runs), strict=False)
                if len(pool) >= ENOUGH_RUNS
            )
            by_time = part.minimum_min / max(pool["scheduled_min"].mean(), 1.0)
            scale = by_time if basis == "network" else part.share
            lost_min.append(scale * _on_days(pool, "lost_min", day, random))
            bases.append(basis)
            recorded.append(len(own if basis == "class" else here))
        start_min = self._starts(parts["section"].iloc[0], train_class, day, random)
        return Draws(
            start_min, np.column_stack(lost_min), max(bases, key=BASES.index), min(recorded)
        )

    def _starts(
        self, section: str, train_class: str, day: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        starts = self.runs.dropna(subset="start_min")
        own = starts[starts["train_class"] == train_class]
        for pool in (own[own["section"] == section], own, starts):
            if len(pool) >= ENOUGH_RUNS:
                return _on_days(pool, "start_min", day, random)
        return np.zeros(len(day))


def _on_days(
    pool: pd.DataFrame, column: str, day: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """For each day, the value of one of its runs, or of any run if it has none."""
    first, after = (np.searchsorted(pool["day"], day, side) for side in ("left", "right"))
    none = first == after
    return pool[column].to_numpy()[random.integers(first * ~none, np.where(none, len(pool), after))]


def delays_min(
    start_min: np.ndarray, lost_min: np.ndarray, reserve_min: np.ndarray, wait_min: np.ndarray
) -> np.ndarray:
    """The delay at the end of each stretch, for each draw. No train runs ahead of its path.

    A stretch starts with its wait, which absorbs only the delay that the train brings with it.
    """
    delay_min, ends = start_min, []
    for lost, reserve, wait in zip(lost_min.T, reserve_min, wait_min, strict=True):
        delay_min = ((delay_min - wait).clip(0) + lost - reserve).clip(0)
        ends.append(delay_min)
    return np.column_stack(ends)
