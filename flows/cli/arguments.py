"""Options and types of argument that several commands share."""

from __future__ import annotations

import argparse
import tomllib
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline_config.messages import LANGUAGES, Words

if TYPE_CHECKING:
    from data_lake.workspace import Workspace

Handler = Callable[[argparse.Namespace], int | None]

VERSION_HELP = "like annual/2027-2028/v3, or v3 if that is enough"


def add_workspace(parser: argparse.ArgumentParser, default: object = Path()) -> None:
    parser.add_argument(
        "-w", "--workspace", type=Path, default=default, metavar="DIR", help="default: this folder"
    )


def add_command(
    commands: Any, name: str, handler: Handler, summary: str, workspace: object = Path()
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
    add_workspace(parser, workspace)
    parser.set_defaults(handler=handler)
    return parser


def add_language(commands: argparse._SubParsersAction) -> None:
    """Gives `--language` to every command that has none of its own."""
    for command in commands.choices.values():
        for action in command._actions:
            if isinstance(action, argparse._SubParsersAction):
                add_language(action)
        if "--language" not in command._option_string_actions:
            about = "of what is printed (default: the workspace's)"
            command.add_argument(
                "--language", choices=LANGUAGES, default=argparse.SUPPRESS, help=about
            )


def workspace_of(arguments: argparse.Namespace) -> Workspace:
    from data_lake.workspace import Workspace

    return Workspace.open(arguments.workspace)


def words_of(arguments: argparse.Namespace) -> Words:
    """In the language asked for, else the workspace's, even if its other settings are refused."""
    language = getattr(arguments, "language", None)
    path = getattr(arguments, "settings", None)
    if not path and (workspace := getattr(arguments, "workspace", None)):
        path = Path(workspace) / "railreserve.toml"
    if not language and path:
        try:
            language = tomllib.loads(Path(path).read_text("utf-8-sig")).get("language")
        except (OSError, ValueError):
            language = None
    return Words(language if language in LANGUAGES else "en")


def as_date(text: str) -> date:
    try:
        found = date.fromisoformat(text)
    except ValueError:
        found = date.min
    if not 1900 <= found.year <= 2200:
        raise argparse.ArgumentTypeError(f"{text!r} is not a date; write it like 2027-01-31")
    return found
