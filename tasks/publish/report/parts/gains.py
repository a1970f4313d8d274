"""The changed trains by their worth, what the first of them bring, and the surplus given back."""

from typing import Any

from data_lake import results
from pipeline_config.messages import Words
from tasks.runtime.planning import lateness_weights
from tasks.runtime.run import Run

AFTER = "trains"
MOST_ROWS = 200  # our choice: the most that the summary of first changes speaks of
OPEN_ROWS = 10


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    if not run.has(results.GAINS) or (gains := run.read(results.GAINS)).empty:
        return None
    summary, rows = run.read_json(results.BACKTEST_SUMMARY), gains.head(MOST_ROWS)
    rows = rows.astype(object).where(rows.notna(), None).to_dict("records")
    return {
        "changed": len(gains),
        "trains": len(run.read(results.TRAINS)),
        "least_gain_min": run.settings.reserves.least_gain_min,
        "least_period_gain_min": run.settings.reserves.least_period_gain_min,
        "weights": lateness_weights(run.settings),
        "first_changes": summary.get("first_changes"),
        "given_back": summary.get("given_back"),
        "first": rows[:OPEN_ROWS],
        "rest": rows[OPEN_ROWS:],
    }
