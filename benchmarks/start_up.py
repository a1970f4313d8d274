"""A one-line cycle with no server running: the first after installing, and a later one."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from benchmarks.server import timed
from tasks.demo.workspace import write_demo

TARGET_S, FIRST_EXTRA_S = 10, 10


def measure() -> Iterator[dict]:
    """Each run has a new copy of the demo. The first also has empty caches."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        demo = write_demo(folder / "demo").root
        caches = {"XDG_CACHE_HOME": str(folder / "cache"), "NUMBA_CACHE_DIR": str(folder / "numba")}
        with patch.dict(os.environ, caches, PREFECT_API_URL=""):
            first, *later = (
                timed("run", "annual", "-w", shutil.copytree(demo, folder / str(n))).wall_s
                for n in range(3)
            )
    yield {
        "work": "Annual cycle on the demo, from its inbox, with no server running",
        "target": f"{TARGET_S} s",
        "measured": f"{min(later):.1f} s",
        "met": min(later) <= TARGET_S,
    }
    yield {
        "work": "The same, as the first run after installing",
        "target": f"{FIRST_EXTRA_S} s more",
        "measured": f"{first - min(later):.1f} s more",
        "met": first - min(later) <= FIRST_EXTRA_S,
    }
