"""`railreserve simulate`: solves one scenario of the delay model, with no workspace."""

import argparse
import json
from pathlib import Path
from typing import Any

COLUMNS = {
    "trains": "Trains",
    "late_in": "Late in",
    "susceptible": "Never late",
    "infected": "Late out",
    "recovered": "Caught up",
}


def register(commands: Any) -> None:
    parser = commands.add_parser("simulate", help="solve the delay model for one scenario")
    scopes = parser.add_subparsers(title="scenarios", metavar="SCENARIO", required=True)
    section = scopes.add_parser(
        "section",
        help="late trains on one section",
        description="The file gives trains, delayed and gamma_per_h (a number a class), beta "
        "(a row a source class), and optionally lambda_per_h, horizon_h and classes.",
    )
    network = scopes.add_parser(
        "network",
        help="delay spreading from stations through a network",
        description="The file gives the rates as for a section, [[sections]] with from_station, "
        "to_station and trains, and under [delayed] the late trains at each source station.",
    )
    network.add_argument(
        "--transit", choices=("shares", "published"), help="the rule, in place of the file's"
    )
    for scope, handler in ((section, _section), (network, _network)):
        scope.add_argument("file", type=Path, metavar="FILE.toml")
        scope.add_argument("--json", action="store_true", help="print one JSON object")
        scope.set_defaults(handler=handler)


def _section(arguments: argparse.Namespace) -> None:
    from pipeline_config.scenario import SectionScenario
    from pipeline_config.toml_file import load_toml

    scenario = load_toml(arguments.file, SectionScenario)
    from tasks.scenarios.solving import solve_section

    result = solve_section(scenario)
    print(json.dumps(result) if arguments.json else _table(result, result, "The section"))


def _network(arguments: argparse.Namespace) -> None:
    from pipeline_config.scenario import NetworkScenario
    from pipeline_config.toml_file import load_toml

    scenario = load_toml(arguments.file, NetworkScenario)
    from tasks.scenarios.solving import solve_network

    transit = arguments.transit or scenario.transit
    result = solve_network(scenario.model_copy(update={"transit": transit}))
    tables = (
        _table(result, s, f"{s['from_station']} → {s['to_station']}") for s in result["sections"]
    )
    print(json.dumps(result) if arguments.json else "\n\n".join(tables))


def _table(result: dict[str, Any], section: dict[str, Any], title: str) -> str:
    width = max(map(len, result["classes"]))
    lines = [
        f"{title} after {result['horizon_h']:g} h: readiness {section['readiness']:.3f}",
        " " * width + "".join(f"{heading:>12}" for heading in COLUMNS.values()),
    ]
    for place, name in enumerate(result["classes"]):
        lines.append(name.ljust(width) + "".join(f"{section[k][place]:12.3f}" for k in COLUMNS))
    return "\n".join(lines)
