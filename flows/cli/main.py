"""The `railreserve` command. Command modules import their heavy parts only when they run."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from flows.cli.arguments import add_language, words_of
from pipeline_config.errors import Refusal
from railreserve import __version__
from railreserve.errors import InputError

COMMAND_MODULES = (
    "demo",
    "init",
    "check",
    "run",
    "serve",
    "deploy",
    "desk",
    "agree",
    "approve",
    "versions",
    "prune",
    "follow_up",
    "forecast",
    "what_if",
    "export",
    "simulate",
    "timetable_tools",
)
REFUSED = 2
INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="railreserve",
        description="Running-time reserves for every train, learned from delay logs.",
    )
    parser.add_argument("--version", action="version", version=f"railreserve {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMAND_MODULES:
        import_module(f"flows.cli.{name}").register(commands)
    add_language(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 2 input or settings refused, 1 a fault of ours."""
    arguments = build_parser().parse_args(argv)
    try:
        return arguments.handler(arguments) or 0
    except (Refusal, InputError) as refusal:
        print(f"railreserve: {words_of(arguments).error(refusal)}", file=sys.stderr)
        return REFUSED
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. Python would flush again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"railreserve: {words_of(arguments).error(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED


def program() -> int:
    """`main` as a whole process."""
    status = main()
    gc.freeze()  # or Python spends seconds on the libraries' objects on its way out
    return status
