"""A draft's measures beside today's: overall, by section, by leg and by train."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from railreserve.daily_means import DailyMeans, Figure
from railreserve.forecast.borrowing import BASES, NONE, OWN
from railreserve.network import Network
from railreserve.timetable.calls import is_first
from railreserve.timetable.matching import shared_codes
from railreserve.timetable.pieces import Pieces

Measures = dict[str, Figure | None]


@dataclass(frozen=True)
class Outcome:
    """A timetable, and its `Evidence.arrivals` on so many days."""

    timetable: pd.DataFrame
    arrivals: pd.DataFrame
    days: int
    late_threshold_min: float

    def of_rows(self, values: np.ndarray | pd.Series, end: str = "row") -> np.ndarray:
        """For each arrival, the value at its row of the timetable."""
        return np.asarray(values)[self.arrivals[end]]

    def means(
        self, values: pd.Series, group: np.ndarray | None = None, groups: int = 1
    ) -> DailyMeans:
        group = np.zeros(len(values), int) if group is None else group
        day = self.arrivals["day"].to_numpy()
        return DailyMeans.of(values.to_numpy(float), day, group, (groups, self.days))

    def measures(self, group: np.ndarray | None = None, groups: int = 1) -> list[Measures | None]:
        """Those of the backtest that need no other timetable; None for a group with no evidence."""
        late = self.arrivals["late_min"]
        punctual = (100.0 * (late <= self.late_threshold_min + 1e-9)).where(late.notna())
        columns = {
            "mean_delay_min": (late, np.inf),
            "punctual_pct": (punctual, 100),
            "destination_delay_min": (late.where(self.arrivals["last"]), np.inf),
            "knock_on_min": (self.arrivals["knock_on_min"], np.inf),
        }
        found = [self.means(v, group, groups).figures(0, most) for v, most in columns.values()]
        return [
            dict(zip(columns, row, strict=True)) if row[0] else None
            for row in zip(*found, strict=True)
        ]


def overall(outcome: Outcome, today: Outcome) -> Measures:
    """The backtest's measures. Those of planned time count only the stops that both have."""
    own, was = outcome.arrivals, today.arrivals
    elapsed = was[was["own_row"] >= 0].drop_duplicates("own_row").set_index("own_row")
    elapsed = elapsed["elapsed_min"].reindex(own["own_row"]).set_axis(own.index)
    added = own["elapsed_min"] - elapsed
    journey, journey_added = (outcome.means(each.where(own["last"])) for each in (elapsed, added))
    now, new = (each.means(each.arrivals["late_min"]) for each in (today, outcome))
    ends = [
        each.means(each.arrivals["late_min"].where(each.arrivals["last"]))
        for each in (outcome, today)
    ]
    per_cent = 100 / np.where(now.value > 0, now.value, np.inf)
    cut = (now.times(new.value * per_cent / 100) - new).times(per_cent)
    changes = {
        "destination_added_min": ends[0] - ends[1],
        "journey_added_min": journey_added,
        "extra_time_pct": journey_added.times(
            100 / np.where(journey.value > 0, journey.value, np.inf)
        ),
        "stop_shift_min": outcome.means(added.where(~own["last"])),
        "delay_cut_pct": DailyMeans((now - new).value * per_cent, cut.pulls, cut.days),
    }
    absolute = outcome.measures()[0] or {}
    return absolute | {name: means.figures(-np.inf)[0] for name, means in changes.items()}


def by_section(draft: Outcome, today: Outcome, network: Network) -> list[dict[str, Any]]:
    """The draft's sections, the latest first. A stop counts to the section that leads to it."""
    labels = []
    for each in (draft, today):
        pieces = Pieces.of(each.timetable, network)
        labels.append(pieces.table["section"].iloc[pieces.ending(np.arange(len(each.timetable)))])
    codes = shared_codes(*labels)
    names = pd.Series(labels[0].to_numpy()).groupby(codes[0]).first()
    count = max(each.max() for each in codes) + 1
    groups = [each.of_rows(code) for each, code in zip((draft, today), codes, strict=True)]
    new, now = draft.measures(groups[0], count), today.measures(groups[1], count)
    rows = [{"section": names[n], "today": now[n], "draft": new[n]} for n in np.unique(groups[0])]
    return _latest_first(rows)


def by_train(draft: Outcome, today: Outcome, log: pd.DataFrame) -> list[dict[str, Any]]:
    """The draft's paths, the latest first, each beside today's train on the same recorded runs.

    `basis` is the weakest evidence that a leg of it mostly rests on.
    """
    arrivals, paths = draft.arrivals, draft.timetable[is_first(draft.timetable)]
    path, own = draft.of_rows(draft.timetable["run"]), arrivals["own_row"].to_numpy()
    run = log["run"].to_numpy()
    path_of_run = np.full(run.max() + 2, -1)
    path_of_run[run[own[own >= 0]]] = path[own >= 0]
    was = path_of_run[np.append(run, -1)[today.arrivals["own_row"]]]
    new, now = draft.measures(path, len(paths)), today.measures(was, len(paths))
    legs = arrivals.groupby("row")["basis"].median().astype(int)
    basis = legs.groupby(draft.timetable["run"]).max().reindex(range(len(paths)), fill_value=NONE)
    runs = np.bincount(path[arrivals["last"]], minlength=len(paths))
    about = paths[["train", "number", "train_class"]].assign(
        basis=np.array(BASES)[basis], runs=runs
    )
    rows = zip(about.to_dict("records"), now, new, strict=True)
    return _latest_first([{**row, "today": before, "draft": after} for row, before, after in rows])


def by_leg(draft: Outcome, today: Outcome) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The draft's legs on which lateness grows, most minutes a day first; and those unknown.

    A leg's growth runs from the arrival at one stop to that at the next, so it includes the stop.
    """
    stations = shared_codes(draft.timetable["station"], today.timetable["station"])
    width = max(each.max() for each in stations) + 1
    keys = [
        each.of_rows(station, "before") * width + each.of_rows(station)
        for each, station in zip((draft, today), stations, strict=True)
    ]
    leg, distinct = pd.factorize(keys[0])
    count, arrivals = len(distinct), draft.arrivals
    new = draft.means(arrivals["grown_min"], leg, count)
    now = today.means(today.arrivals["grown_min"], pd.Index(distinct).get_indexer(keys[1]), count)
    first = arrivals.groupby(leg)[["before", "row"]].first()
    per_day = np.bincount(leg) / arrivals["day"].nunique()
    legs = pd.DataFrame(
        {
            "from_station": draft.timetable["station"].to_numpy()[first["before"]],
            "to_station": draft.timetable["station"].to_numpy()[first["row"]],
            "trains_per_day": per_day.round(1),
        }
    )
    growing = legs.assign(
        minutes_per_day=(new.value * per_day).round(1),
        today_min=now.figures(-np.inf),
        draft_min=new.figures(-np.inf),
        borrowed_pct=(100 * (arrivals["basis"] != OWN).groupby(leg).mean()).round(),
    )
    growing = growing[growing["minutes_per_day"] > 0].sort_values(
        "minutes_per_day", ascending=False, kind="stable"
    )
    unknown = legs[arrivals["basis"].groupby(leg).min() == NONE]
    return growing.to_dict("records"), unknown.to_dict("records")


def _latest_first(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(rows, key=lambda r: -r["draft"]["mean_delay_min"]["value"] if r["draft"] else 1)
