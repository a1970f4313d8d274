"""The placings that were tried for each season and kind of day."""

from typing import Any

from data_lake import results
from pipeline_config.messages import Words
from tasks.runtime.run import Run

AFTER = "tradeoff"


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    tried = run.read(results.PLACINGS).to_dict("records") if run.has(results.PLACINGS) else []
    return {"tried": tried} if tried else None
