"""`railreserve simulate`: the delay model and the game on one scenario, with no workspace."""

import argparse
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from flows.cli.arguments import words_of
from flows.cli.naming import naming
from flows.cli.text_table import aligned
from pipeline_config.messages import Words

Answer = dict[str, Any]
COUNTS = ("trains", "late_in", "susceptible", "infected", "recovered")


def register(commands: Any) -> None:
    parser = commands.add_parser("simulate", help="solve the delay model or play the game")
    scopes = parser.add_subparsers(title="scenarios", metavar="SCENARIO", required=True)

    def add(name: str, handler: Callable, about: str, more: str, figure: str = "") -> Any:
        scope = scopes.add_parser(name, help=about, description=more)
        scope.add_argument("file", type=Path, metavar="FILE.toml" if figure else "FILE.csv")
        scope.add_argument("--json", action="store_true", help="print one JSON object")
        if figure:
            scope.add_argument(
                "-o", "--output", type=Path, metavar="DIR", help=f"draw {figure} there"
            )
        scope.set_defaults(handler=handler)
        return scope

    add(
        "section",
        _section,
        "late trains on one section",
        "The file gives trains, delayed and gamma_per_h (a number a class), beta (a row a source "
        "class), and optionally lambda_per_h, horizon_h and classes.",
        "S, I and R through the day",
    )
    add(
        "sweep",
        _sweep,
        "late trains against each class's reserve, and the knee",
        "The file is a section's. sweep_min may list the reserves to try, and knee_gain the late "
        "trains that a minute must save.",
        "the sweeps and their knees",
    )
    add(
        "network",
        _network,
        "delay spreading from stations through a network",
        "The file gives the rates as for a section, [[sections]] with from_station, to_station "
        "and trains, and under [delayed] the late trains at each source station.",
        "the network, coloured by late trains,",
    ).add_argument("--transit", choices=("shares", "published"), help="in place of the file's rule")
    game = add(
        "game",
        _game,
        "choose a strategy by four criteria",
        "The file has a heading row of sections, and a row of payoffs for each named strategy.",
    )
    game.add_argument("--pessimism", type=float, default=0.5, metavar="Y", help="Hurwicz's (0.5)")
    game.add_argument("--weights", type=float, nargs="+", metavar="W", help="Bayes's (equal)")
    for name in ("section", "network"):
        about = "N is all trains, or as published those that enter on time"
        scopes.choices[name].add_argument("--readiness", choices=("all", "published"), help=about)


def _section(arguments: argparse.Namespace) -> None:
    from pipeline_config.scenario import SectionScenario

    scenario = _load(arguments, SectionScenario)
    from tasks.scenarios import drawing, solving

    with naming(arguments.file):
        answer = solving.solve_section(scenario)
        _show(arguments, answer, _state_lines, lambda *to: drawing.day(scenario, answer, *to))


def _sweep(arguments: argparse.Namespace) -> None:
    from pipeline_config.scenario import SectionScenario

    scenario = _load(arguments, SectionScenario)
    from tasks.scenarios import drawing, solving

    with naming(arguments.file):
        answer = solving.sweep_section(scenario)
        _show(arguments, answer, _sweep_lines, lambda *to: drawing.sweeps(answer, *to))


def _network(arguments: argparse.Namespace) -> None:
    from pipeline_config.scenario import NetworkScenario

    scenario = _load(arguments, NetworkScenario)
    from tasks.scenarios import drawing, solving

    with naming(arguments.file):
        answer = solving.solve_network(scenario)
        _show(arguments, answer, _state_lines, lambda *to: drawing.network(scenario, answer, *to))


def _game(arguments: argparse.Namespace) -> None:
    from tasks.scenarios.payoff_file import play_file

    with naming(arguments.file):
        answer = play_file(arguments.file, arguments.weights, arguments.pessimism)
    _show(arguments, answer, _game_lines)


def _load(arguments: argparse.Namespace, model: type) -> Any:
    """The scenario, with the options that replace its keys."""
    from pipeline_config.toml_file import load_toml

    given = {key: value for key in ("transit", "readiness") if (value := vars(arguments).get(key))}
    return load_toml(arguments.file, model).model_copy(update=given)


def _show(
    arguments: argparse.Namespace,
    answer: Answer,
    lines: Callable[[Answer, Words], Iterator[str]],
    draw: Callable[[Path, Words], list[Path]] | None = None,
) -> None:
    words, closing = words_of(arguments), []
    if draw and arguments.output:
        answer["files"] = [str(path) for path in draw(arguments.output, words)]
    if arguments.json:
        print(json.dumps(answer))
        return
    if draw:
        closing = ["", *answer.get("files", [words("simulate.how_to_draw")])]
    print(*lines(answer, words), *closing, sep="\n")


def _state_lines(answer: Answer, words: Words) -> Iterator[str]:
    for place, section in enumerate(answer.get("sections", [answer])):
        ends = [section[end] for end in ("from_station", "to_station") if end in section]
        title = words(
            "simulate.state",
            section=" → ".join(ends) or words("simulate.section"),
            hours=words.short(answer["horizon_h"]),
            readiness=words.number(section["readiness"], 4),
        )
        known = "" if section.get("solved", True) else f" ({words('simulate.known')})"
        yield "\n" * bool(place) + title + known
        rows = [
            [words.name("class", name), *(words.number(section[key][at], 3) for key in COUNTS)]
            for at, name in enumerate(answer["classes"])
        ]
        yield from aligned([["", *(words(f"simulate.{key}") for key in COUNTS)], *rows])


def _sweep_lines(answer: Answer, words: Words) -> Iterator[str]:
    names = [words.name("class", name) for name in answer["classes"]]
    base = "; ".join(map(words.short, answer["base_reserve_min"]))
    yield words("simulate.sweep", hours=words.short(answer["horizon_h"]), base=base)
    for at, name in enumerate(answer["classes"]):
        own = [row for row in answer["rows"] if row["varied_class"] == name]
        yield "\n" + words(
            "simulate.no_knee" if own[-1]["knee"] else "simulate.knee",
            name=names[at],
            reserve=words.short(answer["knee_min"][at]),
            gain=words.short(answer["knee_gain"]),
        )
        rows = [
            [
                words.short(row["reserve_min"]),
                *(words.number(late, 3) for late in (*row["infected"], row["late_trains"])),
                "←" * row["knee"],
            ]
            for row in own
        ]
        yield from aligned(
            [[words("simulate.reserve"), *names, words("simulate.all"), ""], *rows], 0
        )


def _game_lines(answer: Answer, words: Words) -> Iterator[str]:
    criteria = [words(f"criterion.{criterion}") + "  " for criterion in answer["scores"]]
    rows = [
        [
            name,
            *(
                words.number(scores[name], 6)
                + (" *" if name in answer["best"][criterion] else "  ")
                for criterion, scores in answer["scores"].items()
            ),
            str(answer["votes"][name]),
        ]
        for name in answer["strategies"]
    ]
    yield from aligned([["", *criteria, words("simulate.votes")], *rows])
    yield "\n" + words("simulate.winner", name=answer["winner"])
    if answer["tied"]:
        yield words("simulate.tied", names=", ".join(answer["tied"]))
