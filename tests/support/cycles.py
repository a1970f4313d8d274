"""Whole cycles without a Prefect server."""

import shutil

from flows.stages import ANNEX_STAGES
from tasks.runtime.dates import period_of
from tasks.runtime.run import open_run
from tasks.stages.publish import publish
from tests.support.lake import new_workspace, take


def workspace_of(folder, log, **settings):
    """What a user has after `init` and a copy of one log."""
    workspace = new_workspace(folder, **settings)
    shutil.copy(log, workspace.inbox("delays"))
    return workspace


def run_stages(workspace, as_of, cap_pct=None, cycle="annual", published=False):
    take(workspace)
    period = period_of(cycle, as_of, workspace.settings())
    run = open_run(workspace.root, cycle, as_of, period, cap_pct)
    for stage in ANNEX_STAGES:
        stage.fn(run)
    if published:
        publish.fn(run)
    return run
