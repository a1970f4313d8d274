"""The papers' figures of one section: S, I and R through the day, and the sweeps."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from railreserve.diagram.geometry import class_colours
from railreserve.diagram.sheet import add_legend, class_name, decimal, words_in

STATES = {
    "susceptible": ("#2166ac", "--"),
    "infected": ("#d7191c", "-"),
    "recovered": ("#1a9641", ":"),
}
MOST_PANELS_A_ROW = 3


def day_figure(
    hours: np.ndarray, state: Sequence[np.ndarray], classes: Sequence[str], *, language: str = "en"
) -> Figure:
    """A panel for each class. `state` is S, I and R, each by hour and class."""
    words = words_in(language)
    figure, panels = _panels(classes, words["day"], words["hours"], words["trains"], words)
    legend: dict[str, Artist] = {}
    for at, axes in enumerate(panels):
        for (name, (colour, dashes)), counts in zip(STATES.items(), state, strict=True):
            (legend[words[name]],) = axes.plot(hours, counts[:, at], c=colour, ls=dashes, lw=2)
        late = decimal(f"{state[1][-1, at]:.2f}", words)
        axes.set_title(words["late_at_end"].format(trains=late), loc="right", size=9)
        axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 4, 5, 10]))
        axes.margins(x=0)
        axes.set_ylim(bottom=0)
    add_legend(figure, legend)
    return figure


def sweep_figure(
    reserve_min: np.ndarray,
    late: np.ndarray,
    knee_min: Sequence[float],
    classes: Sequence[str],
    *,
    language: str = "en",
) -> Figure:
    """A panel for each varied class. `late` is by varied class, reserve and class of late train."""
    words, colours = words_in(language), class_colours(classes)
    figure, panels = _panels(classes, words["sweep"], words["reserve"], words["late_out"], words)
    legend: dict[str, Artist] = {}
    for axes, trains, knee in zip(panels, late, knee_min, strict=True):
        for name, counts, marker in zip(classes, trains.T, cycle("s^Dv"), strict=False):
            lines = axes.plot(reserve_min, counts, c=colours[name], marker=marker, ms=3.5, lw=1)
            legend[class_name(name, words)] = lines[0]
        total = trains.sum(axis=1)
        (legend[words["all"]],) = axes.plot(reserve_min, total, "o-", c="#2166ac", ms=4, lw=2)
        if knee < reserve_min[-1]:
            axes.axvline(knee, c="#d98e04", ls="--", lw=1)
            at_knee = total[reserve_min == knee]
            (legend[words["knee"]],) = axes.plot(
                knee, at_knee, "o", ms=13, mfc="none", c="#d98e04", mew=2
            )
        label = words["knee_at" if knee < reserve_min[-1] else "no_knee"]
        axes.set_title(label.format(reserve=decimal(f"{knee:g}", words)), loc="right", size=9)
        axes.set_ylim(0, 1.08 * late.sum(axis=2).max() or 1)
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 3, 5, 10]))
        axes.set_xlim(left=0)
    add_legend(figure, dict(sorted(legend.items(), key=lambda item: item[0] == words["knee"])))
    return figure


def _panels(
    classes: Sequence[str], title: str, across: str, up: str, words: Mapping[str, str]
) -> tuple[Figure, list[Axes]]:
    columns = min(len(classes), MOST_PANELS_A_ROW)
    rows = -(-len(classes) // columns)
    figure = Figure(figsize=(max(4 * columns, 8), 3.4 * rows + 1), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left")
    panels = [figure.add_subplot(rows, columns, at + 1) for at in range(len(classes))]
    for at, (axes, name) in enumerate(zip(panels, classes, strict=True)):
        axes.set_title(class_name(name, words), loc="left", size=11, parse_math=False)
        axes.set(xlabel=across, ylabel="" if at % columns else up)
        axes.grid(color="#e3e3e3")
        axes.spines[["top", "right"]].set_visible(False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(lambda value, _: decimal(f"{value:g}", words))
    return figure, panels
