"""Makes one row of a call that a log tells in several: repeats, snapshots, or its two events."""

import numpy as np
import pandas as pd

from data_lake.reading.calls import EVENTS, first_of
from data_lake.reading.fields import Fields
from data_lake.reading.log import Log
from data_lake.reading.names import header_key
from data_lake.reading.ordering import after
from data_lake.reading.repeats import without_repeats
from data_lake.reading.times import DAY_S
from data_lake.reading.values import CHOICES
from pipeline_config.messages.sentences import say

LONGEST_STOP_S = DAY_S / 2  # our assumption: a later departure belongs to another visit


def has_event_rows(fields: Fields) -> bool:
    """Whether a row is an arrival or a departure, and not a whole call."""
    named = {CHOICES.get(header_key(word)) for word in fields.cells("event").values[:100]}
    two_sided = any(event in name for name in fields.source.columns for event in EVENTS)
    return bool(named & set(EVENTS)) and not two_sided


def keep_own_event(fields: Fields, log: Log) -> None:
    """Leaves each row with the times of its own event."""
    fields.require("event")
    event = fields.choice("event", EVENTS)
    log.stated_s = log.stated_s.copy()
    for at, name in enumerate(EVENTS):
        other = (event != name).to_numpy()
        log.planned.codes[other, at], log.actual.codes[other, at] = 0, 0
        log.stated_s[other, at] = np.nan


def drop_forecasts(fields: Fields, log: Log) -> None:
    """What is said of a point that the train has not passed is no measurement."""
    ahead = ~fields.flag("passed", True)
    told = log.actual.codes.any(axis=1) | ~np.isnan(log.stated_s).all(axis=1)
    log.actual.codes[ahead] = 0
    log.stated_s = np.where(ahead[:, None], np.nan, log.stated_s)
    if count := int((ahead & told).sum()):
        fields.notes.append(
            say("Forecasts and other times that were not measured were left out: {n:,}.", n=count)
        )


def distinct_rows(
    fields: Fields, log: Log, rows: np.ndarray, again: np.ndarray, by_event: bool
) -> np.ndarray:
    """`rows` with one for each run, station and planned time. Only `again` can be repeats."""
    planned = log.planned.take(again)
    planned_s = planned.since(log.day[again])
    keys = {
        "run": log.run[again],
        "station": log.station.take(again).ids(),
        "time": first_of(planned_s),
        "east": first_of(planned.east),
        "leaves": by_event & np.isnan(planned_s[:, 0]),
    }
    layout = fields.source.layout
    if fields.has("reported_at") or (layout and layout.snapshots):
        return _last_known(fields, log, rows, pd.DataFrame(keys, again))
    pairs = (planned_s, log.actual.take(again).since(log.day[again]), log.stated_s[again])
    titles = ("planned_{}", "actual_{}", "{}_delay")
    facts = {
        title.format(event): pair[:, at]
        for title, pair in zip(titles, pairs, strict=True)
        for at, event in enumerate(EVENTS)
    }
    facts |= {"stops": log.stops[again], "cancelled": log.cancelled[again]}
    return without_repeats(fields, rows, pd.DataFrame(keys, again), pd.DataFrame(facts, again))


def _last_known(fields: Fields, log: Log, rows: np.ndarray, keys: pd.DataFrame) -> np.ndarray:
    """Keeps a call's latest snapshot. Where that is blank, an earlier one's time stands."""
    keys = keys.iloc[
        np.lexsort([keys.index, np.nan_to_num(fields.local_s("reported_at")[keys.index])])
    ]
    again, call = keys.index.to_numpy(), keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
    codes = log.actual.codes[again]
    told = np.column_stack([again, np.where(codes, codes, np.nan), log.stated_s[again]])
    last = pd.DataFrame(told).groupby(call).last().to_numpy()
    kept = last[:, 0].astype(int)
    log.actual.codes[kept] = np.nan_to_num(last[:, 1:3])
    log.stated_s = log.stated_s.copy()
    log.stated_s[kept] = last[:, 3:]
    if older := len(again) - len(kept):
        fields.notes.append(say("Earlier snapshots of a call count as duplicates: {n:,}.", n=older))
    stand_in = np.arange(fields.size)
    stand_in[again] = kept[call]
    return pd.unique(stand_in[rows])


def paired_rows(fields: Fields, log: Log, rows: np.ndarray) -> np.ndarray:
    """`rows` without the departures that were joined to their arrivals."""
    visit = log.run * (len(log.station.values) + 1) + log.station.ids()
    # Half a call would replace the other half when it came back mended, so both are set aside.
    halves = rows[np.isin(visit[rows], visit[fields.faults.quarantined()])]
    cause = say("the other row of its call is faulty: mend that one, and keep this")
    fields.faults.add(halves, "broken_train", cause)
    rows = rows[fields.faults.sound[rows]]
    events = pd.DataFrame({"visit": visit[rows], "row": rows, "time": log.first_s(rows)})
    arrives = log.planned.codes[rows, 0] > 0
    pairs = events[arrives].merge(events[~arrives], on="visit")
    pairs["stop_s"] = after(-3600, (pairs["time_y"] - pairs["time_x"]).to_numpy())
    pairs = pairs[pairs["stop_s"] < LONGEST_STOP_S]
    # A departure a little before the arrival is the end of a short loop, unless it is a slip.
    pairs = pairs[(pairs["stop_s"] >= 0) | (pairs["row_y"] == pairs["row_x"] + 1)]
    pairs = pairs.sort_values("stop_s", key=abs).drop_duplicates("row_x").drop_duplicates("row_y")
    arrival, departure = pairs["row_x"].to_numpy(), pairs["row_y"].to_numpy()
    for values in (log.planned.codes, log.actual.codes, log.stated_s):
        values[arrival, 1] = values[departure, 1]
    log.stops[arrival] |= log.stops[departure]
    log.cancelled[arrival] &= log.cancelled[departure]
    if len(pairs):
        fields.notes.append(
            say("Departure rows joined to their arrivals count as duplicates: {n:,}.", n=len(pairs))
        )
    return rows[~np.isin(rows, departure)]
