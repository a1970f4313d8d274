"""`railreserve demo`: the annual cycle on a simulated railway."""

import argparse
import sys
from pathlib import Path


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "demo",
        help="make a workspace of simulated data and run the annual cycle",
        description="Make a workspace of simulated data and run the annual cycle on it.",
    )
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("railreserve-demo"),
        metavar="DIR",
        help="a new or empty folder, or an earlier demo (default: railreserve-demo)",
    )
    parser.add_argument(
        "--language", choices=("en", "uk"), default="en", help="of the annex and the report"
    )
    parser.set_defaults(handler=demo)


def demo(arguments: argparse.Namespace) -> None:
    from tasks.demo.workspace import write_demo

    workspace = write_demo(arguments.folder, language=arguments.language)
    print(f"Wrote a simulated railway and its delay logs to {workspace.root}", file=sys.stderr)

    from flows.launch import run_cycle, summary_text

    print(summary_text(run_cycle("annual", workspace.root)))
