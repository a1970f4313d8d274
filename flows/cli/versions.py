"""`railreserve approve` and `railreserve versions`."""

from __future__ import annotations

import argparse
import getpass
import json
import sys
from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.cli.arguments import VERSION_HELP, add_workspace, as_date, words_of
from pipeline_config.messages import Words

if TYPE_CHECKING:
    from data_lake.approvals import Approval
    from data_lake.workspace import Workspace

Handler = Callable[[argparse.Namespace], int | None]


def register(commands: Any) -> None:
    approve = _command(commands, "approve", _approve, "put a published version in force")
    approve.add_argument("version", nargs="?", help=f"{VERSION_HELP} (default: the newest annex)")
    _approval_options(approve, "the start of its period, or today if that is under way")
    approve.add_argument(
        "--to", type=as_date, metavar="DATE", help="last day in force (default: the period's end)"
    )

    summary = "list, compare, check and rebuild published versions"
    versions = _command(commands, "versions", _list, summary)
    versions.set_defaults(json=False)
    actions = versions.add_subparsers(title="actions", metavar="ACTION")

    def action(name: str, handler: Handler, summary: str) -> argparse.ArgumentParser:
        return _command(actions, name, handler, summary, workspace=argparse.SUPPRESS)

    listing = action("list", _list, "list the versions and their approvals")
    listing.add_argument("--json", action="store_true", help="print a JSON list")
    compare = action("compare", _compare, "print the reserves that differ, as CSV")
    compare.add_argument("old", help=VERSION_HELP)
    compare.add_argument("new", nargs="?", help="default: the newest annex")
    in_force = action("in-force", _in_force, "say which version is in force on a date")
    in_force.add_argument("day", nargs="?", type=as_date, metavar="DATE", help="default: today")
    in_force.add_argument("--json", action="store_true", help="print the approval, or null")
    rollback = action("rollback", _rollback, "go back to the version that was in force before")
    _approval_options(rollback, "today, or the first day of the latest approval")
    for parser in (in_force, rollback):
        parser.add_argument(
            "--orders", choices=("rrmp", "private-locomotive"), help="of these paths, not the annex"
        )
    verify = action("verify", _verify, "check published files and raw copies against their hashes")
    verify.add_argument("version", nargs="?", help=f"{VERSION_HELP} (default: all)")
    rebuild = action("rebuild", _rebuild, "make a version again from its manifest and the lake")
    rebuild.add_argument("version", nargs="?", help=f"{VERSION_HELP}, or a manifest.json")
    rebuild.add_argument(
        "--to", type=Path, metavar="DIR", help="a new folder (default: under rebuilt/)"
    )


def _command(
    commands: Any, name: str, handler: Handler, summary: str, workspace: object = Path()
) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
    add_workspace(parser, workspace)
    parser.set_defaults(handler=handler)
    return parser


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


def _open(arguments: argparse.Namespace) -> Workspace:
    from data_lake.workspace import Workspace

    return Workspace.open(arguments.workspace)


def _today(workspace: Workspace) -> date:
    from tasks.runtime.dates import today

    return today(workspace.settings())


def _who(arguments: argparse.Namespace) -> str:
    try:
        return getpass.getuser() if arguments.by is None else arguments.by
    except (KeyError, OSError):
        return ""


def _terms(approval: Approval, words: Words) -> str:
    days = {name: words.day(getattr(approval, name)) for name in ("first_day", "last_day")}
    at = f"{words.day(approval.at)} {approval.at:%H:%M}"
    note = f" ({approval.note})" if approval.note else ""
    return words("versions.terms", **days, by=approval.by, at=at) + note


def _say_in_force(approval: Approval, words: Words) -> None:
    print(words("versions.in_force", version=approval.version, terms=_terms(approval, words)))


def _approve(arguments: argparse.Namespace) -> None:
    from data_lake.versions import find_version
    from tasks.versions.approving import put_in_force

    workspace, words = _open(arguments), words_of(arguments)
    version = find_version(workspace, arguments.version)
    days = arguments.first_day, arguments.to
    approval, warnings = put_in_force(
        workspace, version, _who(arguments), *days, arguments.note, words
    )
    _say_in_force(approval, words)
    for warning in warnings:
        print(words("versions.out_of_date", version=version.id, why=warning), file=sys.stderr)


