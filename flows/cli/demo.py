"""`railreserve demo`: the annual cycle, or the whole loop, on a simulated railway."""

import argparse
import shlex
import sys
from datetime import date
from pathlib import Path

from pipeline_config.errors import Refusal
from pipeline_config.messages import Words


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
        metavar="DIR",
        help="a new or empty folder, or an earlier demo (default: railreserve-demo)",
    )
    parser.add_argument(
        "--language", choices=("en", "uk"), default="en", help="of the annex and the report"
    )
    parser.add_argument(
        "--cycles",
        action="store_true",
        help="show the whole loop: annual, approval, a season run to it, monthly and follow-up "
        "(in a new folder; default: railreserve-demo-cycles)",
    )
    parser.set_defaults(handler=demo)


def demo(arguments: argparse.Namespace) -> None:
    from tasks.demo.workspace import write_demo

    words, as_of = Words(arguments.language), None
    folder = arguments.folder or Path("railreserve-demo" + "-cycles" * arguments.cycles)
    if arguments.cycles:
        from tasks.demo.season import annual_day

        if (folder / "railreserve.toml").exists():
            raise Refusal(
                "the loop starts from nothing, and {folder} is a workspace already. Remove it, or "
                "name a new folder: railreserve demo DIR --cycles",
                folder=folder,
            )
        as_of = annual_day(date.today())
    workspace = write_demo(folder, language=arguments.language, today=as_of)
    print(words("demo.wrote", folder=workspace.root), file=sys.stderr)
    if as_of:
        _whole_loop(folder, as_of, words)
    else:
        _command("run", "annual", "-w", folder, shown=False)
    where = f"-w {shlex.quote(str(folder))}"
    steps = {
        "desk": f"desk {where}",
        "approve": f"approve {where}",
        "what_if": f"what-if {where} --class freight --reserve 6",
        "monthly": f"run monthly {where}",
    }
    if not as_of:
        steps["cycles"] = "demo --cycles" + " --language uk" * (words.language == "uk")
    print(f"\n{words('demo.next')}")
    for name, command in steps.items():
        print(f"  railreserve {command}  # {words(f'demo.next_{name}')}")


def _whole_loop(folder: Path, as_of: date, words: Words) -> None:
    from data_lake.versions import find_version
    from data_lake.workspace import Workspace
    from tasks.demo.season import write_season

    _command("run", "annual", "-w", folder, "--as-of", as_of)
    annex = find_version(Workspace(folder))
    first_day = annex.manifest().first_day
    _command("approve", "-w", folder, "--from", first_day, "--by", "demo")
    after = write_season(Workspace(folder), annex.id)
    print(f"\n{words('demo.season', first=words.day(first_day), days=(after - first_day).days)}")
    _command("run", "monthly", "-w", folder, "--as-of", after)
    _command("follow-up", annex.id, "-w", folder, "--as-of", after)


def _command(*command: object, shown: bool = True) -> None:
    """Runs a command as the user would type it."""
    from flows.cli.main import build_parser

    typed = [str(word) for word in command]
    if shown:
        print(f"\n$ railreserve {shlex.join(typed)}", flush=True)
    arguments = build_parser().parse_args(typed)
    arguments.handler(arguments)
