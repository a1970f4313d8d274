"""The Gantt chart of a coupling plan, as a matplotlib figure."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from railreserve.diagram.geometry import DAY_MIN
from railreserve.diagram.sheet import add_legend, day_sheet, name_rows, words_in

COLOURS = {"alone": "#9ecae1", "coupled": "#08519c", "waiting": "#f16913", "dwell": "#636363"}
MARKERS = {"joins": "o", "parts": "D"}
ROW_IN, BAR = 0.85, 0.3
LETTER_MIN = 5.6  # about the width of a letter on the time axis


def gantt_figure(
    calls: pd.DataFrame,
    joints: pd.DataFrame,
    *,
    language: str = "en",
    title: str = "",
    duties: pd.DataFrame | None = None,
) -> Figure:
    """The day of a `Circulation`: a row for each set of its `duties`, or else for each train.

    A line ties two rows where their units join, and another where they part. Both units of a
    coupled run bear its number, which is its row in `joints` from 1.
    """
    words = words_in(language)
    trains = dict(iter(calls.groupby(["route", "train"], sort=False)))
    if duties is None:
        names = [f"{route}, {train}" for route, train in trains]
        worked = {unit: (row, 0.0) for row, unit in enumerate(trains, 1)}
        tomorrow = {row: row for row, _ in worked.values()}
    else:
        worked = {(d.route, d.train): (d.set, d.turnaround_min) for d in duties.itertuples()}
        tomorrow = _next_days(duties)
        names = [_set_name(row, tomorrow[row], words) for row in sorted(tomorrow)]
    heading = ": ".join(filter(None, (words["gantt"], title)))
    figure, axes = day_sheet(heading, words["hour"], 1.9 + ROW_IN * len(names), (0, 1440), 0.35)
    axes.set_ylim(len(names) + 0.6, 0.4)
    name_rows(axes, range(1, len(names) + 1), names)
    rows = {
        unit: _Row(axes, worked[unit][0], tomorrow, train["departure_min"].iloc[0])
        for unit, train in trains.items()
    }
    shared: dict[Any, list[tuple[int, str, str]]] = {unit: [] for unit in trains}
    for number, joint in enumerate(joints.itertuples(), 1):
        units = (joint.first_route, joint.first_train), (joint.second_route, joint.second_train)
        for unit in units:
            shared[unit].append((number, joint.join_at, joint.split_at))
        for kind, station in (("joins", joint.join_at), ("parts", joint.split_at)):
            _tie(axes, [(rows[unit], trains[unit]) for unit in units], kind, station)
    for unit, train in trains.items():
        _trip(rows[unit], train, shared[unit], worked[unit][1], words)

    legend: dict[str, Artist] = {words[kind]: Patch(color=c) for kind, c in COLOURS.items()}
    for kind, marker in MARKERS.items():
        legend[words[kind]] = Line2D([], [], c="k", marker=marker, mfc="w", lw=0.9)
    if duties is not None:
        legend[words["turnaround"]] = Line2D([], [], c="#444444", ls=":")
    add_legend(figure, legend, 7)
    return figure


def _next_days(duties: pd.DataFrame) -> dict[int, int]:
    """The row that each set works tomorrow. A cycle's days are numbered in turn."""
    tomorrow = dict(zip(duties["set"], duties["next_day_set"], strict=True))
    spent_min = duties["arrival_min"] - duties["departure_min"] + duties["turnaround_min"]
    starts = duties.set_index(["route", "train"])["set"]
    for duty, minutes in zip(duties.itertuples(), spent_min, strict=True):
        days = int((duty.departure_min + minutes + 1e-3) // DAY_MIN)
        idle = range(duty.next_day_set, duty.next_day_set + days - 1)
        tomorrow |= dict(pairwise([*idle, starts[duty.next_route, duty.next_train]]))
    return tomorrow


def _set_name(row: int, tomorrow: int, words: Mapping[str, str]) -> str:
    return words["set_only" if row == tomorrow else "set_then"].format(set=row, next=tomorrow)


class _Row:
    """Draws one trip's times on its set's row, and on the next day's row after midnight."""

    def __init__(
        self, axes: Axes, row: int, tomorrow: Mapping[int, int], leaves_min: float
    ) -> None:
        self.axes, self.row, self.tomorrow = axes, row, tomorrow
        self.midnight = leaves_min // DAY_MIN * DAY_MIN

    def place(self, time_min: float) -> tuple[float, int]:
        days, minute = divmod(time_min - self.midnight, DAY_MIN)
        row = self.row
        for _ in range(int(days)):
            row = self.tomorrow[row]
        return minute, row

    def parts(self, start_min: float, end_min: float) -> list[tuple[float, float, int]]:
        """The start, length and row of each day's part."""
        found = []
        while start_min < end_min - 1e-6:
            minute, row = self.place(start_min)
            found.append((minute, min(end_min - start_min, DAY_MIN - minute), row))
            start_min += found[-1][1]
        return found

    def bar(self, start_min: float, end_min: float, kind: str) -> None:
        for minute, length, row in self.parts(start_min, end_min):
            self.axes.broken_barh(
                [(minute, length)], (row - BAR / 2, BAR), fc=COLOURS[kind], lw=0, zorder=3
            )

    def within(self, start_min: float, end_min: float, text: str, **style: Any) -> None:
        """In the middle of the longest part, if it fits there."""
        minute, length, row = max(
            self.parts(start_min, end_min), key=lambda p: p[1], default=(0, 0, 0)
        )
        if length > LETTER_MIN * len(text):
            self.write(minute + length / 2, row, text, ha="center", va="center", **style)

    def write(self, minute: float, row: float, text: str, **style: Any) -> None:
        self.axes.text(
            minute, row, text, size=7, parse_math=False, zorder=5, in_layout=False, **style
        )

    def time(self, time_min: float, station: str, above: bool, align: str) -> None:
        """A station and its time beside the bar, turned inwards at the edges of the sheet."""
        minute, row = self.place(time_min)
        text = f"{station} {int(minute + 1e-6) // 60:02}:{int(minute + 1e-6) % 60:02}"
        width = LETTER_MIN * len(text)
        align = "left" if minute < width else "right" if minute > DAY_MIN - width else align
        edge = row + (BAR / 2 + 0.04) * (-1 if above else 1)
        self.write(minute, edge, f" {text} ", ha=align, va="bottom" if above else "top")


def _trip(
    row: _Row,
    train: pd.DataFrame,
    shared: list[tuple[int, str, str]],
    stands_min: float,
    words: Mapping[str, str],
) -> None:
    """Departures are written above the bar and arrivals below it."""
    stations = train["station"].tolist()
    arrive, leave = train["arrival_min"].tolist(), train["departure_min"].tolist()
    stretches = [(number, stations.index(a), stations.index(b)) for number, a, b in shared]
    ends = {end for _, *both in stretches for end in both}
    row.bar(leave[0], arrive[-1], "alone")
    for stop in range(1, len(stations) - 1):
        row.bar(arrive[stop], leave[stop], "waiting" if stop in ends else "dwell")
    for number, first, last in stretches:
        row.bar(leave[first], arrive[last], "coupled")
        row.within(leave[first], arrive[last], str(number), c="w")
    alone = [
        leg
        for leg in pairwise(sorted({0, *ends, len(stations) - 1}))
        if leg not in [s[1:] for s in stretches]
    ]
    if alone:
        first, last = max(alone, key=lambda leg: arrive[leg[1]] - leave[leg[0]])
        name = f"{train['route'].iloc[0]}, {train['train'].iloc[0]}"
        row.within(
            leave[first], arrive[last], name, bbox={"fc": COLOURS["alone"], "lw": 0, "pad": 0}
        )
    for stop in {0, *(first for _, first, _ in stretches)}:
        row.time(leave[stop], stations[stop], True, "left")
    for stop in {len(stations) - 1, *(last for _, _, last in stretches)}:
        row.time(arrive[stop], stations[stop], False, "right")
    for minute, length, line in row.parts(arrive[-1], arrive[-1] + stands_min):
        row.axes.plot([minute, minute + length], [line] * 2, c="#444444", ls=":", lw=1)
    if stands_min:
        text = words["stands"].format(minutes=round(stands_min))
        row.within(arrive[-1], arrive[-1] + stands_min, text, bbox={"fc": "w", "lw": 0, "pad": 1})


def _tie(axes: Axes, units: list[tuple[_Row, pd.DataFrame]], kind: str, station: str) -> None:
    time = "departure_min" if kind == "joins" else "arrival_min"
    places = [
        row.place(train.loc[train["station"] == station, time].item()) for row, train in units
    ]
    axes.plot(
        *zip(*places, strict=True), c="k", lw=0.9, marker=MARKERS[kind], ms=5, mfc="w", zorder=4
    )
