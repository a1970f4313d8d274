"""All that placing an order needs to know of the railway."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from railreserve.calendar import DAY
from railreserve.network import Network, lay_on_links
from railreserve.paths.clock import to_local
from railreserve.paths.model import Order, PathRules, Stock
from railreserve.paths.risk import SectionLosses
from railreserve.paths.traffic import Occupation, Plan, combined
from railreserve.timetable.calls import is_first

MARGIN_MIN = 60  # longer than any headway or interval
MOST_LIGHTNESS = 2.0
"""We assume that no train accelerates more than this many times as fast as its class."""
WAITING_DWELL_MIN = 2
"""Unless told, we assume two tracks at a station where some train stands this long."""
LEAST_LIKENESS = 0.8  # our choice: about one letter in five may be wrong
STATION_FACTS = ["tracks", "useful_length_m", "crossing_interval_min", "arrival_interval_min"]


@dataclass(frozen=True, eq=False)
class Railway:
    """The tables are the inputs and results of the same names; all but the first two may be empty.

    `timetable` is a calls frame with `train`, `minimum_min` and the calendar columns. `offered`
    names its paths that no train uses. `other_plans` gives more times to keep clear of on a date.
    """

    network: Network
    timetable: pd.DataFrame
    trains: pd.DataFrame = field(default_factory=pd.DataFrame)
    stations: pd.DataFrame = field(default_factory=pd.DataFrame)
    restrictions: pd.DataFrame = field(default_factory=pd.DataFrame)
    traversals: pd.DataFrame = field(default_factory=pd.DataFrame)
    section_reserves: pd.DataFrame = field(default_factory=pd.DataFrame)
    offered: Collection[str] = ()
    other_plans: Callable[[date], Sequence[Plan]] = lambda day: ()
    sections: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def graph(self) -> nx.DiGraph:
        return self.network.graph()

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.timetable, self.network, self.offered)

    @cached_property
    def laid(self) -> pd.DataFrame:
        return lay_on_links(self.timetable, self.network)

    @cached_property
    def disturbances(self) -> SectionLosses:
        return SectionLosses(self.traversals, self.section_reserves)

    @cached_property
    def places(self) -> pd.DataFrame:
        """By station: `STATION_FACTS`, and `holds`, the most trains that may stand there."""
        table = self.stations.reindex(columns=["station", *STATION_FACTS]).set_index("station")
        table = table.reindex(list(self.graph)).astype(float)
        calls = self.timetable
        dwell_min = calls["planned_departure_min"] - calls["planned_arrival_min"]
        has_loop = table.index.isin(calls["station"][dwell_min >= WAITING_DWELL_MIN])
        ends = table.index.isin(self.network.sections[["from_station", "to_station"]].stack())
        assumed = pd.Series(np.select([ends, has_loop], [np.inf, 2], 1), table.index)
        return table.assign(holds=table["tracks"].fillna(assumed))

    @cached_property
    def mass_limits_t(self) -> pd.Series:
        """By section, where one is given. A row holds both ways unless the other has its own."""
        ends = ["from_station", "to_station"]
        rows = self.sections.reindex(columns=[*ends, "max_mass_t"]).dropna().to_numpy().tolist()
        limits = {(b, a): mass for a, b, mass in rows} | {(a, b): mass for a, b, mass in rows}
        sections = self.network.sections
        found = [limits.get(pair) for pair in sections[ends].itertuples(index=False, name=None)]
        return pd.Series(found, sections["section"], float)

    def station_like(self, name: str) -> str | None:
        """The station whose code or name is spelt nearly so."""
        table = self.stations.reindex(columns=["station", "name", "name_en"]).to_numpy()
        codes = {str(code).casefold(): code for code in self.graph} | {
            spelling.casefold(): row[0]
            for row in table
            for spelling in row
            if isinstance(spelling, str) and row[0] in self.graph
        }
        found = get_close_matches(name.casefold(), codes, 1, LEAST_LIKENESS)
        return codes[found[0]] if found else None

    def numbers_on(self, day: date) -> set[str]:
        """Of the trains that the timetable runs on a day. A path on offer has no train."""
        paths = self.timetable[is_first(self.timetable)][self.plan.runs_on(self._like(day))]
        paths = paths[~paths["train"].isin(list(self.offered))]
        return set(paths.get("number", paths["train"]))

    def given(self, order: Order) -> dict[str, Any]:
        """The train's length, mass and top speed: as ordered, else as in the trains table."""
        names = ["length_m", "mass_t", "max_speed_kmh"]
        listed = self.trains.reindex(columns=["train", *names])
        rows = listed[listed["train"] == order.train].to_dict("records")
        return {
            name: float(source[name])
            for source in (*rows, vars(order))
            for name in names
            if pd.notna(source[name])
        }

    def stock(self, order: Order, usual: Stock) -> Stock:
        """As given, else as usual; heavier is slower to start."""
        given = self.given(order)
        lightness = min(MOST_LIGHTNESS, usual.mass_t / given.get("mass_t", usual.mass_t))
        return replace(usual, **given, acceleration_ms2=usual.acceleration_ms2 * lightness)

    def restrictions_between(self, first_day: date, last_day: date) -> pd.DataFrame:
        dates = self.restrictions.reindex(columns=["valid_from", "valid_to"])
        start, end = (pd.to_datetime(dates[name]) for name in dates)
        return self.restrictions[
            ~((start > pd.Timestamp(last_day)) | (end < pd.Timestamp(first_day)))
        ]

    def traffic(self, start_min: float, end_min: float, rules: PathRules) -> Occupation:
        """The timetabled trains that may be on the line between two moments."""
        first = to_local(start_min - MARGIN_MIN, rules.timezone).date() - self.plan.days_long * DAY
        last = to_local(end_min + MARGIN_MIN, rules.timezone).date()
        parts = []
        for day in pd.date_range(first, last).date:
            parts.append(self.plan.on(day, rules.timezone, like=self._like(day)))
            parts += [plan.on(day, rules.timezone) for plan in self.other_plans(day)]
        return combined(parts)

    def _like(self, day: date) -> date:
        """Past its last day, the timetable's last week is taken to repeat."""
        return day - 7 * max(0, -((self.plan.last_day - day).days // 7)) * DAY


def offered_paths(
    timetable: pd.DataFrame,
    train_class: str,
    which: str,
    used: Collection[str],
    named: Collection[str],
) -> set[str]:
    """The paths that orders may take: the `named`, and the class's unused, all or none."""
    paths = timetable.drop_duplicates("train")
    in_use, listed = (paths[["train", "number"]].isin([*n]).any(axis=1) for n in (used, named))
    spare = {"unused": ~in_use, "all": True, "none": False}[which]
    return set(paths["train"][((paths["train_class"] == train_class) & spare) | listed])
