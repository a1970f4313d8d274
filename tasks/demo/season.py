"""A season of the demo's railway, run to an approved annex."""

from datetime import date, timedelta

import pandas as pd

from data_lake import results
from data_lake.workspace import Workspace
from pipeline_config.settings import Settings
from railreserve.demo import season_log
from tasks.runtime.dates import change_day
from tasks.runtime.run import published_run

LEAD_DAYS = 14
SEASON_DAYS = 70
SEED = 2


def annual_day(today: date) -> date:
    """A day for the annual run from which a whole season has passed by `today`."""
    change = change_day(Settings()).on_or_before(today - timedelta(SEASON_DAYS))
    return change - timedelta(LEAD_DAYS)


def write_season(workspace: Workspace, version: str) -> date:
    """Logs the days from a version's run into its period. Returns the day after the last."""
    run = published_run(workspace.root, version)
    begins = run.period.first_day
    end = begins + timedelta(SEASON_DAYS)
    spells = {
        "before": (run.as_of, begins, results.TIMETABLE),
        "season": (begins, end, results.PROPOSED_TIMETABLE),
    }
    for name, (first, after, timetable) in spells.items():
        days = pd.date_range(first, after, inclusive="left").date.tolist()
        log = season_log(run.as_of, days, run.read(timetable), SEED)
        log.to_csv(workspace.inbox("delays") / f"simulated-{name}.csv", index=False)
    return end
