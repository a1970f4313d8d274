"""From the planned and actual times of whole runs to their delays. Times are in seconds."""

from typing import NamedTuple

import numpy as np

from data_lake.reading import calls
from data_lake.reading.calls import Moments, first_of
from data_lake.reading.ordering import RunRows, either, nearest, planned_instants
from data_lake.reading.times import DAY_S
from data_lake.reading.zones import Zone
from pipeline_config.messages.sentences import say

USUAL_DELAY_S = 6 * 3600  # our assumption, as is the next
EARLY_IS_RARER = 3
"""In the repeated hour, a minute early is taken to be as unlikely as this many minutes late."""


class Timed(NamedTuple):
    """All but `order` are in running order."""

    order: np.ndarray
    planned_s: np.ndarray
    delay_s: np.ndarray
    east: np.ndarray
    """The offset of the clock on which the row's run started."""
    oddities: dict[str, np.ndarray]


def time_runs(
    runs: RunRows,
    day: np.ndarray,
    planned: Moments,
    actual: Moments,
    in_order: np.ndarray,
    hint: tuple[np.ndarray, np.ndarray],
    zone: Zone,
) -> Timed:
    """`hint` is what a quarantine sheet says of each row's run: a nearby time and the offset."""
    near, hinted_east = hint
    midnight = day[:, None] * DAY_S
    local = midnight + calls.place_on_days(
        runs, planned.since(day), planned.plain(), in_order, near
    )
    has_offset = ~np.isnan(planned.east)
    naive = np.where(has_offset, np.nan, local)
    near_instant = day * DAY_S + near - hinted_east
    actual_clock = np.where(np.isnan(actual.east), actual.seconds, np.nan)
    instants, in_doubt = planned_instants(runs, naive, zone, near_instant, actual_clock)
    instants = np.where(has_offset, local - planned.east, instants)
    east = np.where(np.isnan(hinted_east), zone.east_at(runs.min(first_of(instants))), hinted_east)
    order = calls.running_order(runs, zone.rank(instants, naive), in_order)
    planned_s = (instants + east[:, None] - midnight).take(order, axis=0)
    delay_s = _delays(actual, day, instants, zone).take(order, axis=0)
    delay_s = _without_day_jumps(runs, delay_s, actual.plain().take(order, axis=0))
    oddities = calls.oddities(runs, order, planned_s) | {
        say(
            "Planned times in the hour that the clock change repeats were placed by the order "
            "of the rows, which an offset such as +02:00 would overrule"
        ): in_doubt[order],
    }
    return Timed(order, planned_s, delay_s, east[order], oddities)


def _delays(actual: Moments, day: np.ndarray, planned: np.ndarray, zone: Zone) -> np.ndarray:
    """Seconds late. A clock time under 24:00 is on the day that brings it nearest to the plan."""
    midnight = day[:, None] * DAY_S
    local = midnight + actual.since(day)
    plain = actual.plain()
    if plain.any():
        due = planned + np.where(np.isnan(actual.east), zone.east_at(planned), actual.east)
        closest = nearest(due, local)
        # Many hours early and before the service date has begun is not believed: that is late.
        closest += DAY_S * ((closest < midnight) & (closest < due - USUAL_DELAY_S))
        local = np.where(plain, closest, local)
    first, second = zone.earlier(local) - planned, zone.later(local) - planned
    delay = np.where((first < 0) & (np.abs(second) < -first * EARLY_IS_RARER), second, first)
    return np.where(np.isnan(actual.east), delay, local - actual.east - planned)


def _without_day_jumps(runs: RunRows, delay_s: np.ndarray, guessed: np.ndarray) -> np.ndarray:
    """Follows a delay that grows past twelve hours, where the clock alone would call it early."""
    suspect = runs.any(either(guessed & (np.abs(delay_s) > USUAL_DELAY_S)))
    events = suspect[:, None] & guessed & ~np.isnan(delay_s)
    within, delays = RunRows(runs.of_row[np.nonzero(events)[0]]), delay_s[events]
    steps = within.steps(delays)
    jumps = np.where(np.abs(steps) > DAY_S - USUAL_DELAY_S, np.sign(steps), 0)
    delay_s[events] = delays - within.total(jumps) * DAY_S
    return delay_s
