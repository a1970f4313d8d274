"""Minutes as timetables print them: in halves, rounded so that rows and columns still add up."""

import numpy as np
import pandas as pd

from railreserve.annex.side_by_side import CONDITIONS

SLIP = 1e-6  # of floating point, so that an exact quarter always goes up


def halves(minutes: np.ndarray | pd.Series | float) -> np.ndarray:
    """To the nearest half minute. Two times a whole number of halves apart stay that far apart."""
    return np.floor(2 * np.asarray(minutes, float) + 0.5 + SLIP) / 2 + 0.0


def adding_up(
    groups: np.ndarray | pd.Series,
    minutes: np.ndarray | pd.Series,
    totals: np.ndarray | None = None,
) -> np.ndarray:
    """Halves whose sum in each run of equal `groups` is the true sum, rounded.

    The running total is what is rounded, so no value moves by as much as half a minute or changes
    its sign. `totals`, one for each row, replaces a sum that differs from it only by rounding.
    """
    group = np.asarray(groups)
    running = pd.Series(np.asarray(minutes, float)).groupby(group).cumsum().to_numpy()
    first = np.append(True, group[1:] != group[:-1])[: len(group)]
    if totals is not None:
        running = np.where(np.roll(first, -1) & (np.abs(totals - running) < 0.25), totals, running)
    rounded = halves(running)
    return rounded - np.where(first, 0, np.roll(rounded, 1)) + 0.0


def sections_in_halves(wide: pd.DataFrame) -> pd.DataFrame:
    """A `side_by_side` table in which scheduled is still minimum plus loss plus reserve now."""
    names = ("scheduled_min", "restriction_loss_min", "reserve_now_min", *CONDITIONS)
    rounded = {name: adding_up(wide["block"], wide[name]) for name in names}
    rest = rounded["scheduled_min"] - rounded["reserve_now_min"]
    # The minimum takes up what rounding leaves over; failing that the loss, then the schedule.
    minimum = _beside(wide["minimum_min"], rest - rounded["restriction_loss_min"])
    loss = _beside(wide["restriction_loss_min"], rest - minimum)
    rounded["scheduled_min"] = minimum + loss + rounded["reserve_now_min"]
    return wide.assign(**rounded | {"minimum_min": minimum, "restriction_loss_min": loss})


def _beside(minutes: pd.Series, wished: np.ndarray) -> np.ndarray:
    """Of the halves on either side of each value, the one nearer to that wished for."""
    twice = 2 * minutes.to_numpy(float)
    return np.clip(wished, np.floor(twice + SLIP) / 2, np.ceil(twice - SLIP) / 2) + 0.0
