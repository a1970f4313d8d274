"""Monte Carlo days on the event graph of a crowded, simulated network."""

import numpy as np
import pandas as pd

from benchmarks.timing import seconds
from data_lake.schemas import SECTIONS, STATIONS
from railreserve.network import infer_network
from railreserve.replay import Disturbances, PlannedDay, Rules
from tasks.runtime.batches import on_threads

LINES, TRAINS_A_LINE, LEGS, DAYS = 5, 200, 20, 1000
TARGET_S = 0.15


def timetable() -> pd.DataFrame:
    """Trains of three classes follow each other about seven minutes apart, on a few lines."""
    random, runs = np.random.default_rng(1), LINES * TRAINS_A_LINE
    run, stop = np.divmod(np.arange(runs * (LEGS + 1)), LEGS + 1)
    starts = 7 * (np.arange(runs) % TRAINS_A_LINE) + random.uniform(0, 3, runs)
    arrival = starts[run] + 9 * stop
    return pd.DataFrame(
        {
            "run": run,
            "train": run.astype(str),
            "train_class": random.choice(Rules().priority, runs)[run],
            "station": (run // TRAINS_A_LINE * 100 + stop).astype(str),
            "stops": True,
            "planned_arrival_min": arrival,
            "planned_departure_min": arrival + 1,
            "minimum_min": np.where(stop, 7.5, 0),
        }
    )


def measure() -> list[dict]:
    calls = timetable()
    day = PlannedDay(calls, infer_network(calls, STATIONS.empty(), SECTIONS.empty()), Rules())
    every_leg = Disturbances(chance=1, mean_min=0.6)
    alone_s = seconds(lambda: day.monte_carlo(every_leg, DAYS, seed=1))
    shared_s = seconds(lambda: day.monte_carlo(every_leg, DAYS, seed=1, mapper=on_threads))
    return [
        {
            "work": f"Monte Carlo replay, {day.events:,} events and {day.arcs:,} arcs, "
            f"{DAYS:,} days",
            "target": f"under {TARGET_S} s on one thread",
            "measured": f"{alone_s:.2f} s, drawing a delay for every leg included; "
            f"{shared_s:.2f} s on all cores",
            "met": alone_s < TARGET_S,
        }
    ]
