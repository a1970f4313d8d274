"""`railreserve approve`, and the actions of `versions` that concern what is in force."""

from __future__ import annotations

import argparse
import getpass
import sys
from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, Any

from flows.cli.arguments import VERSION_HELP, add_command, as_date, words_of, workspace_of
from pipeline_config.messages import Words

if TYPE_CHECKING:
    from data_lake.approvals import Approval
    from data_lake.workspace import Workspace


def register(commands: Any) -> None:
    approve = add_command(commands, "approve", _approve, "put a published version in force")
    approve.add_argument("version", nargs="?", help=f"{VERSION_HELP} (default: the newest annex)")
    _approval_options(approve, "the start of its period, or today if that is under way")
    approve.add_argument(
        "--to", type=as_date, metavar="DATE", help="last day in force (default: the period's end)"
    )


def add_actions(action: Callable[..., argparse.ArgumentParser]) -> None:
    in_force = action("in-force", _in_force, "say which version is in force on a date")
    in_force.add_argument("day", nargs="?", type=as_date, metavar="DATE", help="default: today")
    in_force.add_argument("--json", action="store_true", help="print the approval, or null")
    rollback = action("rollback", _rollback, "go back to the version that was in force before")
    _approval_options(rollback, "today, or the first day of the latest approval")
    for parser in (in_force, rollback):
        parser.add_argument(
            "--orders", choices=("rrmp", "private-locomotive"), help="of these paths, not the annex"
        )


def _approval_options(parser: argparse.ArgumentParser, default_start: str) -> None:
    parser.add_argument("--by", metavar="NAME", help="who approves (default: your login name)")
    parser.add_argument("--note", default="", metavar="TEXT", help="such as the order's number")
    parser.add_argument(
        "--from",
        dest="first_day",
        type=as_date,
        metavar="DATE",
        help=f"first day in force (default: {default_start})",
    )


def today_in(workspace: Workspace) -> date:
    from tasks.runtime.dates import today

    return today(workspace.settings())


def _who(arguments: argparse.Namespace) -> str:
    try:
        return getpass.getuser() if arguments.by is None else arguments.by
    except (KeyError, OSError):
        return ""


def terms(approval: Approval, words: Words) -> str:
    days = {name: words.day(getattr(approval, name)) for name in ("first_day", "last_day")}
    at = f"{words.day(approval.at)} {approval.at:%H:%M}"
    note = f" ({approval.note})" if approval.note else ""
    return words("versions.terms", **days, by=approval.by, at=at) + note


def _say_in_force(approval: Approval, words: Words) -> None:
    print(words("versions.in_force", version=approval.version, terms=terms(approval, words)))


def _approve(arguments: argparse.Namespace) -> None:
    from data_lake.versions import find_version
    from tasks.versions.approving import put_in_force

    workspace, words = workspace_of(arguments), words_of(arguments)
    version = find_version(workspace, arguments.version)
    days = arguments.first_day, arguments.to
    approval, warnings = put_in_force(
        workspace, version, _who(arguments), *days, arguments.note, words
    )
    _say_in_force(approval, words)
    for warning in warnings:
        print(words("versions.out_of_date", version=version.id, why=warning), file=sys.stderr)


def _in_force(arguments: argparse.Namespace) -> None:
    from data_lake.approvals import covering

    workspace = workspace_of(arguments)
    day = arguments.day or today_in(workspace)
    found = covering(workspace, day, arguments.orders or "annual")
    words = words_of(arguments)
    if arguments.json:
        print(found[-1].model_dump_json() if found else "null")
    elif found:
        print(
            words(
                "versions.in_force_on",
                version=found[-1].version,
                day=words.day(day),
                terms=terms(found[-1], words),
            )
        )
    else:
        print(words("versions.none_in_force", day=words.day(day)))


def _rollback(arguments: argparse.Namespace) -> None:
    from data_lake.approvals import approvals, rivals, roll_back

    workspace = workspace_of(arguments)
    cycle, day = arguments.orders or "annual", today_in(workspace)
    own = [approval for approval in approvals(workspace) if approval.cycle in rivals(cycle)]
    if own and not own[-1].first_day <= day <= own[-1].last_day:
        day = own[-1].first_day
    day = arguments.first_day or day
    approval = roll_back(workspace, day, _who(arguments), arguments.note, cycle)
    _say_in_force(approval, words_of(arguments))
