"""London–Norwich month by month, each version approved: how much a month changes."""

import shutil
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.logs import DATA, LONDON
from benchmarks.server import benchmark_server, timed
from data_lake import results
from data_lake.workspace import Workspace
from pipeline_config.settings import Settings
from railreserve.timetable.calls import is_first
from tasks.run import published_run

MOST_PCT = 5


def changed_pct(folder: Path, cycle: str, as_of: date) -> float:
    """Runs and approves a cycle. Returns the share of legs whose running time it changes."""
    timed("run", cycle, "-w", folder, "--as-of", as_of)
    timed("approve", "-w", folder, "--by", "benchmark")
    proposed = published_run(folder).read(results.PROPOSED_TIMETABLE)
    return 100 * (proposed.loc[~is_first(proposed), "change_min"] != 0).mean()


def measure() -> Iterator[dict]:
    for annual in (True, False):
        with TemporaryDirectory() as name, benchmark_server():
            workspace = Workspace.create(Path(name) / "london", Settings(timezone=LONDON.timezone))
            shutil.copy(DATA / LONDON.path, workspace.inbox("delays"))
            if annual:
                changed_pct(workspace.root, "annual", date(2019, 4, 20))
            days = [date(2019, month, 20) for month in range(4, 12)]
            months = [changed_pct(workspace.root, "monthly", day) for day in days]
        yield {
            "work": f"{LONDON.name}, May to December, {'an' if annual else 'no'} annual annex",
            "target": f"the median month changes at most {MOST_PCT}% of legs",
            "measured": f"{median(months):.1f}%; by month {', '.join(f'{m:.1f}' for m in months)}",
            "met": median(months) <= MOST_PCT,
        }