def _list(arguments: argparse.Namespace) -> None:
    from data_lake.approvals import approvals, in_force
    from data_lake.versions import list_versions

    workspace = _open(arguments)
    versions, register, today = list_versions(workspace), approvals(workspace), _today(workspace)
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
                print(f"    {_terms(approval, words)}")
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

    workspace = _open(arguments)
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


def _in_force(arguments: argparse.Namespace) -> None:
    from data_lake.approvals import covering

    workspace = _open(arguments)
    day = arguments.day or _today(workspace)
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
                terms=_terms(found[-1], words),
            )
        )
    else:
        print(words("versions.none_in_force", day=words.day(day)))


def _rollback(arguments: argparse.Namespace) -> None:
    from data_lake.approvals import approvals, rivals, roll_back

    workspace = _open(arguments)
    cycle, day = arguments.orders or "annual", _today(workspace)
    own = [approval for approval in approvals(workspace) if approval.cycle in rivals(cycle)]
    if own and not own[-1].first_day <= day <= own[-1].last_day:
        day = own[-1].first_day
    day = arguments.first_day or day
    approval = roll_back(workspace, day, _who(arguments), arguments.note, cycle)
    _say_in_force(approval, words_of(arguments))


def _verify(arguments: argparse.Namespace) -> int:
    from data_lake.versions import find_version, list_versions

    workspace = _open(arguments)
    name = arguments.version
    versions = [find_version(workspace, name)] if name else list_versions(workspace)
    inputs = {v: [s for s in v.manifest().inputs if s.status == "accepted"] for v in versions}
    intact = {s: workspace.store.has_raw(s) for s in set().union(*inputs.values())}
    whole, words = True, words_of(arguments)
    for version in versions:
        lost = [
            words("versions.raw_damaged", file=s.place) for s in inputs[version] if not intact[s]
        ]
        damage = [*version.damage(words), *lost]
        print(f"{version.id}: {'; '.join(damage) or words('versions.whole')}")
        whole = whole and not damage
    return 0 if whole else 2


def _rebuild(arguments: argparse.Namespace) -> int:
    from data_lake.versions import MANIFEST, Manifest, find_version
    from tasks.runtime.manifest import code_sha256
    from tasks.runtime.rebuild import rebuild

    workspace = _open(arguments)
    path = Path(arguments.version or "")
    if not path.is_file():
        path = find_version(workspace, arguments.version).folder / MANIFEST
    manifest = Manifest.load(path)
    name = f"{manifest.version.replace('/', '-')}-{datetime.now():%Y%m%dT%H%M%S}"
    target = arguments.to or workspace.root / "rebuilt" / name
    rebuilt = rebuild(workspace, path, _stages(manifest.cycle), target.resolve())
    print(rebuilt.folder)
    words = words_of(arguments)
    if not rebuilt.different:
        print(words("versions.rebuilt_same", version=manifest.version), file=sys.stderr)
        return 0
    print(
        words(
            "versions.rebuilt_differs", version=manifest.version, files=", ".join(rebuilt.different)
        ),
        file=sys.stderr,
    )
    if manifest.code_sha256 != code_sha256():
        print(words("versions.other_code", release=manifest.code_version), file=sys.stderr)
    return 1 if any(name.endswith(".csv") for name in rebuilt.different) else 0


def _stages(cycle: str) -> Sequence[Callable[..., object]]:
    """The cycle's own stages, as plain functions: a rebuild needs no server."""
    from data_lake.versions import ANNEX_CYCLES
    from flows.stages import ANNEX_STAGES, ORDER_STAGES
    from tasks.stages.orders import publish_orders
    from tasks.stages.publish import publish

    stages = (*ANNEX_STAGES, publish) if cycle in ANNEX_CYCLES else (*ORDER_STAGES, publish_orders)
    return [stage.fn for stage in stages]
