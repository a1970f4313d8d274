"""The columns beside a diagram: stations and running times on the left, lengths on the right."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform, offset_copy

from railreserve.diagram.sheet import class_name, decimal, name_rows

CELL_PT = 27
MOST_CLASSES = 3


def side_columns(
    axes: Axes,
    positions: pd.Series,
    named: pd.Series,
    names: Sequence[str],
    running_min: pd.DataFrame,
    heading: str,
    words: Mapping[str, str],
) -> None:
    """`named` are the `positions` that have room for their `names`; legs between them add up.

    `running_min` has a row for each leg, and columns by class, for down and then for up.
    """
    marks = positions.index.get_indexer(named.index)
    columns = running_min.columns[: 2 * MOST_CLASSES]
    name_rows(axes, named.tolist(), names)
    axes.tick_params(axis="y", pad=CELL_PT * len(columns) + 5)
    for place, (name, down) in enumerate(columns):
        left_pt, legs = CELL_PT * (place - len(columns)), running_min[name, down].to_numpy(float)
        sums = [legs[start:end].sum() for start, end in pairwise(marks)]
        _column(axes, 0, left_pt, named, sums, words)
        _heading(axes, 0, left_pt + CELL_PT / 2, 3, words["odd" if down else "even"], 6)
        if down:
            label = class_name(name, words)
            _heading(
                axes, 0, left_pt + CELL_PT, 13, label if len(label) < 14 else label[:12] + "…", 6.5
            )
    if len(columns):
        _heading(axes, 0, -CELL_PT * len(columns), 24, heading, 8, "left")
    if positions.name == "km":
        _column(axes, 1, 0, named, np.diff(named).tolist(), words)
        _heading(axes, 1, CELL_PT / 2 + 6, 15, words["leg_km"], 8)


def _beside(axes: Axes, points: float) -> Transform:
    """x is 0 or 1, for an edge of the grid, and lies this many points to its right."""
    return offset_copy(axes.get_yaxis_transform(), axes.figure, points, units="points")  # type: ignore[arg-type]


def _column(
    axes: Axes,
    side: int,
    left_pt: float,
    named: pd.Series,
    values: Sequence[float],
    words: Mapping[str, str],
) -> None:
    """A ruled column with a value for each leg."""
    for edge_pt in (left_pt, left_pt + CELL_PT):
        edge = Line2D([side] * 2, named.iloc[[0, -1]], transform=_beside(axes, edge_pt))
        axes.add_artist(edge).set(color="#555555", lw=0.5, clip_on=False)
    middle = _beside(axes, left_pt + CELL_PT / 2)
    rules = Line2D(
        [side] * len(named), named, marker="_", ms=CELL_PT, mew=0.5, ls="", transform=middle
    )
    axes.add_artist(rules).set(color="#555555", clip_on=False)
    for (top, bottom), value in zip(pairwise(named), values, strict=True):
        if np.isfinite(value):
            text = decimal(f"{round(value, 1):g}", words)
            axes.text(
                side, (top + bottom) / 2, text, size=7.5, ha="center", va="center", transform=middle
            )


def _heading(
    axes: Axes,
    side: int,
    right_pt: float,
    up_pt: float,
    text: str,
    size: float,
    align: str = "center",
) -> None:
    axes.annotate(
        text,
        (side, 1),
        (right_pt, up_pt),
        "axes fraction",
        "offset points",
        size=size,
        ha=align,
        va="bottom",
        parse_math=False,
    )
