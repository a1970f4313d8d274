"""The follow-up stage: what the annex last in force promised, and what the log shows."""

from data_lake.catalogue import Catalogue
from data_lake.results.follow_up import FOLLOW_UP
from pipeline_config.errors import Refusal
from tasks.follow_up.following import followed
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("follow-up")
def follow_up(run: Run) -> None:
    """Writes `follow_up`, if an approved annex was in force on some of the run's days."""
    try:
        found = followed(run.workspace, run.approvals(), Catalogue.load(run.snapshot), None)
    except Refusal:
        run.note("follow_up_unavailable")
        return
    if found:
        run.write_json(FOLLOW_UP, found)
