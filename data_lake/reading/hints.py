"""What a quarantined row needs from the rest of its run, to be read alone once it is mended.

By itself, 00:10 can tell neither its day nor the clock that its run started on. So the sheet has
`planned_near`: the planned time of the closest sound row of the run, such as 23:58 UTC+02:00.
"""

import numpy as np
import pandas as pd

from data_lake.formats.clock import clock
from data_lake.reading.cells import Cells
from data_lake.reading.fields import Fields
from data_lake.reading.times import parse_moments


def read_planned_near(fields: Fields, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Seconds into the run's first day, and its offset from UTC; NaN without a hint."""
    if not fields.has("planned_near"):
        return np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    cells = fields.cells("planned_near").keep(rows)
    moments = parse_moments(cells.values, month_first=False)
    return cells.spread(moments[:, 1]), cells.spread(moments[:, 2])


def leave_planned_near(
    fields: Fields, run: np.ndarray, rows: np.ndarray, planned_s: np.ndarray, east: np.ndarray
) -> None:
    """`run` is for every row, -1 if it can't be told. The last two are for the accepted `rows`."""
    place = pd.Series(np.arange(len(rows)), rows).reindex(range(fields.size))
    own_run = place.groupby(run)
    neighbour = own_run.ffill().fillna(own_run.bfill()).fillna(place.ffill().where(run < 0))
    hinted = neighbour.notna().to_numpy() & ~fields.faults.sound
    texts = [_hint(planned_s[at], east[at]) for at in neighbour[hinted].astype(int)]
    hints = Cells.of(["", *texts]).take(hinted.cumsum() * hinted)
    fields.hints["planned_near"] = fields.cells("planned_near").otherwise(hints)


def _hint(planned_s: float, east: float) -> str:
    return f"{clock(max(planned_s, 0))[:-3]} UTC{'-' if east < 0 else '+'}{clock(abs(east))[:-3]}"
