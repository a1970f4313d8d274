"""Saves the figures of `railreserve simulate`. Matplotlib is imported only for them."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline_config.messages import Words
from pipeline_config.scenario import NetworkScenario, SectionScenario
from tasks.scenarios.solving import section_day

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def day(
    scenario: SectionScenario, answer: dict[str, Any], folder: Path, words: Words
) -> list[Path]:
    from railreserve.diagram.delay import day_figure

    figure = day_figure(*section_day(scenario), answer["classes"], language=words.language)
    return _saved(figure, folder, "section")


def sweeps(answer: dict[str, Any], folder: Path, words: Words) -> list[Path]:
    from railreserve.diagram.delay import sweep_figure

    classes, rows = answer["classes"], answer["rows"]
    late = np.reshape([row["infected"] for row in rows], (len(classes), -1, len(classes)))
    reserves = np.unique([row["reserve_min"] for row in rows])
    figure = sweep_figure(reserves, late, answer["knee_min"], classes, language=words.language)
    return _saved(figure, folder, "sweep")


def network(
    scenario: NetworkScenario, answer: dict[str, Any], folder: Path, words: Words
) -> list[Path]:
    from railreserve.diagram.polygon import polygon_figure

    late = {(s["from_station"], s["to_station"]): s["infected"] for s in answer["sections"]}
    sources = [station for station, delayed in scenario.delayed.items() if any(delayed)]
    sources += [s.from_station for s in scenario.sections if any(s.delayed or ())]
    figure = polygon_figure(late, sources, answer["classes"], language=words.language)
    return _saved(figure, folder, "network")


def _saved(figure: "Figure", folder: Path, name: str) -> list[Path]:
    from tasks.timetable_tools.files import output_folder, save_figure

    return save_figure(figure, output_folder(folder), name)
