"""Which recorded runs were really planned to an annex's times."""

import numpy as np
import pandas as pd

from railreserve.timetable.calls import TIMES, run_sums

ROUNDING_MIN = 0.99  # many logs keep planned times to the minute
SPAN = ["season", "day_kind", "valid_from", "valid_to"]


def adopted_runs(
    log: pd.DataFrame, rows: np.ndarray, proposed: pd.DataFrame, variants: pd.DataFrame
) -> np.ndarray:
    """For each run, whether it had the proposed times, or those of a variant for its date.

    `rows` are the log's `timetable_rows`. Times within a minute count, unless the times from
    before the annex are nearer still.
    """
    planned, dates = log[TIMES].to_numpy(), log["service_date"].to_numpy()
    known = rows >= 0

    def distance(times: np.ndarray) -> np.ndarray:
        return np.where(known, np.abs(planned - times[rows]).max(axis=1), 0)

    new = proposed[TIMES].to_numpy()
    from_old = run_sums(log, distance(new - proposed[["shift_min"]].to_numpy()))

    def keeps_to(off: np.ndarray) -> np.ndarray:
        near = run_sums(log, ~(off <= ROUNDING_MIN)) == 0
        return near & (run_sums(log, off) <= from_old + 1e-3)

    adopted = keeps_to(distance(new))
    turn = variants.groupby(["train", "sequence"]).cumcount()
    for _, variant in variants.groupby(turn):
        laid = proposed[["train", "sequence"]].merge(variant, how="left")
        begins, ends = (laid[name].to_numpy()[rows] for name in SPAN[2:])
        holds = ~known | ((begins <= dates) & (dates <= ends))
        adopted |= keeps_to(np.where(holds, distance(laid[TIMES].to_numpy()), np.nan))
    return adopted & (run_sums(log, known) >= 2)
