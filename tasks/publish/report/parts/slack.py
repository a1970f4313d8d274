"""The backtest by both replays: the cautious one, and that with hidden slack."""

from typing import Any

from data_lake import results
from pipeline_config.messages import Words
from tasks.follow_up.wording import with_interval
from tasks.runtime.run import Run

AFTER = "decision"
ROWS = {
    "today": ("today", "mean_delay_min", 2),
    "recommended": ("recommended", "mean_delay_min", 2),
    "cut": ("recommended", "delay_cut_pct", 1),
    "destination": ("recommended", "destination_added_min", 2),
}


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    if not run.has(results.BACKTEST_WITH_SLACK):
        return None
    replays = [
        run.read(table).query("train_class == 'all'").set_index(["timetable", "measure"])
        for table in (results.BACKTEST, results.BACKTEST_WITH_SLACK)
    ]
    if any(each.empty for each in replays):
        return None
    rows = {
        name: [
            with_interval(dict(each.loc[(timetable, measure)]), words, decimals) for each in replays
        ]
        for name, (timetable, measure, decimals) in ROWS.items()
    }
    return {"rows": rows}
