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

    The minimum is the `fastest_pct` percentile of the recorded times from stop to stop: the
    train's own where it has a hundred, else those of its class. Clocks are read to the minute,
    so the fastest times between passing points would add up to a run that never happened; they
    only say where between two stops the reserve lies. It is never over `most_reserve_pct`.
    """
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


def _fastest(timetable: pd.DataFrame, log: pd.DataFrame, fastest_pct: float) -> np.ndarray:
    """The fast time between each two neighbouring rows of the timetable."""
    planned = leg_min(log)
    taken = planned + log[DELAYS[0]].to_numpy() - np.roll(log[DELAYS[1]].to_numpy(), 1)
    # A late train whose next time went unreported seems to have flown.
    credible = ~is_first(log) & (taken >= np.minimum(planned / 2, planned - 1))
    stations = shared_codes(timetable["station"], log["station"])
    width = max(codes.max(initial=0) for codes in stations) + 1
    fastest = np.full(len(timetable), np.nan)
    for columns, fewest in ((("train_class",) * 2, FEWEST_RUNS), (("number", "train"), OWN_RUNS)):
        groups = shared_codes(timetable[columns[0]], log[columns[1]])
        wanted, seen = (
            (group * width + np.roll(station, 1)) * width + station
            for group, station in zip(groups, stations, strict=True)
        )
        times = pd.Series(taken[credible]).groupby(seen[credible])
        enough = times.size() >= fewest
        if enough.any():
            found = times.quantile(fastest_pct / 100, interpolation="lower")[enough]
            own = found.reindex(wanted).to_numpy()
            fastest = np.where(np.isnan(own), fastest, own)
    return fastest
