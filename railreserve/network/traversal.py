"""The delay with which each run entered and left each section."""

import numpy as np
import pandas as pd

from railreserve.network.laying import lay_on_links
from railreserve.network.model import Network

NEAR_MIN = 10.0
"""A delay recorded this near a section's end, or within half the section, stands in for it."""


def traversals(calls: pd.DataFrame, network: Network) -> pd.DataFrame:
    """A row for each run over a section, with its delays in minutes.

    `calls` also has `service_date, train, arrival_delay_min, departure_delay_min, cancelled`.
    The entry delay is that of the departure and the exit delay that of the arrival. At an end
    that an express passes untimed it is interpolated; an unrecorded one is that of the nearest
    recorded time, or NaN if none is near. Cancelled legs are left out. `whole` says that the
    run went from one end of the section to the other.
    """
    laid = lay_on_links(calls, network)
    cancelled = calls["cancelled"].to_numpy(bool)
    row, link = laid["row"].to_numpy(), laid["link"].to_numpy()
    section_of, names = pd.factorize(network.links["section"])
    section = np.where(cancelled[row] | cancelled[row - 1], -1, section_of[link])
    run = calls["run"].to_numpy()
    ends = network.sections.set_index("section")
    begins, finishes = (
        (network.links["section"].map(ends[end]) == network.links[end]).to_numpy()
        for end in ("from_station", "to_station")
    )
    opens = (
        begins[link]
        | (np.diff(section, prepend=-2) != 0)
        | (np.diff(run[row], prepend=run[:1] - 1) != 0)
    )
    first, last = np.flatnonzero(opens), np.flatnonzero(np.roll(opens, -1))
    following = np.where(np.diff(run[row[first]], append=-1) == 0, np.roll(section[first], -1), -1)
    ran = section[first] >= 0
    first, last, following = first[ran], last[ran], following[ran]

    events = _Events(calls)
    enter = 2 * row[first] - 1 + laid["enter_share"].to_numpy()[first]
    leave = 2 * row[last] - 1 + laid["leave_share"].to_numpy()[last]
    scheduled_min = (events.planned_at(leave) - events.planned_at(enter)).clip(0)
    reach_min = np.maximum(scheduled_min / 2, NEAR_MIN)
    entry_min, exit_min = events.delay_at(enter, reach_min), events.delay_at(leave, reach_min)
    table = calls[["service_date", "train", "train_class", "run"]].iloc[row[first]]
    return table.reset_index(drop=True).assign(
        section=names.array.take(section[first]),
        next_section=names.array.take(following, allow_fill=True),
        entry_delay_min=entry_min,
        exit_delay_min=exit_min,
        peak_delay_min=np.fmax(np.fmax(entry_min, exit_min), events.peak(enter, leave)),
        scheduled_min=scheduled_min,
        whole=begins[link[first]] & finishes[link[last]],
    )


class _Events:
    """Arrivals and departures in one sequence: call r arrives at 2r and departs at 2r + 1.

    A fractional position lies on the leg between two of them.
    """

    def __init__(self, calls: pd.DataFrame) -> None:
        self.run = calls["run"].to_numpy()
        self.planned_min = _woven(calls, "planned_arrival_min", "planned_departure_min")
        self.delay_min = _woven(calls, "arrival_delay_min", "departure_delay_min")
        self.delay_min[np.repeat(calls["cancelled"].to_numpy(bool), 2)] = np.nan

    def planned_at(self, position: np.ndarray) -> np.ndarray:
        before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
        start_min = self.planned_min[before]
        return start_min + (position - before) * (self.planned_min[after] - start_min)

    def delay_at(self, position: np.ndarray, reach_min: np.ndarray) -> np.ndarray:
        known = np.flatnonzero(~np.isnan(self.delay_min))
        if not len(known):
            return np.full(len(position), np.nan)
        floor, ceiling = np.floor(position).astype(int), np.ceil(position).astype(int)
        before = known[(np.searchsorted(known, floor, "right") - 1).clip(0)]
        after = known[np.searchsorted(known, ceiling).clip(max=len(known) - 1)]
        time_min, run = self.planned_at(position), self.run[floor // 2]
        back_min, ahead_min = (
            np.where(self.run[event // 2] == run, abs(self.planned_min[event] - time_min), np.inf)
            for event in (before, after)
        )
        takes_after = (ahead_min < back_min) | (after == ceiling)
        nearest = self.delay_min[np.where(takes_after, after, before)]
        nearest[np.minimum(back_min, ahead_min) > reach_min] = np.nan
        start = self.delay_min[floor]
        between = start + (position - floor) * (self.delay_min[ceiling] - start)
        return np.where(np.isnan(between), nearest, between)

    def peak(self, enter: np.ndarray, leave: np.ndarray) -> np.ndarray:
        start, stop = np.ceil(enter).astype(int), np.floor(leave).astype(int) + 1
        bounds = np.column_stack([start, stop]).ravel()
        peak = np.fmax.reduceat(np.append(self.delay_min, np.nan), bounds)[::2]
        return np.where(start < stop, peak, np.nan)


def _woven(calls: pd.DataFrame, arrival: str, departure: str) -> np.ndarray:
    return np.column_stack(
        [calls[arrival].to_numpy(float), calls[departure].to_numpy(float)]
    ).ravel()
