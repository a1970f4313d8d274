"""The reserves of freight that keeps no timetable."""

from typing import Any

from data_lake.results.freight import FREIGHT_RESERVES
from pipeline_config.messages import Words
from tasks.runtime.run import Run

AFTER = "trains"


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    if not run.has(FREIGHT_RESERVES) or (reserves := run.read(FREIGHT_RESERVES)).empty:
        return None
    return {"reserves": reserves}
