"""Puts a version in force, as the command and the desk both do."""

from datetime import date

from data_lake.agreements import refuse_unagreed
from data_lake.approvals import Approval, approve
from data_lake.versions import Version
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from tasks.runtime.dates import today
from tasks.versions.staleness import why_out_of_date

__all__ = ["put_in_force", "why_out_of_date"]


def put_in_force(
    workspace: Workspace,
    version: Version,
    by: str,
    first_day: date | None = None,
    last_day: date | None = None,
    note: str = "",
    words: Words | None = None,
) -> tuple[Approval, list[str]]:
    """The approval, and a warning for each way in which the version is out of date.

    It runs to the period's end, from its start or from today if the period is under way: by
    default an approval does not rewrite what was in force on days gone by.
    """
    manifest, day = version.manifest(), today(workspace.settings())
    for given in filter(None, (first_day, last_day)):
        if not manifest.first_day <= given <= manifest.last_day:
            raise Refusal(
                "{version} is for {first_day} to {last_day}, so it cannot be in force on {day}. "
                "Give --from and --to within those days, or run the cycle for the other period.",
                version=version.id,
                first_day=manifest.first_day,
                last_day=manifest.last_day,
                day=given,
            )
    last_day = last_day or manifest.last_day
    first_day = first_day or (day if manifest.first_day <= day <= last_day else manifest.first_day)
    refuse_unagreed(workspace, version)
    warnings = why_out_of_date(workspace, version, words)
    return approve(workspace, version, by, first_day, last_day, note), warnings
