"""`railreserve run`: one cycle, as a Prefect flow."""

import argparse
import json

from flows.cli.arguments import add_workspace, as_date, words_of
from flows.launch import CYCLES, run_cycle, summary_text
from tasks.runtime.memory import reuse_freed_memory


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "run",
        help="run one cycle",
        description="Run one cycle as a Prefect flow, on the server in PREFECT_API_URL or else on "
        "the workspace's own.",
    )
    parser.add_argument("cycle", choices=CYCLES, metavar="CYCLE", help=", ".join(CYCLES))
    add_workspace(parser)
    parser.add_argument(
        "--as-of",
        type=as_date,
        metavar="DATE",
        help="see only service dates before this one, and publish for the period after it "
        "(default: today)",
    )
    parser.add_argument(
        "--max-extra-time-pct",
        type=float,
        metavar="P",
        help="how much any journey may lengthen; at 0 reserve is only moved (default: the cycle's)",
    )
    parser.add_argument(
        "--winter-correction",
        action="store_true",
        help="with annual: publish from the coming winter correction to the end of its year",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.set_defaults(handler=run)


def run(arguments: argparse.Namespace) -> None:
    reuse_freed_memory()
    words = words_of(arguments)
    result = run_cycle(
        arguments.cycle,
        arguments.workspace,
        arguments.as_of,
        arguments.max_extra_time_pct,
        winter_correction=arguments.winter_correction,
        language=words.language,
    )
    print(json.dumps(result, indent=2) if arguments.json else summary_text(result, words))
