"""When the links and stations of a route are free."""

import numpy as np
import pandas as pd

from railreserve.paths.model import STEP_MIN, PathRules, Stock
from railreserve.paths.railway import Railway
from railreserve.paths.traffic import Occupation

SLACK_MIN = 1e-6


class Corridor:
    """A route amid its traffic. Link k runs from station k to station k + 1."""

    def __init__(
        self,
        route: pd.DataFrame,
        stock: Stock,
        traffic: Occupation,
        railway: Railway,
        rules: PathRules,
    ) -> None:
        self.route = route
        self.stations = [route["from_station"].iloc[0], *route["to_station"]]
        places = railway.places.loc[self.stations]
        self.holds = places["holds"].to_numpy()
        self.counted = places["tracks"].notna().to_numpy()
        self.fits = ~(places["useful_length_m"] < stock.length_m).to_numpy()
        self.reverses = np.append(route["link"] == route["reverse"].shift(), False)
        self.crossing_min = (
            places["crossing_interval_min"].fillna(rules.crossing_interval_min).to_numpy()
        )
        self.arrival_min = (
            places["arrival_interval_min"].fillna(rules.arrival_interval_min).to_numpy()
        )
        self.headway_min = route["headway_min"].fillna(rules.headway_min).clip(STEP_MIN).to_numpy()
        self.single = np.append(route["single"].to_numpy(bool), False)
        self.ahead = _split(traffic.passages, "link", route["link"].tolist())
        self.opposing = _split(traffic.passages, "link", [*route["reverse"], -1])
        self.standing = _split(traffic.stands, "station", self.stations)

    def may_wait(self, k: int) -> bool:
        return bool(self.reverses[k] or (self.holds[k] >= 2 and self.fits[k]))

    def barred(self, k: int, run_min: float) -> dict[str, np.ndarray]:
        """The open spans in which a train that takes `run_min` may not enter link k, by train.

        It must keep the headway at both ends without overtaking. On single track it must also
        clear the link the crossing interval before an opposing train enters, or enter that long
        after one has left, and arrive the arrival interval apart from one coming the other way.
        """
        same, against, meeting = self.ahead[k], self.opposing[k], self.opposing[k + 1]
        behind_min = same["end_min"] - run_min
        spans = [
            (
                same,
                np.minimum(same["start_min"], behind_min) - self.headway_min[k],
                np.maximum(same["start_min"], behind_min) + self.headway_min[k],
            )
        ]
        if self.single[k]:
            from_min = against["start_min"] - run_min - self.crossing_min[k + 1]
            spans.append((against, from_min, against["end_min"] + self.crossing_min[k]))
        if (self.single[k] or self.single[k + 1]) and not self.reverses[k + 1]:
            together_min, apart_min = meeting["end_min"] - run_min, self.arrival_min[k + 1]
            spans.append((meeting, together_min - apart_min, together_min + apart_min))
        return {
            "train": np.concatenate([rows["train"] for rows, _, _ in spans]),
            "day": np.concatenate([rows["day"] for rows, _, _ in spans]),
            "from_min": np.concatenate([span[1] for span in spans]) + SLACK_MIN,
            "to_min": np.concatenate([span[2] for span in spans]) - SLACK_MIN,
        }

    def clashes(self, k: int, enter_min: float, leave_min: float) -> list[tuple[str, int]]:
        """The trains, each with its day, in the way of one passage of link k."""
        spans = self.barred(k, leave_min - enter_min)
        hit = (spans["from_min"] <= enter_min) & (enter_min <= spans["to_min"])
        return list(zip(spans["train"][hit].tolist(), spans["day"][hit].tolist(), strict=True))

    def free(self, k: int, run_min: float, grid_min: np.ndarray) -> np.ndarray:
        spans = self.barred(k, run_min)
        return _count(spans["from_min"], spans["to_min"], grid_min) == 0

    def room(self, k: int, grid_min: np.ndarray) -> np.ndarray:
        """Whether station k has a track to spare at each moment."""
        rows, spans = self.standing[k], []
        held_until: dict[tuple[str, int], float] = {}
        calls = zip(rows["start_min"], rows["end_min"], rows["train"], rows["day"], strict=True)
        for start_min, end_min, train, day in sorted(calls):
            # One call may be there at its timetabled and at its approved times: it takes one track.
            from_min = max(start_min - STEP_MIN / 2, held_until.get((train, day), 0) + SLACK_MIN)
            if from_min <= (to_min := end_min + STEP_MIN / 2):
                spans.append((from_min, to_min))
                held_until[train, day] = to_min
        starts_min, ends_min = np.reshape(spans, (-1, 2)).T
        return _count(starts_min, ends_min, grid_min) < self.holds[k]


def _split(rows: pd.DataFrame, key: str, values: list) -> list[dict[str, np.ndarray]]:
    rows = rows[rows[key].isin(values)]
    found, columns = rows.groupby(key).indices, {name: rows[name].to_numpy() for name in rows}
    return [{name: column[found.get(v, [])] for name, column in columns.items()} for v in values]


def _count(from_min: np.ndarray, to_min: np.ndarray, grid_min: np.ndarray) -> np.ndarray:
    """How many of the closed spans cover each moment."""
    begun = np.searchsorted(np.sort(from_min), grid_min, "right")
    return begun - np.searchsorted(np.sort(to_min), grid_min, "left")
