"""A simulated line whose drivers ease off when they are ahead of time, as calls frames."""

import numpy as np
import pandas as pd

from data_lake.schemas import SECTIONS, STATIONS
from railreserve.network import infer_network
from railreserve.timetable import as_calls
from railreserve.timetable.calls import DELAYS, TIMES

STOPS = list("ABCDEF")
LEAST_MIN = np.array([12.0, 9, 15, 11, 14])
CHANCE = np.array([0.2, 0.6, 0.2, 0.5, 0.2])


def timetable_with(reserve_min, trains=10, apart_min=60):
    """That reserve on every leg, and stops of a minute."""
    leaves = np.append(0, np.cumsum(LEAST_MIN + reserve_min + 1))
    rows = [
        (str(n + 1), "passenger", station, True, at - 1 + start, at + start)
        for n, start in enumerate(360 + apart_min * np.arange(trains))
        for station, at in zip(STOPS, leaves, strict=True)
    ]
    calls = as_calls(
        pd.DataFrame(rows, columns=["train", "train_class", "station", "stops", *TIMES])
    )
    return calls.assign(number=calls["train"], days="1111111")


NETWORK = infer_network(timetable_with(1), STATIONS.empty(), SECTIONS.empty())


def driven(timetable, days, coasting=True, seed=1):
    """The log of so many days. Trains do not hold each other."""
    random = np.random.default_rng(seed)
    dates = pd.DataFrame({"service_date": pd.date_range("2026-01-05", periods=days, unit="ms")})
    log = dates.merge(timetable[["train", "train_class", "station", "stops", *TIMES]], how="cross")
    due, off = (log[name].to_numpy().reshape(-1, len(STOPS)) for name in TIMES)
    came, left = np.full((2, *due.shape), np.nan)

    def lost(chance):
        return (random.random(len(due)) < chance) * random.exponential(3, len(due))

    left[:, 0] = off[:, 0] + lost(0.3)
    for stop in range(1, len(STOPS)):
        came[:, stop] = left[:, stop - 1] + LEAST_MIN[stop - 1] + lost(CHANCE[stop - 1])
        if coasting:
            came[:, stop] = np.maximum(came[:, stop], due[:, stop] - 0.2)
        left[:, stop] = np.maximum(came[:, stop] + 1, off[:, stop])
    left[:, -1] = np.nan
    log[DELAYS[0]], log[DELAYS[1]] = (came - due).ravel(), (left - off).ravel()
    return as_calls(log.assign(cancelled=False))


def true_delay_min(timetable):
    """Mean lateness at the stops over a thousand other days."""
    return driven(timetable, 1000, seed=99)[DELAYS[0]].clip(0).mean()
