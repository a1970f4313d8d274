"""The desk on the Polish network: the time to open each page, and to answer a what-if."""

import time
from datetime import date
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from urllib.parse import urlencode

from benchmarks.logs import DATA, POLAND
from data_lake.versions import find_version
from data_lake.workspace import Workspace
from tasks.runtime.run import published_run
from tests.support.browser import chromium
from tests.support.cycles import run_stages, workspace_of
from tests.support.desk import served_desk

TARGET_PAGE_S, TARGET_WHAT_IF_S = 1, 2
TRAINS = 5


def measure_desk(workspace: Workspace) -> list[dict]:
    """In Chromium, from asking until the page's last part is there, for the most changed trains."""
    version = f"/versions/{find_version(workspace).id}"
    trains = (
        published_run(workspace.root)
        .read("train_summary")
        .nlargest(TRAINS, "moved_min")["train"]
        .tolist()
    )
    with served_desk(workspace.root) as url, chromium() as browser:
        page = browser.new_page()

        def seconds(address: str, shown: str, **query: object) -> float:
            page.goto("about:blank")
            started = time.perf_counter()
            page.goto(f"{url}{address}?{urlencode(query)}", wait_until="commit")
            page.wait_for_selector(shown, state="attached")
            return time.perf_counter() - started

        def tried(train: str, what: str, **more: object) -> float:
            return seconds(f"{version}/train", "section#tried", name=train, **{"try": what}, **more)

        pages = {"calendar": seconds("/", ".legend"), "files": seconds("/files", "#start")}
        pages["version"] = seconds(version, "#published")
        first_s = tried(trains[0], "reserve", minutes=3)
        for name, address, shown in (("train", "train", "#path"), ("card", "card", "footer")):
            pages[name] = max(seconds(f"{version}/{address}", shown, name=each) for each in trains)
        charts_s = seconds(f"{version}/train", "#time-distance .main-svg", name=trains[0])
        what_ifs = [tried(train, "reserve", minutes=9) for train in trains]
        what_ifs += [tried(train, "keep") for train in trains]
    each = ", ".join(f"{name} {took:.2f} s" for name, took in pages.items())
    return [
        {
            "work": "The desk on Poland: a page",
            "target": f"under {TARGET_PAGE_S} s",
            "measured": f"{each}; a train's diagram is drawn at {charts_s:.2f} s",
            "met": max(pages.values()) < TARGET_PAGE_S,
        },
        {
            "work": "The desk on Poland: a what-if on one train",
            "target": f"under {TARGET_WHAT_IF_S} s",
            "measured": f"median {median(what_ifs):.2f} s, slowest {max(what_ifs):.2f} s of "
            f"{len(what_ifs)}; one asked the moment that a version opens waits {first_s:.1f} s",
            "met": max(what_ifs) < TARGET_WHAT_IF_S,
        },
    ]


def measure() -> list[dict]:
    with TemporaryDirectory() as folder:
        workspace = workspace_of(Path(folder), DATA / POLAND.path, timezone=POLAND.timezone)
        run_stages(workspace, date.today(), published=True)
        return measure_desk(workspace)
