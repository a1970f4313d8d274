"""`railreserve versions verify` and `railreserve versions rebuild`."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

from flows.cli.arguments import VERSION_HELP, words_of, workspace_of


def add_actions(action: Callable[..., argparse.ArgumentParser]) -> None:
    verify = action("verify", _verify, "check published files and raw copies against their hashes")
    verify.add_argument("version", nargs="?", help=f"{VERSION_HELP} (default: all)")
    rebuild = action("rebuild", _rebuild, "make a version again from its manifest and the lake")
    rebuild.add_argument("version", nargs="?", help=f"{VERSION_HELP}, or a manifest.json")
    rebuild.add_argument(
        "--to", type=Path, metavar="DIR", help="a new folder (default: under rebuilt/)"
    )


def _verify(arguments: argparse.Namespace) -> int:
    from data_lake.versions import find_version, list_versions

    workspace = workspace_of(arguments)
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

    workspace = workspace_of(arguments)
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
