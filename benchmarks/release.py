"""This code against the first release, side by side in one run. It needs the git history."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.logs import DATA, LONDON, POLAND, Log
from benchmarks.server import Timed, timed

RELEASE = "81a97f1"
ROOT = Path(__file__).parents[1]
PACKAGES = ("flows", "tasks", "data_lake", "pipeline_config", "railreserve", "benchmarks")
ROUNDS = 3


def installed(folder: Path) -> dict[str, Path]:
    """Copies of both, with bytecode as after an install, and with no kernel compiled."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "release", filter="data")
    for package in PACKAGES:
        shutil.copytree(
            ROOT / package, folder / "now" / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return {name: folder / name for name in ("release", "now")}


def annual(code: Path, log: Log) -> Timed:
    """On a new workspace, from the inbox to every published file, with no server running."""
    own = {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": str(code / "kernels")}
    with TemporaryDirectory() as name, patch.dict(os.environ, own):
        os.environ.pop("PREFECT_API_URL", None)
        workspace = Path(name) / "railway"
        timed("init", workspace, "--timezone", log.timezone)
        shutil.copy2(DATA / log.path, workspace / "inbox" / "delays")
        return timed("run", "annual", "-w", workspace)


def in_turn(codes: dict[str, Path], log: Log) -> Callable[[str, str], float]:
    """Runs each in turn, and gives the median of a measure of either."""
    rounds = [{name: annual(code, log) for name, code in codes.items()} for _ in range(ROUNDS)]
    return lambda name, measure: median(getattr(each[name], measure) for each in rounds)


def monte_carlo_s(code: Path) -> float:
    """On one thread, on the graph of `benchmarks.replay`, which that code brings itself."""
    script = (
        "from benchmarks.replay import *; calls = timetable(); "
        "network = infer_network(calls, STATIONS.empty(), SECTIONS.empty()); "
        "day = PlannedDay(calls, network, Rules()); "
        "print(seconds(lambda: day.monte_carlo(Disturbances(1, 0.6), DAYS, seed=1)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=code, capture_output=True, check=True)
    return float(done.stdout)


def measure() -> Iterator[dict]:
    with TemporaryDirectory() as folder:
        codes = installed(Path(folder))
        first = {name: annual(code, LONDON).wall_s for name, code in codes.items()}
        line, poland = in_turn(codes, LONDON), in_turn(codes, POLAND)
        replay = {name: monte_carlo_s(code) for name, code in codes.items()}
    yield {
        "work": "Monte Carlo replay on one thread",
        "target": "2.5 times faster",
        "measured": f"{replay['release'] / replay['now']:.1f} times faster: "
        f"{replay['now']:.2f} s against {replay['release']:.2f} s",
        "met": replay["release"] / replay["now"] >= 2.5,
    }
    later = {name: line(name, "wall_s") for name in codes}
    yield {
        "work": f"Annual cycle on one line ({LONDON.name}), with no server running",
        "target": "10 s",
        "measured": f"{later['now']:.1f} s, against {later['release']:.1f} s",
        "met": later["now"] <= 10,
    }
    more = {name: first[name] - later[name] for name in codes}
    yield {
        "work": "The same, as the first run after installing",
        "target": "within 10 s of later runs",
        "measured": f"{more['now']:.1f} s more, against {more['release']:.1f} s more",
        "met": more["now"] <= 10,
    }
    (was_s, now_s), (was_gb, now_gb) = (
        [poland(n, m) for n in codes] for m in ("wall_s", "peak_gb")
    )
    yield {
        "work": "Annual cycle on all of Poland, with no server running",
        "target": "1.5 times faster, in no more memory",
        "measured": f"{was_s / now_s:.2f} times faster: {now_s:.1f} s and {now_gb:.2f} GB, "
        f"against {was_s:.1f} s and {was_gb:.2f} GB",
        "met": was_s / now_s >= 1.5 and now_gb <= was_gb,
    }
