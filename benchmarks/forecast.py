"""`forecast` of a national draft: its speed, and what followed when the railway really ran it."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.logs import DATA, POLAND, SCORER
from benchmarks.server import timed
from data_lake.workspace import Workspace
from pipeline_config.settings import Settings

RETIMED_ON = "2026-03-08"
TARGET_S = 15


def contrast_min(found: dict[str, Any], groups: dict[str, Any]) -> tuple[float, int]:
    """How much more trains planned earlier grow late than those planned later, and their count."""
    grows = {
        row["number"]: row["draft"]["mean_delay_min"]["value"]
        - row["today"]["mean_delay_min"]["value"]
        for row in found["trains"]
        if row["draft"] and row["today"]
    }
    earlier, later = (
        [grows[train] for train in groups[name] if train in grows]
        for name in ("planned_earlier", "planned_later")
    )
    return mean(earlier) - mean(later), len(earlier) + len(later)


def measure() -> Iterator[dict]:
    """The draft is the plan of the three weeks from the retiming. Only earlier days are used."""
    with TemporaryDirectory() as name:
        draft, log = Path(name) / "draft.csv", DATA / POLAND.path
        command = [sys.executable, SCORER.with_name("retimings.py"), log, RETIMED_ON, draft]
        groups = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        workspace = Workspace.create(Path(name) / "poland", Settings(timezone=POLAND.timezone))
        (workspace.inbox("delays") / log.name).write_bytes(log.read_bytes())
        forecast = ("forecast", draft, "-w", workspace.root, "--json")
        found = json.loads(timed(*forecast, "--as-of", RETIMED_ON).output)
        filled = timed(*forecast)
    foretold, trains = contrast_min(found, groups)
    yield {
        "work": "`forecast` of Poland's timetable, from a filled lake",
        "target": f"under {TARGET_S} s",
        "measured": f"{filled.wall_s:.1f} s ({filled.cpu_s:.1f} s of CPU, {filled.peak_gb:.1f} GB)",
        "met": filled.wall_s < TARGET_S,
    }
    yield {
        "work": f"`forecast` of Poland's retiming on {RETIMED_ON}: how much later the trains "
        "planned earlier grow than those planned later",
        "target": f"observed: {groups['contrast_min']:.2f} ± {groups['plus_or_minus']:.2f} min",
        "measured": f"{foretold:.2f} min, over {trains} trains",
        "met": abs(foretold - groups["contrast_min"]) <= groups["plus_or_minus"],
    }
