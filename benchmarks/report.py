"""Publishing the Polish network, and its report: size, time to open, and a browser's view."""

import shutil
import time
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.logs import DATA, POLAND
from benchmarks.timing import seconds
from data_lake.versions import Version
from data_lake.workspace import Workspace
from flows.stages import ANNEX_STAGES
from pipeline_config.settings import Settings
from railreserve.calendar import coming_period
from tasks.publish.report import write_report
from tasks.runtime.run import Run, open_run
from tasks.stages.ingest import ingest
from tasks.stages.publish import add_results, render
from tasks.stages.validate import validate
from tests.support.browser import chromium, visit

TARGET_MB, TARGET_OPEN_S, TARGET_WRITE_S = 15, 3, 4
TARGET_PUBLISH_S = 3  # what it took before the papers had the new times


def polish_run(folder: Path) -> Run:
    """An annual run on the whole log, up to publishing."""
    workspace = Workspace.create(folder, Settings(timezone=POLAND.timezone))
    shutil.copy(DATA / POLAND.path, workspace.inbox("delays"))
    ingest.fn(str(folder))
    validate.fn(str(folder))
    run = open_run(folder, "annual", date.today(), coming_period("annual", date.today()))
    for stage in ANNEX_STAGES:
        stage.fn(run)
    add_results(run)
    return run


def measure_report(run: Run, path: Path) -> list[dict]:
    """The report is open once a search has shown the last train and drawn its chart."""
    started = time.process_time()
    write_report(run, Version(run.cycle, run.period.name, 1, path.parent), path)
    write_s, size_mb = time.process_time() - started, path.stat().st_size / 1e6
    train = run.read("trains")["train"].iloc[-1]
    with chromium() as browser, visit(browser, path) as seen:
        ready_s = seen.page.evaluate("performance.now()") / 1000
        found = seen.search("trains", train)[:1] == [train]
        seen.page.locator("#train .chart").scroll_into_view_if_needed()
        seen.page.wait_for_selector("#train .main-svg")
        open_s = seen.page.evaluate("performance.now()") / 1000
        found &= seen.page.inner_text("#train h3 b") == train
        charts = seen.draw_all()
    checks = (
        f"{charts} charts, {len(seen.requests)} requests, {len(seen.errors)} errors, "
        f"search {'works' if found else 'fails'}"
    )
    opening = f"{ready_s:.1f} s to read and search, {open_s:.1f} s to a train's chart"
    sound = found and not seen.requests and not seen.errors
    rows = [
        ("size", f"under {TARGET_MB} MB", f"{size_mb:.1f} MB", size_mb < TARGET_MB),
        ("writing", f"{TARGET_WRITE_S} s of CPU", f"{write_s:.1f} s", write_s <= TARGET_WRITE_S),
        ("opening in Chromium", f"under {TARGET_OPEN_S} s", opening, open_s < TARGET_OPEN_S),
        ("browser checks", "no outside request or console error, search works", checks, sound),
    ]
    return [
        {"work": f"Poland's report: {work}", "target": target, "measured": measured, "met": met}
        for work, target, measured, met in rows
    ]


def measure_publishing(run: Run, folder: Path) -> dict:
    """Every file of the version, from the run's results."""
    version = Version(run.cycle, run.period.name, 1, folder)
    taken = seconds(lambda: render(run, folder, version), repeats=3)
    target, measured = f"{TARGET_PUBLISH_S} s", f"{taken:.1f} s"
    met = taken <= TARGET_PUBLISH_S
    return {"work": "Poland: publishing", "target": target, "measured": measured, "met": met}


def measure() -> list[dict]:
    with TemporaryDirectory() as folder:
        run = polish_run(Path(folder) / "poland")
        publishing = measure_publishing(run, Path(folder))
        return [publishing, *measure_report(run, Path(folder) / "report.html")]
