"""Speed restrictions over a period: what each train loses, on which dates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

Losses = Callable[[pd.DataFrame], pd.DataFrame]
"""From restrictions in force together to their `row, section, loss_min, restriction`."""


@dataclass(frozen=True)
class Spells:
    """Each train's period, cut where its losses change.

    `dates` has `run, valid_from, valid_to, state`. A train's different sets of losses are its
    states, counted from 0, and `losses` has `state, row, section, loss_min`.
    """

    dates: pd.DataFrame
    losses: pd.DataFrame

    @property
    def states(self) -> range:
        return range(self.dates["state"].max() + 1)


def in_force(restrictions: pd.DataFrame, days: pd.DatetimeIndex | pd.Series) -> np.ndarray:
    """For each restriction and day, whether it holds."""
    day = np.asarray(days, dtype="datetime64[ms]")
    begins, ends = (restrictions[name].to_numpy()[:, None] for name in ("valid_from", "valid_to"))
    return ~((day < begins) | (day > ends))


def spells(
    timetable: pd.DataFrame, restrictions: pd.DataFrame, days: pd.DatetimeIndex, losses_of: Losses
) -> Spells:
    holds, runs = in_force(restrictions, days), timetable["run"].to_numpy()
    starts = np.flatnonzero(np.append(True, (holds[:, 1:] != holds[:, :-1]).any(axis=0)))
    ends = np.append(starts[1:], len(days)) - 1
    found, marks = [], np.zeros((runs[-1] + 1, len(starts)), dtype=np.uint64)
    for span, start in enumerate(starts):
        lost = losses_of(restrictions[holds[:, start]])
        lost = lost.groupby(["row", "section"], as_index=False)["loss_min"].sum().round(2)
        lost = lost[lost["loss_min"] > 0]
        np.add.at(marks[:, span], runs[lost["row"]], pd.util.hash_pandas_object(lost, index=False))
        found.append(lost.assign(run=runs[lost["row"]], span=span))

    changes = np.hstack([np.ones((len(marks), 1), dtype=bool), marks[:, 1:] != marks[:, :-1]])
    run, first_span = np.nonzero(changes)
    last_span = np.nonzero(np.roll(changes, -1, axis=1))[1]
    dates = pd.DataFrame({"run": run, "span": first_span, "mark": marks[run, first_span]})
    states = dates.drop_duplicates(["run", "mark"])
    states = states.assign(state=states.groupby("run").cumcount())
    dates = dates.merge(states.drop(columns="span"), how="left")
    dates = dates.assign(valid_from=days[starts[first_span]], valid_to=days[ends[last_span]])
    losses = pd.concat(found).merge(states)
    return Spells(
        dates[["run", "valid_from", "valid_to", "state"]],
        losses[["state", "row", "section", "loss_min"]],
    )


def leg_totals(losses: pd.DataFrame, rows: int) -> np.ndarray:
    return np.bincount(losses["row"].to_numpy(int), losses["loss_min"], rows).astype(float)
