"""Rows of a delay log that are kept, but worth a look. The limits are our assumptions."""

import numpy as np

from data_lake.reading.calls import first_of
from data_lake.reading.fields import Fields
from data_lake.reading.lateness import USUAL_DELAY_S
from data_lake.reading.names import header_key
from data_lake.reading.ordering import RunRows, either
from data_lake.reading.times import DAY_S
from pipeline_config.messages.sentences import say

ROUNDING_S = 60
"""A time may be this much before the one that it follows, as one of them may be cut to minutes."""
IMPOSSIBLE_SHARE = 0.1
USUAL_MEDIAN_MIN = 60
MINUTE_WORDS = ("min", "mins", "minutes", "хв", "хвилин")


def odd_rows(
    runs: RunRows, station: np.ndarray, planned_s: np.ndarray, delay_s: np.ndarray
) -> dict[str, np.ndarray]:
    """For each remark, its rows. All are in running order, with an arrival and a departure."""
    moves, absent = runs.steps(station) != 0, np.isnan(planned_s)
    far_out = either(np.abs(delay_s) > DAY_S / 2)
    leaps = np.abs(runs.steps(first_of(delay_s))) > USUAL_DELAY_S
    actual_s = planned_s + delay_s
    return {
        say("Rows over 12 hours early or late were kept; a date beside a time settles its day"): (
            far_out
        ),
        say("Delays that differ by over 6 hours from the row before were kept"): (
            leaps & ~runs.any(far_out)
        ),
        say("A train that ends and starts again on one date was read as one run"): (
            absent[:, 0] & np.roll(absent[:, 1], 1) & moves
        ),
        say("A station comes twice running, and was read as two calls"): ~moves & ~runs.opens,
        say("Times run backwards, and were kept: the train leaves before it arrives"): (
            actual_s[:, 1] < actual_s[:, 0] - ROUNDING_S
        ),
        say("Times run backwards, and were kept: it arrives before it left the previous point"): (
            _running_s(runs, actual_s) < -ROUNDING_S
        ),
    }


def note_seconds(fields: Fields, runs: RunRows, minutes: np.ndarray) -> None:
    """Names delays with no unit in their header, if as minutes they are past belief.

    `minutes` has a row each of planned arrivals, departures, and their two delays.
    """
    names = filter(fields.has, ("arrival_delay_min", "departure_delay_min", "delay_min"))
    titles = [t for t in map(fields.title, names) if not header_key(t).endswith(MINUTE_WORDS)]
    if not titles or fields.source.layout or not len(late := minutes[2:][minutes[2:] > 0]):
        return
    running_s = _running_s(runs, (minutes[:2] + minutes[2:]).T * 60)
    impossible = (running_s < 0).sum() > IMPOSSIBLE_SHARE * (~np.isnan(running_s)).sum()
    median = np.median(late)
    if median > USUAL_MEDIAN_MIN or (impossible and median > USUAL_MEDIAN_MIN / 6):
        fields.notes.append(
            say(
                "The delays in {columns} were read as minutes, but look like seconds. If they "
                "are, end each header in _s, or give the unit in a layout.",
                columns=", ".join(titles),
            )
        )


def _running_s(runs: RunRows, actual_s: np.ndarray) -> np.ndarray:
    """From leaving the row above to reaching this one."""
    left_s = np.roll(first_of(actual_s[:, ::-1]), 1)
    return np.where(runs.opens, np.nan, first_of(actual_s) - left_s)
