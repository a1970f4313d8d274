"""The publish stage: every file of a version, from a run's result tables."""

import gc
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from data_lake import results
from data_lake.atomic import file_sha256
from data_lake.versions import Version, changes_from_baseline
from pipeline_config.messages import Words
from tasks.publish import losses
from tasks.publish.aside import aside
from tasks.publish.cards import write_cards_json
from tasks.publish.csv_files import read_annex_csv, write_csv_files
from tasks.publish.economics import economics
from tasks.publish.loading import load_edition
from tasks.publish.printing import printed_files
from tasks.publish.report import write_report
from tasks.publish.standing import Standing
from tasks.publish.workbook import write_workbook
from tasks.runtime.manifest import previous_version, publish_version
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

SECOND_CORE_TRAINS = 500  # with fewer, starting a process costs about what the PDFs do


@stage("publish")
def publish(run: Run) -> Path:
    """Publishes the run as a version, and returns the version's folder."""
    add_results(run)
    return publish_version(run, lambda folder, version: render(run, folder, version))


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Rendering makes millions of objects that are not garbage, and searching them is slow."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@_without_collecting()
def render(run: Run, folder: Path, version: Version) -> None:
    """Writes all of a version's files but its manifest. Results that exist are left as they are."""
    large = len(run.read(results.TRAINS)) > SECOND_CORE_TRAINS
    with (
        aside(printed_files, in_own_process=large) as start_printing,
        ThreadPoolExecutor(1) as pool,
    ):
        add_results(run)
        draft = Standing(run.settings.signing, run.settings.timezone)
        edition = load_edition(run, version.id, Words(run.settings.language), draft)
        printed = start_printing(edition)
        # Half of the workbook's time is spent outside Python, and so beside the rest.
        workbook = pool.submit(write_workbook, edition, folder / "annex.xlsx")
        write_csv_files(run, folder)
        write_cards_json(edition, folder / "cards.json")
        write_report(run, version, folder / "report.html")
        for name, content in printed().items():
            (folder / name).write_bytes(content)
        workbook.result()


def add_results(run: Run) -> None:
    """Writes the results that are worked out on publishing, unless the run has them."""
    if not all(map(run.has, losses.TABLES)):
        for table, rows in zip(losses.TABLES, losses.losses_of(run), strict=True):
            run.write(table, rows)
    if not run.has(results.ECONOMICS):
        summary = (
            run.read_json(results.BACKTEST_SUMMARY) if run.has(results.BACKTEST_SUMMARY) else {}
        )
        run.write_json(results.ECONOMICS, economics(summary, run.settings))
    if not run.has(results.CHANGES):
        annex, previous = run.read(results.ANNEX), previous_version(run)
        old = published_annex(run, previous) if previous else None
        if previous and old is None:
            run.note("previous_annex_lost", version=previous.id)
        run.write(results.CHANGES, changes_from_baseline(annex, old))


def published_annex(run: Run, version: Version) -> pd.DataFrame | None:
    """A version's annex from the lake or else from its CSV. None if neither is whole."""
    manifest = version.manifest()
    kept = run.workspace.store.results / manifest.results / "annex.parquet"
    if kept.is_file():
        return pd.read_parquet(kept)
    path = version.folder / "annex.csv"
    whole = path.is_file() and file_sha256(path) == manifest.outputs.get(path.name)
    return read_annex_csv(path) if whole else None
