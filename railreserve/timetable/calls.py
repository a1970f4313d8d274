"""Making calls frames, and the quantities that follow from their rows."""

import numpy as np
import pandas as pd

TIMES = ["planned_arrival_min", "planned_departure_min"]
DELAYS = ["arrival_delay_min", "departure_delay_min"]
ACTUALS = ["actual_arrival_min", "actual_departure_min"]
DAY_MIN = 1440


def as_calls(table: pd.DataFrame) -> pd.DataFrame:
    """The calls frame of a delay log or a timetable whose rows are in running order.

    Rows with no planned time and runs of one row are left out. A run's ends count as stops.
    A cancelled call has no delay, and nor has one that is half a day or more from the rest of
    its run, which is a wrong date. A run that has actual times only takes them as its plan, with
    no delay, and is marked `unscheduled`.
    """
    calls = table.drop(columns=["source_file", "source_row"], errors="ignore")
    if ACTUALS[0] in calls:
        calls = _planned_as_run(calls)
    timed = calls[TIMES].notna().any(axis=1)
    calls = renumbered(calls if timed.all() else calls[timed])
    lone = is_first(calls) & is_last(calls)
    if lone.any():
        calls = renumbered(calls[~lone])
    first, last = is_first(calls), is_last(calls)
    arrival, departure = (calls[name] for name in TIMES)
    calls[TIMES[0]] = arrival.fillna(departure).mask(first, departure.fillna(arrival))
    calls[TIMES[1]] = departure.fillna(arrival).mask(last, arrival.fillna(departure))
    calls["stops"] |= first | last
    if DELAYS[0] in calls:
        usual = calls[DELAYS[0]].fillna(calls[DELAYS[1]]).groupby(calls["run"]).transform("median")
        for name in DELAYS:
            wrong_date = (calls[name] - usual).abs() >= DAY_MIN / 2
            calls[name] = calls[name].mask(wrong_date | calls["cancelled"])
        # One time a stop stands for both, as does a departure in a log that times no arrival.
        untimed = arrival.isna() | calls[DELAYS[0]].isna().all()
        calls[DELAYS[0]] = calls[DELAYS[0]].mask(untimed & ~first, calls[DELAYS[1]])
        calls[DELAYS[1]] = calls[DELAYS[1]].mask(departure.isna() & ~last, calls[DELAYS[0]])
    return calls


def _planned_as_run(log: pd.DataFrame) -> pd.DataFrame:
    unscheduled = log[ACTUALS].notna().any(axis=1) & log[TIMES].isna().all(axis=1)
    calls = log.drop(columns=ACTUALS).assign(unscheduled=unscheduled)
    if unscheduled.any():
        for planned, delay, actual in zip(TIMES, DELAYS, ACTUALS, strict=True):
            calls[planned] = calls[planned].mask(unscheduled, log[actual])
            calls[delay] = calls[delay].mask(unscheduled, 0 * log[actual])
    return calls


def renumbered(rows: pd.DataFrame) -> pd.DataFrame:
    """Some whole runs of a table, with the index and `run` counting from 0 again."""
    rows = rows.reset_index(drop=True)
    starts = np.zeros(len(rows), dtype=bool)
    for key in ("service_date", "train"):
        if key in rows:
            starts |= (rows[key] != rows[key].shift()).to_numpy()
    return rows.assign(run=np.cumsum(starts) - 1)


def on_days(log: pd.DataFrame, days: pd.Series) -> pd.DataFrame:
    """The calls of the given service dates."""
    return renumbered(log[log["service_date"].isin(days)])


def is_first(calls: pd.DataFrame) -> np.ndarray:
    run, first = calls["run"].to_numpy(), np.ones(len(calls), bool)
    np.not_equal(run[1:], run[:-1], out=first[1:])
    return first


def is_last(calls: pd.DataFrame) -> np.ndarray:
    return np.roll(is_first(calls), -1)


def run_starts(calls: pd.DataFrame) -> np.ndarray:
    """The first row of each run, and then the number of rows."""
    return np.append(np.flatnonzero(is_first(calls)), len(calls))


def leg_min(calls: pd.DataFrame) -> np.ndarray:
    """Scheduled running time of the leg that ends at each row; 0 at an origin."""
    arrival, departure = (calls[name].to_numpy() for name in TIMES)
    return np.where(is_first(calls), 0.0, arrival - np.roll(departure, 1))


def run_sums(calls: pd.DataFrame, values: np.ndarray) -> np.ndarray:
    """For each run, the sum of a value over its rows."""
    return np.bincount(calls["run"], values).astype(float)


def along_run(calls: pd.DataFrame, leg_values: np.ndarray) -> np.ndarray:
    """The running total of a value over each run's legs."""
    return pd.Series(leg_values).groupby(calls["run"].to_numpy()).cumsum().to_numpy()


def by_leg(calls: pd.DataFrame, totals: np.ndarray) -> np.ndarray:
    """The inverse of `along_run`: how much a value changes over each leg."""
    return np.where(is_first(calls), 0.0, np.diff(totals, prepend=0.0))


def journey_min(calls: pd.DataFrame) -> np.ndarray:
    """For each run, the time from its first departure to its last arrival."""
    arrival, departure = (calls[name].to_numpy() for name in TIMES)
    return arrival[is_last(calls)] - departure[is_first(calls)]


def shifted(calls: pd.DataFrame, shift_min: np.ndarray) -> pd.DataFrame:
    """The calls with both planned times of each row moved."""
    return calls.assign(**{name: calls[name] + shift_min for name in TIMES})


def why_left_out(log: pd.DataFrame, disruption_min: float) -> np.ndarray:
    """For each run, the first reason why no reserve in its timetable could matter, or "".

    It is unscheduled, cancelled, diverted, disrupted or unreported. The first and the third are
    known only where the log has a column of that name.
    """
    faults = _faults(log, disruption_min)
    return np.select(list(faults.values()), list(faults), "")


def ordinary_runs(log: pd.DataFrame, disruption_min: float) -> np.ndarray:
    """For each run, whether `why_left_out` has nothing against it."""
    return ~np.any(list(_faults(log, disruption_min).values()), axis=0)


def _faults(log: pd.DataFrame, disruption_min: float) -> dict[str, np.ndarray]:
    def marked(column: str) -> np.ndarray:
        return log[column].to_numpy()[first] if column in log else np.zeros(first.sum(), bool)

    first, worst = is_first(log), np.fmax(*(log[name].to_numpy() for name in DELAYS))
    return {
        "unscheduled": marked("unscheduled"),
        "cancelled": run_sums(log, log["cancelled"].to_numpy()) > 0,
        "diverted": marked("diverted"),
        "disrupted": run_sums(log, worst > disruption_min) > 0,
        "unreported": run_sums(log, ~np.isnan(log[DELAYS[0]].to_numpy()) & ~first) == 0,
    }


def reserve_min(timetable: pd.DataFrame) -> np.ndarray:
    """The reserve of the leg that ends at each row."""
    return leg_min(timetable) - timetable["minimum_min"].to_numpy()
