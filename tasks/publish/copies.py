"""A published version's papers made again, with the agreements and approval that it has today."""

from hashlib import sha256

from data_lake.agreements import agreements, standing
from data_lake.approvals import Approval, approvals, rivals
from data_lake.versions import Version
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from tasks.publish.csv_files import TIMES_AND_RESERVES, csv_bytes, csv_table
from tasks.publish.edition import Edition
from tasks.publish.loading import load_edition
from tasks.publish.standing import Standing
from tasks.runtime.run import Run, published_run


def current_edition(workspace: Workspace, version: Version, words: Words) -> Edition:
    run = faithful_run(workspace, version)
    # The title block is as published; what it left blank comes from today's settings.
    given = {name: value for name, value in run.settings.signing if value}
    signing = workspace.settings().signing.model_copy(update=given)
    approved = _approvals_of(workspace, version)
    # An office that was added to the settings after the approval is not waited for.
    offices = (
        dict.fromkeys(given.get("agreed_by", ())) if approved else standing(workspace, version)
    )
    offices |= {word.office: word for word in agreements(workspace, version)}
    now = Standing(signing, run.settings.timezone, offices, approved)
    return load_edition(run, version.id, words, now)


def faithful_run(workspace: Workspace, version: Version) -> Run:
    """The run behind a version. Refuses one whose times or reserves are not those published."""
    run, outputs = published_run(workspace.root, version.id), version.manifest().outputs
    for name in TIMES_AND_RESERVES:
        if sha256(csv_bytes(csv_table(run, name))).hexdigest() != outputs[name]:
            raise Refusal(
                "the results in {folder} no longer give the {name} that {version} published. "
                "`railreserve versions rebuild {version}` makes them again.",
                folder=run.folder,
                name=name,
                version=version.id,
            )
    return run


def _approvals_of(workspace: Workspace, version: Version) -> tuple[Approval, ...]:
    found: list[Approval] = []
    for each in approvals(workspace):
        overlaps = each.cycle in rivals(version.cycle) and any(
            own.first_day <= each.last_day and each.first_day <= own.last_day
            for own in found
            if own.version == version.id
        )
        if each.version == version.id or overlaps:
            found.append(each)
    return tuple(found)
