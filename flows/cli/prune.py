"""`railreserve prune`: frees the space of old versions that were never approved."""

import argparse
import json
from dataclasses import asdict
from datetime import UTC, datetime

from flows.cli.arguments import add_workspace, words_of, workspace_of


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "prune",
        help="free the space of old versions that were never approved",
        description="Delete old versions that were never approved, with their results. What was "
        "ever approved stays, with all that it rests on, and so does what awaits approval.",
    )
    add_workspace(parser)
    parser.add_argument("--dry-run", action="store_true", help="say what would go; delete nothing")
    parser.add_argument(
        "--keep-days",
        type=_days,
        metavar="N",
        help="spare what was published in the last N days (default: operations.keep_days)",
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    parser.set_defaults(handler=prune)


def prune(arguments: argparse.Namespace) -> None:
    from tasks.versions import pruning

    workspace, words = workspace_of(arguments), words_of(arguments)
    days, dry_run = arguments.keep_days, arguments.dry_run
    if days is None:
        days = workspace.settings().operations.keep_days
    pruned = pruning.prune(workspace, datetime.now(UTC), days, dry_run)
    if arguments.json:
        print(json.dumps(asdict(pruned) | {"dry_run": dry_run}, indent=2))
        return
    for name in pruned.versions:
        print(name)
    for name in pruned.results_only:
        print(words("prune.results_only", version=name))
    size = words.number(pruned.freed_bytes / 1e6, 1)
    print(words("prune.would" if dry_run else "prune.done", count=len(pruned.versions), size=size))
    print(words("prune.kept", kept=pruned.kept, days=days))


def _days(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 36500):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of days from 0 to 36500")
    return int(text)
