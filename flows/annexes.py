"""The flows that publish a reserve annex: annual, monthly, and the recalculation after a change."""

from datetime import date

from data_lake.workspace import Workspace
from flows.catch_up import cancel_waiting_twins
from flows.cycle import INTAKE_STAGES, Result, cycle_flow, ingest_and_validate, log, working_in
from flows.recalculation import outdated_annexes
from flows.results import annex_result
from flows.stages import ANNEX_STAGES
from flows.summary import summary_text
from tasks.runtime.artifacts import SHOWN_AFTER, show_changes, show_published
from tasks.runtime.dates import period_of, today
from tasks.runtime.progress import expect_more
from tasks.runtime.run import Run, open_run
from tasks.stages.publish import publish

STAGES = len(ANNEX_STAGES) + 1


@cycle_flow
def annual(
    workspace_dir: str,
    as_of: date | None = None,
    max_extra_time_pct: float | None = None,
    winter_correction: bool = False,
) -> Result:
    """Refits, and publishes the annex for the coming timetable year or its winter correction."""
    with working_in(workspace_dir, INTAKE_STAGES + STAGES) as settings:
        as_of = as_of or today(settings)
        period = period_of("annual", as_of, settings, winter_correction)
        intake = ingest_and_validate(workspace_dir)
        run = open_run(workspace_dir, "annual", as_of, period, max_extra_time_pct)
        return make_annex(run) | intake


@cycle_flow
def monthly(
    workspace_dir: str, as_of: date | None = None, max_extra_time_pct: float | None = None
) -> Result:
    """Refits on recent days, and publishes the annex for the coming month and its restrictions."""
    with working_in(workspace_dir, INTAKE_STAGES + STAGES) as settings:
        as_of = as_of or today(settings)
        period = period_of("monthly", as_of, settings)
        intake = ingest_and_validate(workspace_dir)
        run = open_run(workspace_dir, "monthly", as_of, period, max_extra_time_pct)
        return make_annex(run) | intake


@cycle_flow
def recalculate(workspace_dir: str) -> Result:
    """Publishes anew each running or coming annex whose timetable or restrictions have changed."""
    with working_in(workspace_dir, INTAKE_STAGES):
        cancel_waiting_twins()
        intake = ingest_and_validate(workspace_dir)
        outdated = outdated_annexes(Workspace(workspace_dir))
        if not outdated:
            log.warning("Nothing to do: every annex was made from the files that the inbox holds")
        expect_more(len(outdated) * STAGES)
        annexes = [
            make_annex(open_run(workspace_dir, a.cycle, a.as_of, a.period, a.max_extra_time_pct))
            for a in outdated
        ]
        return {"annexes": annexes, **intake}


def make_annex(run: Run) -> Result:
    """prepare → calibrate → propose → simulate → select → backtest → annex → capacity → publish"""
    for stage in ANNEX_STAGES:
        stage(run)
        if show := SHOWN_AFTER.get(stage.name):
            show(run)
    folder = publish(run)
    show_changes(run)
    result = annex_result(run, folder)
    show_published(folder, summary_text(result))
    return result
