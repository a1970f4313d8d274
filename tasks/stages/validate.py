"""The second stage: checks what ingest read, and commits it to the lake."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from data_lake.catalogue import Catalogue
from data_lake.quality import (
    COUNTS,
    faults_table,
    quality_table,
    refuse_bad_files,
    replacement_notes,
    sheet_path,
)
from data_lake.sheets import write_sheets
from data_lake.store import Store
from data_lake.validation import validated
from data_lake.workspace import Workspace, log
from pipeline_config.messages import Words
from tasks.runtime.stage import stage


@dataclass(frozen=True)
class QualitySummary:
    """The whole lake after validation. rows_read = accepted + duplicates + quarantined."""

    rows_read: int
    accepted: int
    duplicates: int
    quarantined: int
    files: list[dict[str, Any]]
    """A record a file: kind, source_file, the four counts, and status."""
    faults: list[dict[str, Any]]
    """A few examples a code: kind, code, count, source_file, source_row, reason."""
    sheets: list[str]
    """The files in the quarantine folder."""


@stage("validate")
def validate(workspace_dir: str) -> QualitySummary:
    """Refuses while any file has too many bad rows. The other files are taken all the same."""
    workspace = Workspace.open(workspace_dir)
    store = workspace.store
    with workspace.lock():
        before = store.catalogue()
        catalogue = validated(store, store.proposal(), workspace.settings())
        store.commit(catalogue)
        sheets = write_sheets(store, catalogue)
        store.sweep()
        refuse_bad_files(catalogue)
        files, faults = quality_table(store, catalogue), faults_table(store, catalogue)
        for warning in _warnings(store, before, catalogue):
            log.warning("%s", warning)
    return QualitySummary(
        **{name: int(files[name].sum()) for name in COUNTS},
        files=files.to_dict("records"),
        faults=faults.to_dict("records"),
        sheets=[str(path) for path in sheets],
    )


def _warnings(store: Store, before: Catalogue, after: Catalogue) -> Iterator[str]:
    """What this validation found. Earlier findings stay in the summary and the report."""
    for source in after.accepted():
        if source not in before.sources and (facts := store.facts(source)).quarantined:
            sheet = "" if facts.mends else f" Mend them in {sheet_path(store, source)}"
            yield f"{source.place}: {facts.quarantined:,} bad of {facts.rows_read:,} rows.{sheet}"
    for fault in after.mismatches:
        if fault not in before.mismatches:
            yield f"{fault.kind}/{fault.source_file}, row {fault.source_row}: {fault.reason}"
    if after.sources != before.sources:
        yield from (Words("en").note(note) for note in replacement_notes(store, after))
