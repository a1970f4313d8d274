"""What the figures share: a sheet with the day across it, and their words.

Users' text is drawn with `parse_math=False`, so that a name with dollar signs stays a name.
"""

import textwrap
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from babel.messages.pofile import read_po
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from railreserve.errors import InputError

WIDTH_IN = 16.5  # of an A3 sheet
GRID_COLOUR = "#7fa38b"
GRID_LINES: dict[int, dict[str, Any]] = {
    60: {"color": "#6b9679", "lw": 1.2},
    30: {"color": GRID_COLOUR, "lw": 0.6, "ls": (0, (7, 4))},
    10: {"color": "#c3d5c9", "lw": 0.3},
}


def words_in(language: str) -> dict[str, str]:
    """The figures' part of the catalogue. It is here, as the library imports nothing of ours."""
    folder = files(__package__) / "messages"
    source = folder / ("figures.pot" if language == "en" else f"{language}/figures.po")
    if not source.is_file():
        raise InputError("figures come in en or uk, not {language!r}", language=language)
    with source.open("rb") as file:
        return {str(m.context or m.id): str(m.string or m.id) for m in read_po(file) if m.id}


def class_name(name: str, words: Mapping[str, str]) -> str:
    """A standard class in the figure's language, and one of the user's own as it is."""
    return words.get(f"class_{name}", name)


def decimal(text: str, words: Mapping[str, str]) -> str:
    """A formatted number with the language's decimal mark."""
    return text.replace(".", words["decimal_mark"])


def day_sheet(
    title: str, hour_label: str, height_in: float, span_min: tuple[float, float], ink: float = 1
) -> tuple[Figure, Axes]:
    """Axes ruled in bold hours, dashed half hours and thin tens of minutes."""
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    axes, unruled = figure.add_subplot(), set(range(0, 1441, 10))
    for step_min, style in GRID_LINES.items():
        minutes = sorted(minute for minute in unruled if minute % step_min == 0)
        unruled -= set(minutes)
        across = axes.get_xaxis_transform()
        axes.vlines(minutes, 0, 1, transform=across, alpha=ink, zorder=0.6, **style)
    axes.set_xticks(range(0, 1441, 60), [str(hour) for hour in range(25)])
    axes.tick_params(labeltop=True, length=0, labelsize=9)
    axes.set_xlim(*span_min)
    axes.set_xlabel(hour_label)
    figure.suptitle(textwrap.fill(title, 150), x=0.005, ha="left", parse_math=False)
    return figure, axes


def name_rows(axes: Axes, positions: Sequence[float], names: Sequence[str]) -> None:
    axes.set_yticks(positions, [textwrap.fill(name, 28) for name in names], parse_math=False)


def add_legend(figure: Figure, entries: Mapping[str, Artist], columns: int = 6) -> None:
    legend = figure.legend(
        entries.values(),
        ["-"] * len(entries),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
    )
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, parse_math=False)
