"""What the published reserves gain on the real logs, on the days from each log's split date."""

import json
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.logs import DATA, LONDON, POLAND, Log, flat_shifts, score
from benchmarks.server import benchmark_server, timed
from data_lake.workspace import Workspace
from pipeline_config.settings import Settings
from railreserve.worth import PASSENGER_LATENESS_WEIGHT
from tasks.runtime.run import published_run

TARGET_PCT = {LONDON: 17.5, POLAND: 10}


def proposed(log: Log, cap_pct: float, folder: Path) -> pd.DataFrame:
    workspace = Workspace.create(folder, Settings(timezone=log.timezone))
    shutil.copy(DATA / log.path, workspace.inbox("delays"))
    options = ("--as-of", log.split, "--max-extra-time-pct", cap_pct, "--json")
    version = json.loads(timed("run", "annual", "-w", folder, *options).output)["published"]
    return pd.read_csv(Path(version) / "proposed_timetable.csv", dtype=str, keep_default_na=False)


def measure() -> Iterator[dict]:
    with TemporaryDirectory() as folder, benchmark_server():
        for log, target in TARGET_PCT.items():
            found = score(log, proposed(log, 0, Path(folder) / log.split))
            at_end, longer = found["destination_delay_added_min"], found["journey_time_added_min"]
            later = found["mean_planned_arrival_shift_min"]
            yield {
                "work": f"Reserve only moved, {log.name}",
                "target": f"delay cut by {target}%, destination at most +0.5 min, "
                "journey at most +0.05 min",
                "measured": f"{found['delay_cut_pct']:.1f}% ({found['mean_delay_now_min']:.2f} to "
                f"{found['mean_delay_new_min']:.2f} min); destination {at_end:+.2f} min, journey "
                f"{longer:+.3f} min, planned arrivals {later:+.2f} min",
                "met": found["delay_cut_pct"] >= target and at_end <= 0.5 and longer <= 0.05,
            }
        ours = score(LONDON, proposed(LONDON, 3, Path(folder) / "longer"))
        flat = score(
            LONDON, flat_shifts(published_run(Path(folder) / "longer").read("timetable"), 3)
        )
    worth, flat_worth = (
        PASSENGER_LATENESS_WEIGHT * (each["mean_delay_now_min"] - each["mean_delay_new_min"])
        - each["journey_time_added_min"]
        for each in (ours, flat)
    )
    yield {
        "work": f"Journeys up to 3% longer, {LONDON.name}",
        "target": "worth more than a flat 3%",
        "measured": f"worth {worth:.2f} against {flat_worth:.2f} min a run; mean delay "
        f"{ours['mean_delay_new_min']:.2f} against {flat['mean_delay_new_min']:.2f} min; journey "
        f"{ours['journey_time_added_min']:+.2f} against {flat['journey_time_added_min']:+.2f} min",
        "met": worth > max(flat_worth, 0),
    }
