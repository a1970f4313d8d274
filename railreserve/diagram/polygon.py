"""A network of sections, coloured by the trains that leave each one late."""

import textwrap
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from railreserve.diagram.sheet import add_legend, class_name, decimal, words_in

SECTION_IN = 2.3  # the length of a section on the sheet
LARGEST_IN = 40
TWO_WAY_GAP = 0.045  # of a section's length


def polygon_figure(
    late: Mapping[tuple[str, str], Sequence[float]],
    sources: Sequence[str],
    classes: Sequence[str],
    *,
    language: str = "en",
) -> Figure:
    """`late` has each directed section's late trains by class. `sources` have primary delay."""
    words, places = words_in(language), _layout(nx.Graph(list(late)), sources)
    points = np.array(list(places.values()))
    low, high = points.min(axis=0) - 0.35, points.max(axis=0) + 0.35
    width, height = np.clip((high - low) * SECTION_IN, (7, 2.5), LARGEST_IN)
    figure = Figure(figsize=(width + 1.2, height + 1.2), layout="constrained")
    axes = figure.add_subplot(aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    names = " / ".join(class_name(name, words) for name in classes)
    figure.suptitle(words["polygon"].format(classes=names), x=0.01, ha="left", parse_math=False)
    shades = ListedColormap(colormaps["YlOrRd"](np.linspace(0.2, 1, 256)))
    scale = ScalarMappable(Normalize(0, max(map(sum, late.values())) or 1), shades)
    for (start, end), trains in late.items():
        along = places[end] - places[start]
        right = np.array([along[1], -along[0]]) / np.hypot(*along)
        tail, head = (
            places[s] + TWO_WAY_GAP * right * ((end, start) in late) for s in (start, end)
        )
        colour = scale.to_rgba(np.array(sum(trains)))
        style = "simple,tail_width=6,head_width=14,head_length=12"
        axes.add_patch(
            FancyArrowPatch(
                tail,
                head,
                arrowstyle=style,
                shrinkA=13,
                shrinkB=13,
                fc=colour,
                ec="#555555",
                lw=0.4,
            )
        )
        by_class = " / ".join(f"{count:.2f}" for count in trains)
        angle = (np.degrees(np.arctan2(along[1], along[0])) + 90) % 180 - 90
        axes.annotate(
            decimal(f"{sum(trains):.2f}\n{by_class}", words),
            tuple((tail + head) / 2),
            tuple(19 * right),
            textcoords="offset points",
            rotation=angle,
            ha="center",
            va="center",
            size=8,
        )
    for station, place in places.items():
        fill, edge = ("#222222", "w") if station in sources else ("w", "#222222")
        box = {"boxstyle": "round,pad=0.35", "fc": fill, "ec": "#222222"}
        name = textwrap.fill(station, 12)
        axes.text(
            place[0], place[1], name, c=edge, bbox=box, ha="center", va="center", parse_math=False
        )
    bar = figure.colorbar(scale, ax=axes, label=words["late_out"], shrink=0.7)
    bar.ax.yaxis.set_major_formatter(lambda value, _: decimal(f"{value:g}", words))
    if sources:
        add_legend(figure, {words["primary"]: axes.plot([], [], "s", c="#222222", ms=10)[0]})
    return figure


def _layout(graph: nx.Graph, sources: Sequence[str]) -> dict[str, np.ndarray]:
    """Stations about one unit apart, along the sheet, with the first source on the left."""
    hops = dict(nx.shortest_path_length(graph))
    apart = max(max(row.values()) for row in hops.values()) + 0.5
    distances = {a: {b: hops[a].get(b, apart) for b in graph} for a in graph}
    points = np.array(list(nx.kamada_kawai_layout(graph, distances).values()))
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    first = list(graph).index(sources[0]) if sources else 0
    places = dict(zip(graph, points * [-1 if points[first, 0] > 0 else 1, 1], strict=True))
    length = np.median([np.hypot(*(places[a] - places[b])) for a, b in graph.edges])
    return {station: place / length for station, place in places.items()}
