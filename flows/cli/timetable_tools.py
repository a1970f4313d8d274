"""`railreserve capacity`, `build-timetable`, `couple`, `speeds` and `diagram`."""

import argparse
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from flows.cli import timetable_text as text
from flows.cli.arguments import words_of
from flows.cli.naming import naming
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words

Answer = dict[str, Any]
OPTIONS: dict[str, dict[str, Any]] = {
    "--json": {"action": "store_true", "help": "print one JSON object"},
    "-o --output": {
        "type": Path,
        "metavar": "DIR",
        "help": "default: a folder named after the file",
    },
    "--language": {
        "choices": ("en", "uk"),
        "help": "of the text and figures (default: the workspace's)",
    },
    "-w --workspace": {
        "type": Path,
        "metavar": "DIR",
        "help": "take settings and tables from it (default: the current folder, if it is one)",
    },
    "--parallel": {"action": "store_true", "help": "lay like trains only, with no fast ones"},
    "--keep-window": {
        "action": "store_true",
        "help": "keep the daily window free, and lay no more pairs than the capacity",
    },
    "--technical": {
        "nargs": "+",
        "default": (),
        "metavar": "STATION",
        "help": "stations whose stops count in route speed, but not in sectional speed",
    },
    "--annex": {"type": Path, "metavar": "FILE", "help": "take the reserves from this annex.csv"},
    "--delays": {
        "type": Path,
        "metavar": "PATH",
        "help": "a delay log or a workspace, to size the coupling reserve from",
    },
    "--stations": {"type": Path, "metavar": "FILE", "help": "a stations table, for names and km"},
    "--sections": {"type": Path, "metavar": "FILE", "help": "a sections table, for lengths"},
    "--between": {
        "nargs": 2,
        "metavar": "STATION",
        "help": "top and bottom of the diagram (default: the main line)",
    },
    "--hours": {
        "nargs": 2,
        "type": int,
        "default": (0, 24),
        "metavar": ("FROM", "TO"),
        "help": "show part of the day, such as 6 12",
    },
}


def register(commands: Any) -> None:
    def add(name: str, handler: Callable, file: str, about: str, *options: str) -> None:
        parser = commands.add_parser(name, help=about, description=f"{about.capitalize()}.")
        parser.add_argument("file", type=Path, metavar=file)
        for option in options:
            parser.add_argument(*option.split(), **OPTIONS[option])
        parser.set_defaults(handler=handler)

    drawing = ("-o --output", "--language", "-w --workspace")
    about = "period and daily capacity of a single- or double-track line"
    add("capacity", capacity, "FILE.toml", about, "--json")
    about = "lay the timetable of a single-track line, and draw it"
    add(
        "build-timetable",
        build,
        "FILE.toml",
        about,
        "--parallel",
        "--keep-window",
        "--annex",
        *drawing,
        "--json",
    )
    about = "plan coupled trains with the least waiting, and the circulation of their sets"
    add("couple", couple, "FILE.toml", about, "--delays", *drawing, "--json")
    about = "technical, sectional and route speed of a timetable, by class"
    add(
        "speeds",
        speeds,
        "TIMETABLE",
        about,
        "--stations",
        "--sections",
        "--technical",
        drawing[2],
        "--json",
    )
    about = "draw a timetable as a time–distance diagram"
    add("diagram", diagram, "TIMETABLE", about, "--stations", "--between", "--hours", *drawing)


def capacity(arguments: argparse.Namespace) -> None:
    from pipeline_config.line_file import LineFile
    from pipeline_config.toml_file import load_toml

    file = load_toml(arguments.file, LineFile)
    from tasks.timetable_tools.lines import capacity_answer

    with naming(arguments.file):
        _show(arguments, capacity_answer(file), text.capacity_lines)


def build(arguments: argparse.Namespace) -> None:
    from pipeline_config.line_file import LineFile
    from pipeline_config.toml_file import load_toml

    file = load_toml(arguments.file, LineFile)
    from tasks.timetable_tools import building, files

    files.nearby_workspace(arguments.workspace)
    with naming(arguments.file):
        answer = building.build(
            file,
            _output(arguments, "timetable"),
            _words(arguments),
            parallel=arguments.parallel,
            keep_window=arguments.keep_window,
            annex=arguments.annex,
        )
    _show(arguments, answer, text.timetable_lines)


def couple(arguments: argparse.Namespace) -> None:
    from pipeline_config.coupling_file import CouplingFile
    from pipeline_config.toml_file import load_toml

    file = load_toml(arguments.file, CouplingFile)
    from tasks.timetable_tools import coupling, files

    settings = files.settings_of(files.nearby_workspace(arguments.workspace))
    log = coupling.recorded_delays(arguments.delays, settings) if arguments.delays else None
    with naming(arguments.file):
        answer = coupling.couple(file, _output(arguments, "coupling"), _words(arguments), log=log)
    _show(arguments, answer, text.coupling_lines)


def speeds(arguments: argparse.Namespace) -> None:
    from tasks.timetable_tools import files, timetables

    workspace = files.nearby_workspace(arguments.workspace)
    sections = files.side_table("sections", arguments.sections, workspace)
    with naming(arguments.file):
        timetable = timetables.Timetable.read(arguments.file, arguments.stations, workspace)
        _show(
            arguments,
            {"speeds": timetables.speeds(timetable, sections, arguments.technical)},
            text.speed_lines,
        )


def diagram(arguments: argparse.Namespace) -> None:
    start, end = arguments.hours
    if not 0 <= start < end <= 24:
        raise Refusal(
            "--hours {start} {end}: give two hours from 0 to 24, the earlier first.",
            start=start,
            end=end,
        )
    from tasks.timetable_tools import files, timetables

    workspace = files.nearby_workspace(arguments.workspace)
    with naming(arguments.file):
        written = timetables.draw(
            timetables.Timetable.read(arguments.file, arguments.stations, workspace),
            _output(arguments, "diagram"),
            between=arguments.between,
            span_min=(60 * start, 60 * end),
            language=_words(arguments).language,
        )
    print(*written, sep="\n")


def _words(arguments: argparse.Namespace) -> Words:
    """As other commands have it, but the current folder is the workspace only if it is one."""
    workspace = getattr(arguments, "workspace", None) or Path()
    return words_of(argparse.Namespace(**vars(arguments) | {"workspace": workspace}))


def _output(arguments: argparse.Namespace, ending: str) -> Path:
    return arguments.output or Path(f"{arguments.file.stem}-{ending}")


def _show(
    arguments: argparse.Namespace, answer: Answer, lines: Callable[[Answer, Words], Iterator[str]]
) -> None:
    print(json.dumps(answer) if arguments.json else "\n".join(lines(answer, _words(arguments))))
