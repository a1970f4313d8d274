"""What each dated call can do: as its own recorded run did, or else as a like train's did."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railreserve.network.tracks import STOP_LOSS_MIN
from railreserve.replay.hurried import Efforts
from railreserve.timetable.calls import DAY_MIN, DELAYS, TIMES, is_first, is_last, leg_min
from railreserve.timetable.matching import shared_codes

BASES = ("own", "like", "other_class", "none")
OWN, LIKE, OTHER_CLASS, NONE = range(4)
KEY_MIN = 1e7  # longer than any log, so that one sorted number holds a key and a time


class Borrowed(NamedTuple):
    efforts: Efforts
    basis: np.ndarray
    """For the leg to each call, its place in `BASES`."""
    own_row: np.ndarray
    """The log's row at which its own run ended that leg, or -1."""


def borrowed(calls: pd.DataFrame, log: pd.DataFrame, efforts: Efforts) -> Borrowed:
    """For `dated_calls`, from a log's efforts. Both frames have stops only.

    A leg takes the time that the train's own run needed that day, else that of the train of its
    class nearest in time. With only other classes to go by, it loses as much against its plan as
    they did against theirs. With none, it keeps its planned time. A train borrows from a week
    later, so that it does not share the very delays of the train that it runs behind.
    """
    wanted, offered = _described(calls, log)
    steps = {name: np.zeros((len(calls), 2)) for name in Efforts._fields}
    steps["recorded_min"][:] = np.nan
    first, last = is_first(calls), is_last(calls)
    planned = np.column_stack([leg_min(calls), calls[TIMES[1]] - calls[TIMES[0]]])
    steps["needed_min"][:] = planned

    def take(
        step: int, rows: np.ndarray, donors: pd.DataFrame, keys: list[list[str]]
    ) -> np.ndarray:
        donor, tier = _donors(wanted.iloc[rows], donors, keys)
        at, row, own = rows[donor >= 0], donor[donor >= 0], tier[donor >= 0] == OWN
        chosen = donors.iloc[row]
        source = chosen["row"].to_numpy()
        waited = efforts.waited_min[source, step]
        needed = chosen["needed"].to_numpy() - waited * ~own
        as_planned = planned[at, step] + needed - chosen["planned"].to_numpy()
        if step == 0:
            needed = np.where(tier[donor >= 0] == OTHER_CLASS, as_planned, needed)
        else:
            needed = np.where(
                own, needed, np.minimum(needed, np.maximum(as_planned, planned[at, 1]))
            )
        steps["needed_min"][at, step] = needed
        steps["waited_min"][at, step] = waited * own
        steps["least_delay_min"][at, step] = efforts.least_delay_min[source, step]
        steps["recorded_min"][at[own], step] = efforts.recorded_min[source[own], step]
        found = np.full((2, len(calls)), [[NONE], [-1]])
        found[0, rows], found[1, at[own]] = np.where(donor >= 0, tier, NONE), source[own]
        return found

    stops = offered.assign(needed=efforts.needed_min[:, 1], planned=log[TIMES[1]] - log[TIMES[0]])
    at_station = [["run", "station"], ["class", "station"]]
    take(1, np.flatnonzero(first), stops[is_first(log)], [*at_station, ["class"]])
    take(1, np.flatnonzero(~first & ~last), stops[~is_first(log) & ~is_last(log)], at_station)
    steps["recorded_min"][first, 0] = steps["recorded_min"][first, 1]
    steps["least_delay_min"][~first, 0] = -DAY_MIN

    legs = offered.assign(needed=efforts.needed_min[:, 0], planned=leg_min(log))[~is_first(log)]
    legs = pd.concat([legs, _through_legs(wanted[~first], offered, legs, log, efforts)])
    way = ["before", "station"]
    basis, own_row = take(0, np.flatnonzero(~first), legs, [["run", *way], ["class", *way], way])
    return Borrowed(Efforts(**steps), basis, own_row)


