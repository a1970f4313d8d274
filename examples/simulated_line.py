"""A simulated line that runs any timetable, so that the true effect of an annex is known.

    python examples/simulated_line.py FIRST LAST [proposed_timetable.csv] > log.csv

prints the log of those dates, run to that timetable or else to the line's first.
Trains never meet. Each takes its least time and a random loss, and leaves no stop early.
"""

import sys
from datetime import date

import numpy as np
import pandas as pd

STATIONS = ["Lypa", "Klen", "Dub", "Yasen", "Verba", "Buk"]
LEAST_MIN = np.array([24.0, 18, 30, 22, 26])
CHANCE = np.array([0.1, 0.8, 0.1, 0.1, 0.1])
MEAN_LOSS_MIN = np.array([1.0, 4, 1, 1, 1])
DWELL_MIN = 1


def first_timetable(trains: int = 6) -> pd.DataFrame:
    """Half a minute of reserve on each leg, and two more on the last."""
    running = LEAST_MIN + 0.5 + 2 * (np.arange(5) == 4)
    leaves = np.append(0, np.cumsum(running + DWELL_MIN))
    return pd.concat(
        pd.DataFrame(
            {
                "train": str(701 + 2 * index),
                "station": STATIONS,
                "planned_arrival_min": 300 + 150 * index + leaves - DWELL_MIN,
                "planned_departure_min": 300 + 150 * index + leaves,
            }
        )
        for index in range(trains)
    ).reset_index(drop=True)


def arrivals_and_departures(
    path: pd.DataFrame, days: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    off = path["planned_departure_min"].to_numpy()
    came, left = np.zeros((2, days, len(STATIONS)))
    left[:, 0] = off[0]
    for leg in range(len(LEAST_MIN)):
        lost = (rng.random(days) < CHANCE[leg]) * rng.exponential(MEAN_LOSS_MIN[leg], days)
        came[:, leg + 1] = left[:, leg] + LEAST_MIN[leg] + lost
        left[:, leg + 1] = np.maximum(came[:, leg + 1] + DWELL_MIN, off[leg + 1])
    return came, left


def clocks(minutes: np.ndarray | pd.Series, blank: int) -> np.ndarray:
    """Clock text for whole runs, empty at the call in place `blank` of each."""
    seconds = np.round(np.asarray(minutes).ravel() * 60).astype(int)
    texts = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]
    return np.where(np.arange(len(texts)) % len(STATIONS) == blank % len(STATIONS), "", texts)


def timetable_text(timetable: pd.DataFrame) -> str:
    table = timetable[["train", "station"]].assign(
        category="passenger",
        planned_arrival=clocks(timetable["planned_arrival_min"], 0),
        planned_departure=clocks(timetable["planned_departure_min"], -1),
    )
    return table.to_csv(index=False)


def log_text(timetable: pd.DataFrame, first: date | str, last: date | str) -> str:
    days, runs = pd.date_range(first, last), []
    for train, path in timetable.groupby("train"):
        rng = np.random.default_rng([days[0].toordinal(), int(train)])
        came, left = arrivals_and_departures(path, len(days), rng)
        columns = {
            "service_date": days.strftime("%F").repeat(len(STATIONS)),
            "train": train,
            "category": "passenger",
            "station": STATIONS * len(days),
            "planned_arrival": clocks(np.tile(path["planned_arrival_min"], len(days)), 0),
            "actual_arrival": clocks(came, 0),
            "planned_departure": clocks(np.tile(path["planned_departure_min"], len(days)), -1),
            "actual_departure": clocks(left, -1),
        }
        runs.append(pd.DataFrame(columns))
    return pd.concat(runs).to_csv(index=False)


def true_delay_min(timetable: pd.DataFrame) -> float:
    """Mean lateness at the stops over 4,000 fresh days."""
    late = [
        arrivals_and_departures(path, 4000, np.random.default_rng(0))[0]
        - path["planned_arrival_min"].to_numpy()
        for _, path in timetable.groupby("train")
    ]
    return float(np.mean([each[:, 1:].clip(0) for each in late]))


def journeys_min(timetable: pd.DataFrame) -> pd.Series:
    paths = timetable.groupby("train")
    return paths["planned_arrival_min"].last() - paths["planned_departure_min"].first()


def read_timetable(path: str) -> pd.DataFrame:
    table = pd.read_csv(path, dtype="str")
    arrival, departure = (
        pd.to_timedelta(table[f"planned_{event}"]).dt.total_seconds() / 60
        for event in ("arrival", "departure")
    )
    return table.assign(
        planned_arrival_min=arrival.fillna(departure),
        planned_departure_min=departure.fillna(arrival),
    )


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    given = read_timetable(sys.argv[3]) if sys.argv[3:] else first_timetable()
    sys.stdout.write(log_text(given, sys.argv[1], sys.argv[2]))
