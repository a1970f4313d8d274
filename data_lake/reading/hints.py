"""What a quarantined row needs from the rest of its run, to be read alone once it is mended.

By itself, 00:10 can tell neither its day nor the clock that its run started on. So the sheet has
`planned_near`: the planned time of the closest sound row of the run, such as 23:58 UTC+02:00. A run
with no plan has `actual_near`. `of_run` has the run's date and code, if they are not the row's.
"""

import numpy as np
import pandas as pd

from data_lake.formats.clock import clock
from data_lake.reading.cells import Cells
from data_lake.reading.fields import Fields
from data_lake.reading.log import Log, run_numbers
from data_lake.reading.times import as_dates, parse_day, parse_moments


def read_time_near(fields: Fields, log: Log, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Seconds into the run's first day, and its offset from UTC; NaN without a hint."""
    unknown = np.full(len(rows), np.nan)
    if not fields.has("planned_near") and not fields.has("actual_near"):
        return unknown if log.near_s is None else log.near_s[rows], unknown
    cells = (
        fields.cells("planned_near").keep(rows).otherwise(fields.cells("actual_near").keep(rows))
    )
    moments = parse_moments(cells.values, month_first=False)
    return cells.spread(moments[:, 1]), cells.spread(moments[:, 2])


def rejoin_runs(fields: Fields, log: Log) -> None:
    """Gives a sheet's rows the date and code of the runs that they came from."""
    hints = fields.cells("of_run")
    day = hints.spread([parse_day(text[:10], False) for text in hints.values])
    log.day = np.where(np.isnan(day), log.day, day)
    log.train = hints.map(lambda text: text[11:]).otherwise(log.train)
    log.run = run_numbers(log.day, log.train)


def leave_times_near(
    fields: Fields, log: Log, rows: np.ndarray, first_s: np.ndarray, east: np.ndarray, train: Cells
) -> None:
    """The last three are for the accepted `rows`."""
    bad = np.zeros(fields.size, bool)
    bad[fields.faults.quarantined()] = True
    run = np.where(np.isnan(log.day) | ~log.train.filled(), -1, log.run)
    redated = not fields.has("service_date") or log.near_s is not None
    moved = redated or train.values is not log.train.values
    if moved:  # A faulty row took no part in that, so it goes with its neighbour in the file.
        own = run_numbers(log.day * (not redated), log.train, fields.cells("run_id").ids())
        run = np.where(run < 0, -1, own)
    place = pd.Series(np.arange(len(rows)), rows).reindex(range(fields.size))
    above, below = place.groupby(run).ffill(), place.groupby(run).bfill()
    if moved:
        ended = np.append(log.planned.codes[rows, 1] == 0, True)[above.fillna(-1).astype(int)]
        above = above.mask(ended & below.notna())
    neighbour = above.fillna(below).fillna(place.ffill().where(run < 0))
    hinted = neighbour.notna().to_numpy() & bad
    places = neighbour[hinted].astype(int).to_numpy()

    def leave(name: str, texts: list[str], where: np.ndarray) -> None:
        hints = Cells.of(["", *texts]).take(hinted.cumsum() * (hinted & where))
        fields.hints[name] = fields.cells(name).otherwise(hints)

    times = [_hint(first_s[at], east[at]) for at in places]
    leave("planned_near", times, ~log.unscheduled)
    if log.unscheduled.any():
        leave("actual_near", times, log.unscheduled)
    if moved or fields.has("of_run"):
        days = np.datetime_as_string(as_dates(log.day[rows[places]]), "D")
        leave("of_run", list(map("{} {}".format, days, train.at(places))), run >= 0)


def _hint(planned_s: float, east: float) -> str:
    return f"{clock(max(planned_s, 0))[:-3]} UTC{'-' if east < 0 else '+'}{clock(abs(east))[:-3]}"
