"""Recorded days, run under any timetable."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from railreserve.errors import InputError
from railreserve.forecast.borrowing import NONE, borrowed
from railreserve.forecast.days import dated_calls
from railreserve.network import Network
from railreserve.replay import Rules
from railreserve.replay.hurried import Efforts, efforts_of, run_days
from railreserve.replay.points import Points
from railreserve.timetable.calls import DELAYS, TIMES, is_first, is_last, ordinary_runs, renumbered


@dataclass(frozen=True)
class Evidence:
    """The stops of a log's ordinary runs, with what each run could do."""

    log: pd.DataFrame
    efforts: Efforts
    network: Network
    rules: Rules

    @classmethod
    def of(
        cls, log: pd.DataFrame, network: Network, rules: Rules, disruption_min: float, seed: int
    ) -> "Evidence":
        log = renumbered(log[ordinary_runs(log, disruption_min)[log["run"]] & log["stops"]])
        efforts = efforts_of(log, Points.of(log, network), network, rules, seed)
        return cls(log, efforts, network, rules)

    def arrivals(self, timetable: pd.DataFrame, as_of: date) -> pd.DataFrame:
        """A row for each arrival at a stop on each day, under a timetable.

        `row` and `before` are the timetable's rows at the ends of its leg, and `day` counts from 0.
        `basis` and `own_row` are as in `Borrowed`. `late_min` is NaN where there is no evidence, or
        where the train's own arrival went unreported, and so are `knock_on_min` and `grown_min`,
        the lateness gained since the stop before. `elapsed_min` is planned since the origin.
        """
        stops = np.flatnonzero(timetable["stops"])
        calls = dated_calls(timetable.iloc[stops].reset_index(drop=True), self.log, as_of)
        if calls.empty:
            raise InputError(
                "no train of a timetable runs on the days tried. Check its running days and dates."
            )
        efforts, basis, own_row = borrowed(calls, self.log, self.efforts)
        points = Points.of(calls, self.network)
        found = run_days(calls, efforts, points, self.network, self.rules)
        first, row = is_first(calls), stops[calls["row"]]
        late = np.where(first, found[DELAYS[1]], found[DELAYS[0]]).clip(0)
        unreported = np.append(self.log[DELAYS[0]].isna(), False)[own_row]
        known = np.where((basis == NONE) | unreported, np.nan, 1)
        table = {
            "day": (calls["service_date"] - self.log["service_date"].min()).dt.days,
            "row": row,
            "before": np.roll(row, 1),
            "basis": basis,
            "own_row": own_row,
            "last": is_last(calls),
            "late_min": late * known,
            "knock_on_min": found["knock_on_min"] * known,
            "grown_min": (late - np.roll(late, 1)) * known,
            "elapsed_min": calls[TIMES[0]] - calls[TIMES[1]].to_numpy()[first][calls["run"]],
        }
        return pd.DataFrame(table)[~first].reset_index(drop=True)
