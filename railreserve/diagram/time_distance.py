"""The time–distance diagram as a matplotlib figure."""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.textpath import TextPath

from railreserve.diagram.geometry import (
    DAY_MIN,
    Polyline,
    class_colours,
    least_running_min,
    polylines,
)
from railreserve.diagram.sheet import (
    GRID_COLOUR,
    WIDTH_IN,
    add_legend,
    class_name,
    day_sheet,
    words_in,
)
from railreserve.diagram.side_columns import side_columns

MOST_NUMBERED_LINES = 300
MOST_MINUTE_DIGITS = 2500
NAME_HEIGHT_IN = 0.16
NUMBER_HEIGHT_IN = 0.25
TALLEST_IN = 23.4


def time_distance_figure(
    calls: pd.DataFrame,
    positions: pd.Series,
    *,
    language: str = "en",
    title: str = "",
    names: Mapping[str, str] | None = None,
    windows: Iterable[tuple[str, str, float, float]] = (),
    span_min: tuple[float, float] = (0, DAY_MIN),
    pure_min: pd.DataFrame | None = None,
) -> Figure:
    """The trains of a calls frame over the stations of `station_positions`.

    `names` are shown in place of station codes. A window is two stations, a start and an end in
    minutes. Where there is room, trains bear their numbers, and each time at a station the last
    digit of its minute. `pure_min` has the pure running times, laid out as `least_running_min`,
    which stands in for it.
    """
    words, depth = words_in(language), float(positions.iloc[-1])
    needed_in = NAME_HEIGHT_IN * depth / positions.diff().min()
    height_in = float(np.clip(max(needed_in, 0.9 * min(len(positions), 11)) + 1.5, 5, TALLEST_IN))
    heading = ": ".join(filter(None, (words["diagram"], title)))
    figure, axes = day_sheet(heading, words["hour"], height_in, span_min)
    axes.set_ylim(1.03 * depth, -0.03 * depth)
    axes.hlines(positions, 0, DAY_MIN, GRID_COLOUR, lw=0.8)
    named = _with_room(positions, depth * NAME_HEIGHT_IN / (height_in - 1.5))
    labels = [(names or {}).get(code, code) for code in named.index]
    times = least_running_min(calls, list(positions.index)) if pure_min is None else pure_min
    side_columns(
        axes, positions, named, labels, times, words["least" if pure_min is None else "pure"], words
    )

    lines = [
        line
        for line in polylines(calls, positions)
        if line.time_min[0] < span_min[1] and line.time_min[-1] > span_min[0]
    ]
    colours = class_colours(line.train_class for line in lines)
    points = [np.column_stack([line.time_min, line.position]) for line in lines]
    axes.add_collection(
        LineCollection(points, colors=[colours[line.train_class] for line in lines], lw=0.8),
        autolim=False,
    )
    if len(lines) <= MOST_NUMBERED_LINES:
        room = NUMBER_HEIGHT_IN * depth / (height_in - 1.5)
        for line in lines:
            _numbers(axes, line, colours[line.train_class], span_min, room)
    if sum(map(len, points)) <= MOST_MINUTE_DIGITS:
        _minute_digits(axes, lines, colours, span_min)

    legend: dict[str, Artist] = {
        class_name(name, words): Line2D([], [], c=c) for name, c in colours.items()
    }
    for start, end, start_min, end_min in windows:
        size = (end_min - start_min) % DAY_MIN, positions[end] - positions[start]
        for left_min in (start_min % DAY_MIN, start_min % DAY_MIN - DAY_MIN):
            box = Rectangle((left_min, positions[start]), *size, fc="#fdf0d5", ec="#d98e04")
            box.set(hatch="//", zorder=0.5)
            legend[words["window"]] = axes.add_patch(box)
    if legend:
        add_legend(figure, legend)
    return figure


def _with_room(positions: pd.Series, least_gap: float) -> pd.Series:
    """The stations whose names don't print over each other, with both ends."""
    kept = [0]
    for place in range(1, len(positions) - 1):
        gaps = np.diff(positions.iloc[[kept[-1], place, -1]])
        if gaps.min() >= 0.9 * least_gap:
            kept.append(place)
    return positions.iloc[[*kept, -1]]


def _numbers(
    axes: Axes, line: Polyline, colour: str, span_min: tuple[float, float], room: float
) -> None:
    """The train's number over its path on both end legs: the outermost in view with `room`."""
    time, position = np.array(line.time_min), np.array(line.position)
    across, down = np.diff(time), np.diff(position)
    in_view = (time[:-1] >= span_min[0]) & (time[1:] <= span_min[1])
    legs = np.flatnonzero(in_view & (abs(down) >= min(room, abs(down).max())) & (down != 0))
    for leg in dict.fromkeys([*legs[:1], *legs[-1:]]):
        axes.text(
            time[leg] + 0.4 * across[leg],
            position[leg] + 0.4 * down[leg],
            line.train,
            rotation=np.degrees(np.arctan2(down[leg], across[leg])),
            rotation_mode="anchor",
            transform_rotates_text=True,
            ha="center",
            va="bottom",
            fontsize=5.5 if span_min[1] - span_min[0] > DAY_MIN / 2 else 7,
            color=colour,
            parse_math=False,
            clip_on=True,
            in_layout=False,
        )


def _minute_digits(
    axes: Axes, lines: list[Polyline], colours: Mapping[str, str], span_min: tuple[float, float]
) -> None:
    """Each digit stands in the obtuse angle between the train's line and the station's.

    That is after an arrival and before a departure, on the side of the leg. A train that passes
    has one digit, as a departure.
    """
    marks = []
    for line in lines:
        for at, (time_min, position) in enumerate(zip(line.time_min, line.position, strict=True)):
            leaves = line.position[at + 1 : at + 2] not in ((), (position,))
            if span_min[0] < time_min < span_min[1]:
                below = line.position[at + 1 if leaves else at - 1] > position
                marks.append((time_min, position, -1 if leaves else 1, below, line.train_class))
    if not marks:
        return
    across, down, *_, classes = map(np.array, zip(*marks, strict=True))
    size = 4.5 if span_min[1] - span_min[0] > DAY_MIN / 2 else 6.5
    pt_a_min = 72 * (WIDTH_IN - 2) / (span_min[1] - span_min[0])
    shapes = []
    for time_min, position, side, below, _name in marks:
        # It steps past the line of a train that crosses within its width, and stays in its angle.
        others_pt = (across[down == position] - time_min) * side * pt_a_min
        past_pt = others_pt[(others_pt >= 0) & (others_pt < size + 1)].max()
        gap_pt = 0.8 + (past_pt + 0.3 * size if past_pt else 0)
        left_pt = gap_pt if side > 0 else -gap_pt - 0.64 * size
        digit = int(time_min + 1e-6) % 10
        shapes.append(_digit(digit, round(left_pt, 1), -0.75 * size - 1.2 if below else 1.2, size))
    inks = [colours[name] for name in classes]
    axes.scatter(across, down, s=1, c=inks, lw=0, zorder=3).set_paths(shapes)


@cache
def _digit(digit: int, left_pt: float, bottom_pt: float, size: float) -> TextPath:
    """An outline in points from its station time. A thousand texts would take seconds to draw."""
    return TextPath((left_pt, bottom_pt), str(digit), size=size)
