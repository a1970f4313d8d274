"""Makes a published version again from its manifest and the lake's raw copies."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from data_lake.atomic import whole
from data_lake.catalogue import Catalogue
from data_lake.intake import IngestSummary, read_source
from data_lake.validation import validated
from data_lake.versions import MANIFEST, Manifest
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from tasks.runtime.manifest import file_hashes
from tasks.runtime.run import new_results_folder, pin, run_of


@dataclass(frozen=True)
class Rebuilt:
    """Where the files were made, and the names of those that differ from the manifest's."""

    folder: Path
    different: list[str]


def rebuild(
    workspace: Workspace,
    manifest_path: Path,
    stages: Sequence[Callable[..., object]],
    target: Path,
) -> Rebuilt:
    """Runs the stages, publishing last, on the manifest's inputs and settings, into `target`.

    The inbox, today's settings and the published versions are left as they are. If the results
    behind the version were lost and its CSV files come out the same, they are restored.
    """
    if target.exists():
        raise Refusal("{target} exists already. Name a new folder with --to.", target=target)
    manifest, store = Manifest.load(manifest_path), workspace.store
    with workspace.lock():
        folder = new_results_folder(workspace, "rebuild")
        run = replace(run_of(manifest, workspace, folder), rebuilds=manifest_path)
        summary = IngestSummary()
        sources = tuple(
            read_source(store, source, run.settings, summary)
            if source.status == "accepted"
            else source
            for source in manifest.inputs
        )
        if summary.unreadable:
            causes = [f"{name}: {cause}" for name, cause in summary.unreadable.items()]
            raise Refusal(
                "{version} cannot be rebuilt.\n{causes}",
                version=manifest.version,
                causes="\n".join(causes),
            )
        pin(run, validated(store, Catalogue(sources=sources), run.settings))
        for stage in stages:
            stage(run)
        made = file_hashes(folder / "rebuilt")
        names = sorted(made | manifest.outputs)
        different = [name for name in names if made.get(name) != manifest.outputs.get(name)]
        with whole(target) as draft:
            shutil.move(folder / "rebuilt", draft)
            if not different:
                shutil.copyfile(manifest_path, draft / MANIFEST)
        same_tables = not any(name.endswith(".csv") for name in different)
        if same_tables and not (store.results / manifest.results).exists():
            folder.rename(store.results / manifest.results)
    return Rebuilt(target, different)
