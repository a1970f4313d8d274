"""The first stage: takes what is new in the inbox."""

from data_lake.expectations import start_import
from data_lake.intake import IngestSummary, take_in
from data_lake.workspace import Workspace, log
from pipeline_config.messages.sentences import translated
from tasks.runtime.stage import stage

__all__ = ["IngestSummary", "ingest"]


@stage("ingest")
def ingest(workspace_dir: str) -> IngestSummary:
    """Keeps a raw copy of each new file and reads it. No table changes until `validate`."""
    workspace = Workspace.open(workspace_dir)
    with workspace.lock():
        summary = take_in(workspace, before_reading=start_import)
    for warning in summary.warnings():
        log.warning("%s", translated(warning, workspace.settings().language))
    return summary
