"""`railreserve versions`: lists and compares them."""

from __future__ import annotations

import argparse
import json
import sys
from functools import partial
from typing import Any

from flows.cli import approve, verify
from flows.cli.arguments import VERSION_HELP, add_command, words_of, workspace_of


def register(commands: Any) -> None:
    summary = "list, compare, check and rebuild published versions"
    versions = add_command(commands, "versions", _list, summary)
    versions.set_defaults(json=False)
    actions = versions.add_subparsers(title="actions", metavar="ACTION")
    action = partial(add_command, actions, workspace=argparse.SUPPRESS)
    listing = action("list", _list, "list the versions and their approvals")
    listing.add_argument("--json", action="store_true", help="print a JSON list")
    compare = action("compare", _compare, "print the reserves that differ, as CSV")
    compare.add_argument("old", help=VERSION_HELP)
    compare.add_argument("new", nargs="?", help="default: the newest annex")
    approve.add_actions(action)
    verify.add_actions(action)


def _list(arguments: argparse.Namespace) -> None:
    from data_lake.approvals import approvals, in_force
    from data_lake.versions import list_versions

    workspace = workspace_of(arguments)
    versions, register, today = (
        list_versions(workspace),
        approvals(workspace),
        approve.today_in(workspace),
    )
    current = {in_force(workspace, today, cycle) for cycle in {v.cycle for v in versions}}
    records, words = [], words_of(arguments)
    for version in versions:
        manifest = version.manifest()
        own = [approval for approval in register if approval.version == version.id]
        fields = {"version", "published_at", "first_day", "last_day", "as_of"}
        records.append(
            manifest.model_dump(mode="json", include=fields)
            | {"folder": str(version.folder), "in_force_today": version in current}
            | {"approvals": [approval.model_dump(mode="json") for approval in own]}
        )
        if not arguments.json:
            state = "in_force_today" if version in current else "approved" if own else "draft"
            at = f"{words.day(manifest.published_at)} {manifest.published_at:%H:%M}"
            print(
                f"{version.id}  {words('versions.published', at=at)}  {words(f'versions.{state}')}"
            )
            for approval in own:
                print(f"    {approve.terms(approval, words)}")
    if arguments.json:
        print(json.dumps(records, ensure_ascii=False))
    elif not versions:
        print(words("versions.none"), file=sys.stderr)


def _compare(arguments: argparse.Namespace) -> None:
    from data_lake import results
    from data_lake.sheets import csv_text
    from data_lake.versions import ANNEX_CYCLES, compare_annexes, find_version
    from pipeline_config.errors import Refusal
    from tasks.runtime.run import published_run

    workspace = workspace_of(arguments)
    old, new = (find_version(workspace, name) for name in (arguments.old, arguments.new))
    for version in (old, new):
        if version.cycle not in ANNEX_CYCLES:
            raise Refusal(
                "{version} holds paths, not an annex. Name annual or monthly ones.",
                version=version.id,
            )
    annexes = [
        published_run(workspace.root, version.id).read(results.ANNEX) for version in (old, new)
    ]
    changes = compare_annexes(*annexes)
    sys.stdout.write(csv_text(changes))
    counts = {what: (changes["what"] == what).sum() for what in ("changed", "added", "removed")}
    words = words_of(arguments)
    print(words("versions.compared", old=old.id, new=new.id, **counts), file=sys.stderr)
    for line in new.manifest().differences_from(old.manifest(), words):
        print(f"  {line}", file=sys.stderr)
