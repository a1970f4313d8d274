"""`railreserve follow-up`: what an approved annex promised, against the log of its days."""

import argparse
import json
from typing import Any

from flows.cli.arguments import VERSION_HELP, add_workspace, as_date, words_of, workspace_of
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words

MOST_ROWS = 10  # our choice: a screenful


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "follow-up",
        help="set what an approved annex forecast against what the log shows",
        description="Compare an approved annex's forecast with the log of its days in force. "
        "New files in the inbox are taken in first.",
    )
    parser.add_argument("version", nargs="?", help=f"{VERSION_HELP} (default: the one in force)")
    add_workspace(parser)
    parser.add_argument("--as-of", type=as_date, metavar="DATE", help="use the days before this")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(handler=follow_up)


def follow_up(arguments: argparse.Namespace) -> None:
    from data_lake.approvals import approvals
    from data_lake.versions import ANNEX_CYCLES, find_version
    from tasks.follow_up import follow_up_of
    from tasks.runtime.waiting_files import take_waiting_files

    workspace = workspace_of(arguments)
    name = find_version(workspace, arguments.version).id if arguments.version else None
    own = [a for a in approvals(workspace) if a.cycle in ANNEX_CYCLES and name in (None, a.version)]
    if not own and name:
        raise Refusal(
            "{version} is no approved annex, so it has no days in force to follow up. "
            "`railreserve versions` shows what was approved.",
            version=name,
        )
    if not own:
        raise Refusal(
            "no annex has been approved, so there is nothing to follow up. "
            "Put one in force with `railreserve approve`."
        )
    take_waiting_files(workspace)
    if not (found := follow_up_of(workspace, name, arguments.as_of)):
        raise Refusal(
            "the log has no run on a day when {version} was in force. It was approved for "
            "{first} to {last}. Put the log of those days into {inbox}, or give a later --as-of.",
            version=own[-1].version,
            first=own[-1].first_day,
            last=own[-1].last_day,
            inbox=workspace.inbox("delays"),
        )
    print(json.dumps(found, indent=2) if arguments.json else _as_text(found, words_of(arguments)))


def _as_text(found: dict[str, Any], words: Words) -> str:
    import pandas as pd

    from tasks.follow_up.wording import group_rows, headline, remarks, section_rows, train_rows

    parts = ["\n".join([*headline(found, words), *remarks(found, words)])]
    for key, table in (("group", group_rows), ("section", section_rows), ("train", train_rows)):
        if rows := table(found, words):
            lines = [
                words(f"follow_up.by_{key}"),
                pd.DataFrame(rows[:MOST_ROWS]).to_string(index=False),
            ]
            if len(rows) > MOST_ROWS:
                lines.append(words("follow_up.first_rows", shown=MOST_ROWS, total=len(rows)))
            parts.append("\n".join(lines))
    if found["annual"]:
        parts.append("\n".join(headline(found["annual"], words)))
    return "\n\n".join([*parts, words("follow_up.about")])
