"""The trains that hold the links and stations at a given time."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import compress, pairwise

import networkx as nx
import numpy as np
import pandas as pd

from railreserve.calendar import Period
from railreserve.network import Network, lay_on_links
from railreserve.network.laying import passage_times
from railreserve.paths.clock import DAY_MIN, to_local, to_minute
from railreserve.paths.model import Booking, PathCall
from railreserve.timetable.calls import is_first

CALENDAR = ["days", "valid_from", "valid_to", "extra_dates", "except_dates"]
ORDERED_CALLS = {
    "run": "int64",
    "train": "str",
    "number": "str",
    "train_class": "str",
    "sequence": "int64",
    "station": "str",
    "stops": "bool",
    "planned_arrival_min": "float64",
    "planned_departure_min": "float64",
    "minimum_min": "float64",
    "joined": "str",
    "days": "str",
    "valid_from": "datetime64[ms]",
    "valid_to": "datetime64[ms]",
    "extra_dates": "str",
    "except_dates": "str",
}


@dataclass(frozen=True)
class Occupation:
    """Rows of `train, day, offered, start_min, end_min`, by `link` and by `station`.

    Minutes count from 1970 UTC. `day` is the service date's ordinal, and 0 for an order.
    """

    passages: pd.DataFrame
    stands: pd.DataFrame


def combined(parts: Iterable[Occupation]) -> Occupation:
    passages, stands = zip(*((part.passages, part.stands) for part in parts), strict=True)
    return Occupation(pd.concat(passages, ignore_index=True), pd.concat(stands, ignore_index=True))


class Plan:
    """A timetable laid on the network, to be read for any date."""

    def __init__(self, calls: pd.DataFrame, network: Network, offered: Iterable[str] = ()) -> None:
        trains = calls[is_first(calls)].reindex(columns=[*CALENDAR, "planned_departure_min"])
        self.starts_min = trains["planned_departure_min"].to_numpy()
        self.days = trains["days"].astype("str").fillna("1111111").tolist()
        self.first_days, self.last_days = (
            pd.to_datetime(trains[end]).to_numpy() for end in ("valid_from", "valid_to")
        )
        self.extra_dates, self.except_dates = (
            trains[name].astype("str").fillna("").tolist() for name in CALENDAR[-2:]
        )
        self.days_long = int(calls["planned_arrival_min"].to_numpy().max(initial=0) // DAY_MIN)
        laid = lay_on_links(calls, network)
        enter_min, leave_min = passage_times(calls, laid)
        who = pd.DataFrame(
            {
                "run": np.cumsum(is_first(calls)) - 1,
                "train": calls["train"],
                "offered": calls["train"].isin(list(offered)),
            }
        )
        self.passages = who.iloc[laid["row"]].assign(
            link=laid["link"].to_numpy(), start_min=enter_min, end_min=leave_min
        )
        self.stands = who.assign(
            station=calls["station"],
            start_min=calls["planned_arrival_min"],
            end_min=calls["planned_departure_min"],
        )

    @property
    def last_day(self) -> date:
        """The last day of the timetable, if every train has one."""
        if not len(self.last_days) or np.isnat(self.last_days).any():
            return date.max
        return pd.Timestamp(self.last_days.max()).date()

    def runs_on(self, day: date) -> np.ndarray:
        weekday = np.array([days[day.weekday()] == "1" for days in self.days], bool)
        valid = ~((self.first_days > np.datetime64(day)) | (self.last_days < np.datetime64(day)))
        extra, skipped = (
            np.array([day.isoformat() in dates for dates in listed], bool)
            for listed in (self.extra_dates, self.except_dates)
        )
        return ((weekday & valid) | extra) & ~skipped

    def on(self, day: date, zone: str, like: date | None = None) -> Occupation:
        """The trains of a service date, or those of the day `like` moved to it."""
        midnight = datetime.combine(day, time())
        starts_min, of_run = np.unique(self.starts_min, return_inverse=True)
        # A run keeps the clock that is in force when it starts.
        zero_min = np.array(
            [to_minute(midnight + timedelta(minutes=at), zone) - at for at in starts_min.tolist()]
        ).round()[of_run]
        runs = self.runs_on(like or day)

        def dated(rows: pd.DataFrame) -> pd.DataFrame:
            rows = rows[runs[rows["run"]]]
            shift_min = zero_min[rows["run"]]
            return rows.drop(columns="run").assign(
                day=day.toordinal(),
                start_min=rows["start_min"] + shift_min,
                end_min=rows["end_min"] + shift_min,
            )

        return Occupation(dated(self.passages), dated(self.stands))


def path_traffic(order: str, path: tuple[PathCall, ...], graph: nx.DiGraph) -> Occupation:
    """What an order's path holds, also where the network has since gained a timing point."""
    passages: list[tuple[int, float, float]] = []
    for start, end in pairwise(path):
        with suppress(nx.NetworkXException):
            way = nx.shortest_path(graph, start.station, end.station)
            edges = [graph.edges[hop] for hop in pairwise(way)]
            along_min = np.cumsum([0, *(edge["typical_min"] for edge in edges)])
            at_min = np.interp(
                along_min, along_min[[0, -1]], [start.departure_min, end.arrival_min]
            )
            passages += zip([edge["link"] for edge in edges], at_min, at_min[1:], strict=False)
    stands = [(call.station, call.arrival_min, call.departure_min) for call in path]
    who = {"train": order, "day": 0, "offered": False}
    return Occupation(
        pd.DataFrame(passages, columns=["link", "start_min", "end_min"]).assign(**who),
        pd.DataFrame(stands, columns=["station", "start_min", "end_min"]).assign(**who),
    )


def ordered_calls(bookings: Iterable[Booking], period: Period, zone: str) -> pd.DataFrame:
    """The accepted paths that touch a period, as a calls frame in which each runs on one date.

    `train` is the product and the order's id. `joined` is the timetabled path that a leg takes.
    """
    rows = []
    for run, booking in enumerate(each for each in bookings if each.path):
        order, path = booking.order, booking.path
        start, end = to_local(path[0].departure_min, zone), to_local(path[-1].arrival_min, zone)
        if start.date() > period.last_day or end.date() < period.first_day:
            continue
        midnight_min = path[0].departure_min - (60 * start.hour + start.minute + start.second / 60)
        name = f"{order.product} {order.order}"
        whole = {
            "run": run,
            "train": name,
            "number": order.train or name,
            "train_class": booking.stock and booking.stock.train_class,
            "days": "".join("01"[weekday == start.weekday()] for weekday in range(7)),
            "valid_from": start.date(),
            "valid_to": start.date(),
        }
        for sequence, call in enumerate(path):
            times = {
                "planned_arrival_min": call.arrival_min - midnight_min,
                "planned_departure_min": call.departure_min - midnight_min,
            }
            rows.append(vars(call) | whole | times | {"sequence": sequence})
    return pd.DataFrame(rows, columns=list(ORDERED_CALLS)).astype(ORDERED_CALLS)


def layable(calls: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The calls of an older timetable, its runs broken wherever today's network has no way."""
    graph = nx.DiGraph(zip(network.links["from_station"], network.links["to_station"], strict=True))
    calls = calls[calls["station"].isin(list(graph))].reset_index(drop=True)
    first = is_first(calls)
    legs = list(zip(calls["station"].shift(), calls["station"], strict=True))
    gaps = {leg for leg in set(compress(legs, ~first)) if not nx.has_path(graph, *leg)}
    return calls.assign(run=np.cumsum(first | np.array([leg in gaps for leg in legs], bool)) - 1)
