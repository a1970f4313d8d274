"""The second stage: checks what ingest read, and commits it to the lake."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from data_lake.catalogue import Catalogue
from data_lake.faults import row_fault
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
from pipeline_config.messages.sentences import say, translated
from tasks.runtime.stage import stage


@dataclass(frozen=True)
class QualitySummary:
    """The validated lake. rows_read = accepted + duplicates + left_out + quarantined."""

    rows_read: int
    accepted: int
    duplicates: int
    quarantined: int
    files: list[dict[str, Any]]
    """A record a file: kind, source_file, the five counts, and status."""
    faults: list[dict[str, Any]]
    """A few examples a code: kind, code, count, source_file, source_row, reason."""
    sheets: list[str]
    """The files in the quarantine folder."""
    left_out: int = 0


@stage("validate")
def validate(workspace_dir: str) -> QualitySummary:
    """Refuses while any file has too many bad rows. The other files are taken all the same."""
    workspace = Workspace.open(workspace_dir)
    store, settings = workspace.store, workspace.settings()
    with workspace.lock():
        before = store.catalogue()
        catalogue = validated(store, store.proposal(), settings)
        store.commit(catalogue)
        sheets = write_sheets(store, catalogue, settings.language)
        store.sweep()
        refuse_bad_files(catalogue)
        files, faults = quality_table(store, catalogue), faults_table(store, catalogue)
        for warning in _warnings(store, before, catalogue, Words(settings.language)):
            log.warning("%s", translated(warning, settings.language))
    return QualitySummary(
        **{name: int(files[name].sum()) for name in COUNTS},
        files=files.to_dict("records"),
        faults=faults.to_dict("records"),
        sheets=[str(path) for path in sheets],
    )


def _warnings(store: Store, before: Catalogue, after: Catalogue, words: Words) -> Iterator[str]:
    """What this validation found. Earlier findings stay in the summary and the report."""
    for source in after.accepted():
        if source not in before.sources and (facts := store.facts(source)).quarantined:
            counts = {"file": source.place, "bad": facts.quarantined, "rows": facts.rows_read}
            if facts.mends:
                yield say("{file}: {bad:,} bad of {rows:,} rows.", **counts)
            else:
                yield say(
                    "{file}: {bad:,} bad of {rows:,} rows. Mend them in {sheet}",
                    **counts,
                    sheet=sheet_path(store, source),
                )
    for fault in after.mismatches:
        if fault not in before.mismatches:
            yield row_fault(f"{fault.kind}/{fault.source_file}", fault.source_row, fault.reason)
    if after.sources != before.sources:
        yield from (words.note(note) for note in replacement_notes(store, after))
