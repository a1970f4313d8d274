"""Minimum running times: given, else from the fastest recorded runs, else from the norm."""

import numpy as np
import pandas as pd

from railreserve.norms import Norm, uic_reserve_min
from railreserve.timetable.calls import DELAYS, is_first, leg_min
from railreserve.timetable.matching import shared_codes

STEP_MIN = 0.5
FEWEST_RUNS = 5
OWN_RUNS = 100
"""Our assumptions: the timed runs that a class's minimum takes, and a train's own."""
STRAY_SHARE, STRAY_GAP_MIN, STRAY_GAP_SHARE = 0.15, 1.0, 0.05
"""Our assumption: the fastest times are wrong if so few are this far ahead of all the others."""
SURE_RUNS, SURE_SHARE = 20, 2 / 3
"""Our assumption: so many surely reported times, or this share, show what a leg allows."""


def with_minimums(
    timetable: pd.DataFrame,
    trains: pd.DataFrame,
    length_km: np.ndarray,
    fastest_min: np.ndarray,
    norm: Norm,
) -> pd.DataFrame:
    """Fills `minimum_min`, and adds its `minimum_source` and the norm's reserve, `norm_min`."""
    stock = trains.iloc[timetable["run"]]
    kind = [stock[name] for name in ("max_speed_kmh", "mass_t", "traction", "train_class")]

    def norm_on(running_min: np.ndarray) -> np.ndarray:
        speed, mass, traction, train_class = kind
        reserve = uic_reserve_min(running_min, length_km, speed, mass, traction, train_class, norm)
        return np.minimum(reserve, running_min)

    scheduled = leg_min(timetable)
    given = timetable["minimum_min"].mask(is_first(timetable), 0.0).to_numpy()
    known = [~np.isnan(given), ~np.isnan(fastest_min)]
    source = np.select(known, ["given", "log"], "norm")
    minimum = np.select(known, [given, fastest_min], scheduled - norm_on(scheduled.clip(0)))
    norm_min = np.where(source == "norm", scheduled - minimum, norm_on(minimum.clip(0)))
    return timetable.assign(minimum_min=minimum, minimum_source=source, norm_min=norm_min)


def fastest_minimums(
    timetable: pd.DataFrame, log: pd.DataFrame, fastest_pct: float = 2, most_reserve_pct: float = 30
) -> np.ndarray:
    """The minimum time of the leg that ends at each row; NaN where too few runs were timed.

    The minimum is the `fast_times` of those recorded from stop to stop: the
    train's own where it has a hundred, else those of its class. Clocks are read to the minute,
    so the fastest times between passing points would add up to a run that never happened; they
    only say where between two stops the reserve lies. It is never over `most_reserve_pct`.
    """
    if log.empty:
        return np.full(len(timetable), np.nan)
    scheduled = leg_min(timetable).clip(0)
    first, stops = is_first(timetable), timetable["stops"].to_numpy()
    stretch = np.cumsum(np.roll(stops, 1) | first) - 1
    stretch_min = np.bincount(stretch, scheduled)
    fastest = _fastest(timetable[stops], log[log["stops"]], fastest_pct)
    spare = np.clip(stretch_min - fastest, 0, stretch_min * most_reserve_pct / 100)
    if stops.all():
        return np.where(first, 0.0, scheduled - spare)
    room = np.nan_to_num(scheduled - _fastest(timetable, log, fastest_pct)).clip(0, scheduled / 2)
    steps = np.floor(room / STEP_MIN + 1e-9)
    stretch_steps = np.bincount(stretch, steps)
    taken = np.minimum(np.floor(spare / STEP_MIN + 1e-9), stretch_steps)
    share = (taken / stretch_steps.clip(1))[stretch]
    upto = pd.Series(steps).groupby(stretch).cumsum().to_numpy()
    lumps = (np.floor(upto * share + 0.5) - np.floor((upto - steps) * share + 0.5)) * STEP_MIN
    whole = np.bincount(stretch)[stretch] == 1
    return np.where(first, 0.0, scheduled - np.where(whole, spare[stretch], lumps))


def fast_times(group: np.ndarray, taken_min: np.ndarray, fastest_pct: float) -> pd.DataFrame:
    """For each group, its `count` of times and `fast_min`, their `fastest_pct` percentile.

    A few times that stand apart from the rest never set it, and nor does the one next fastest.
    """
    times = pd.Series(taken_min).groupby([group, taken_min.round(3)]).size()
    groups, minutes = (times.index.get_level_values(level).to_numpy() for level in (0, 1))
    by_group = times.groupby(level=0)
    upto, count = by_group.cumsum().to_numpy(), by_group.transform("sum").to_numpy()
    gap_min = np.maximum(STRAY_GAP_MIN, STRAY_GAP_SHARE * minutes)
    apart = (upto <= STRAY_SHARE * count) & (np.diff(minutes, append=0) > gap_min + 1e-6)
    strays = pd.Series(upto * apart).groupby(groups).transform("max").to_numpy()
    rank = np.maximum(np.floor((count - 1) * fastest_pct / 100), strays + (count > 2))
    table = pd.DataFrame({"count": count, "fast_min": minutes}, index=groups)
    table = table[upto > rank]
    return table[~table.index.duplicated()]


def _fastest(timetable: pd.DataFrame, log: pd.DataFrame, fastest_pct: float) -> np.ndarray:
    """The fast time between each two neighbouring rows of the timetable.

    A source may write the planned time for one that was not reported, and then a late train
    seems to have flown to that call, and an early one from it. So such legs cannot set a minimum
    below that of the others.
    """
    planned, arrival = leg_min(log), log[DELAYS[0]].to_numpy()
    late_out = np.roll(log[DELAYS[1]].to_numpy(), 1)
    taken = planned + arrival - late_out
    credible = ~is_first(log) & (taken >= np.minimum(planned / 2, planned - 1))
    early_after_exact = (arrival < 0) & (late_out == 0) & (np.roll(arrival, 1) == 0)
    reported = credible & (arrival != 0) & ~(early_after_exact & np.roll(~is_first(log), 1))
    stations = shared_codes(timetable["station"], log["station"])
    width = max(codes.max(initial=0) for codes in stations) + 1
    fastest = np.full(len(timetable), np.nan)
    for columns, fewest in ((("train_class",) * 2, FEWEST_RUNS), (("number", "train"), OWN_RUNS)):
        groups = shared_codes(timetable[columns[0]], log[columns[1]])
        wanted, seen = (
            (group * width + np.roll(station, 1)) * width + station
            for group, station in zip(groups, stations, strict=True)
        )
        rich = np.bincount(groups[1][is_first(log)], minlength=groups[1].max() + 1) >= fewest
        if not (rows := rich[groups[1]]).any():
            continue
        found, sure = (
            fast_times(seen[rows & kind], taken[rows & kind], fastest_pct).reindex(wanted)
            for kind in (credible, reported)
        )
        floor = sure["fast_min"].where(
            sure["count"] >= np.minimum(SURE_RUNS, SURE_SHARE * found["count"])
        )
        own = np.fmax(found["fast_min"], floor).to_numpy()
        fastest = np.where(found["count"] >= fewest, own, fastest)
    return fastest
