"""The network that a timetable and a log imply together."""

import numpy as np
import pandas as pd

from railreserve.network.inference import lay_out
from railreserve.network.model import Network
from railreserve.network.track_types import with_track_types
from railreserve.timetable.calls import DELAYS, TIMES, is_first, on_days, run_starts

COLUMNS = ["run", "train_class", "station", "stops", *TIMES]
DIVERTED_WEIGHT = 1e-3
"""A diverted run needs its links, but has no say in which are the regular ones."""
EVIDENCE_DAYS = 91
"""Our choice: a quarter shows the waits, and forgets those of a line since doubled."""


def network_from(
    timetable: pd.DataFrame,
    log: pd.DataFrame,
    taught: pd.DataFrame,
    stations: pd.DataFrame,
    sections: pd.DataFrame,
) -> Network:
    """Every run can be laid on it. Actual times count only in the part of the log `taught`."""
    planned = timetable[COLUMNS].assign(run=timetable["run"] + len(log), weight=1.0, planned=True)
    text = dict.fromkeys(["train_class", "station"], "str")
    calls = pd.concat([_plans(log).astype(text), planned], ignore_index=True)
    network = lay_out(calls, stations, sections)
    recent = taught if len(taught) else log.drop(columns=DELAYS)
    if len(days := recent["service_date"][is_first(recent)].drop_duplicates()) > EVIDENCE_DAYS:
        recent = on_days(recent, days.nlargest(EVIDENCE_DAYS))
    given = timetable if timetable["given"].iloc[0] else timetable.head(0)
    return with_track_types(network, recent, given)


def _plans(log: pd.DataFrame) -> pd.DataFrame:
    """One run for each plan, with the `weight` of all that had it."""
    marks = pd.util.hash_pandas_object(log[COLUMNS[1:]], index=False).to_numpy()
    plan = np.add.reduceat(marks, run_starts(log)[:-1])
    _, stands_for, of_run = np.unique(plan, return_index=True, return_inverse=True)
    diverted = np.broadcast_to(log.get("diverted", False), len(log))[is_first(log)]
    weight = np.zeros(len(plan))
    weight[stands_for] = np.bincount(of_run, np.where(diverted, DIVERTED_WEIGHT, 1))
    weight = weight[log["run"]]
    return log.loc[weight > 0, COLUMNS].assign(weight=weight[weight > 0], planned=False)