def _described(calls: pd.DataFrame, log: pd.DataFrame) -> list[pd.DataFrame]:
    """Both frames in the same whole-number codes, with `at` on one clock for all days."""
    stations = shared_codes(calls["station"], log["station"])
    classes = shared_codes(calls["train_class"], log["train_class"])
    runs, first_day = (calls["own_run"], log["run"]), log["service_date"].min()
    wanted, offered = (
        pd.DataFrame(
            {
                "run": run,
                "class": of_class,
                "station": station,
                "before": np.roll(station, 1),
                "at": (frame["service_date"] - first_day).dt.days * DAY_MIN + frame[TIMES[0]],
            }
        )
        for frame, run, of_class, station in zip((calls, log), runs, classes, stations, strict=True)
    )
    day = (calls["service_date"] - first_day).dt.days
    span = (log["service_date"].max() - first_day).days + 1
    later = (day + (7 if span > 7 else 1)) % span - day
    timed = log[DELAYS[0]].notna() | is_first(log)
    return [wanted.assign(later=later * DAY_MIN), offered.assign(row=offered.index, timed=timed)]


def _donors(
    wanted: pd.DataFrame, offered: pd.DataFrame, keys: list[list[str]]
) -> tuple[np.ndarray, np.ndarray]:
    """For each wanted row, the offered one nearest in time under the first key that has any."""
    donor, tier = np.full(len(wanted), -1), np.zeros(len(wanted), int)
    for number, columns in enumerate(keys):
        rows = np.flatnonzero(donor < 0)
        mine, theirs = np.zeros(len(rows), np.int64), np.zeros(len(offered), np.int64)
        for name in columns:
            ours, others = wanted[name].to_numpy()[rows], offered[name].to_numpy()
            width = max(ours.max(initial=0), others.max(initial=0)) + 2
            mine, theirs = mine * width + ours + 1, theirs * width + others + 1
        mine, known = pd.factorize(mine)
        theirs = pd.Index(known).get_indexer(theirs)
        able = np.flatnonzero((theirs >= 0) & (offered["timed"].to_numpy() | (number == OWN)))
        if not len(able):
            continue
        line = theirs[able] * KEY_MIN + offered["at"].to_numpy()[able]
        order = np.argsort(line, kind="stable")
        line = line[order]
        at = mine * KEY_MIN + (wanted["at"] + wanted["later"] * (number != OWN)).to_numpy()[rows]
        nearest = able[order[np.searchsorted((line[1:] + line[:-1]) / 2, at)]]
        donor[rows], tier[rows] = np.where(theirs[nearest] == mine, nearest, -1), number
    return donor, tier


def _through_legs(
    wanted: pd.DataFrame,
    offered: pd.DataFrame,
    legs: pd.DataFrame,
    log: pd.DataFrame,
    efforts: Efforts,
) -> pd.DataFrame:
    """Legs that no train of a class ran without a stop, from the runs that stopped on the way.

    Their running times are added up, less what braking and starting cost at each stop left out.
    """
    way = ["class", "before", "station"]
    lacking = (
        wanted[way].drop_duplicates().merge(legs[way].drop_duplicates(), "left", indicator=True)
    )
    lacking = lacking.loc[lacking["_merge"] == "left_only", way]
    starts = offered[["run", "class", "station", "row"]]
    starts = starts.rename(columns={"station": "before", "row": "start"}).merge(lacking)
    found = starts.merge(offered.drop(columns="before")).query("start < row")
    start, end = found["start"].to_numpy(), found["row"].to_numpy()

    def without_stops(minutes: np.ndarray) -> np.ndarray:
        total = minutes.cumsum()
        whole = total[end] - total[start]
        return np.maximum(whole - 2 * STOP_LOSS_MIN * (end - start - 1), whole / 2)

    needed, planned = without_stops(efforts.needed_min[:, 0]), without_stops(leg_min(log))
    return found.drop(columns="start").assign(needed=needed, planned=planned)
