"""What files write in a column of times in place of a time: 00:00, "cancelled", or minutes late."""

import numpy as np

from data_lake.reading.fields import Fields
from data_lake.reading.times import DAY_S
from data_lake.reading.values import FLAG_WORDS
from pipeline_config.messages.sentences import say

# The three thresholds are our assumptions.
FAR_S = 3 * 3600
"""A time this far from the one beside it is not likely to be 00:00 by chance."""
LEAST_ZEROS = 3
LEAST_ZERO_SHARE = 0.1
MINUTES = r"[-+−]?\d{1,4}(?:[.,]\d)?"
NO_CLOCK = r"[-+−].*|\d\d?(?:[.,]\d)?"
DELAY_COLUMNS = {
    "actual_arrival": "arrival_delay_min",
    "actual_departure": "departure_delay_min",
    "actual": "delay_min",
}


def take_cancellations(fields: Fields) -> np.ndarray:
    """Empties the actual times that say "cancelled", and marks their rows."""
    cancelled = np.zeros(fields.size, bool)
    for name in filter(fields.has, DELAY_COLUMNS):
        cells = fields.cells(name)
        says = cells.values.str.lower().isin(FLAG_WORDS["cancelled"][0])
        if says.any():
            cancelled |= cells.spread(says)
            fields.source.columns[name] = cells.without(says)
    return cancelled


def take_minutes_late(fields: Fields) -> None:
    """Reads a column of actual times that holds only numbers such as 0, +5 and 12 as delays."""
    for name, delay in DELAY_COLUMNS.items():
        if not fields.has(name) or fields.has(delay):
            continue
        cells, planned = fields.known(name), fields.cells(name.replace("actual", "planned"))
        if (
            cells.values.str.fullmatch(f"(?:{MINUTES})?").all()
            and planned.values.str.contains(":").any()
            and cells.spread(cells.values.str.fullmatch(NO_CLOCK)).sum() > cells.filled().sum() / 2
        ):
            fields.notes.append(
                say("{title} has no times, and was read as minutes late.", title=fields.title(name))
            )
            fields.source.titles[delay] = fields.title(name)
            fields.source.columns[delay] = fields.source.columns.pop(name)


def zeros_for_none(clock_s: np.ndarray, beside_s: np.ndarray) -> np.ndarray:
    """Marks each 00:00 that is hours from the time beside it, if there are too many for chance."""
    far = np.abs((clock_s - beside_s + DAY_S / 2) % DAY_S - DAY_S / 2) > FAR_S
    zeros = far & (clock_s == 0)
    return zeros & (zeros.sum() >= max(LEAST_ZEROS, LEAST_ZERO_SHARE * far.sum()))
