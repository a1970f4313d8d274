"""The publish stage: every file of a version, from a run's result tables."""

from pathlib import Path

import pandas as pd

from data_lake import results
from data_lake.atomic import file_sha256
from data_lake.versions import MANIFEST, Version, changes_from_baseline
from tasks.publish.annex_pdf import annex_pdf
from tasks.publish.aside import aside
from tasks.publish.cards import cards_pdf, write_cards_json
from tasks.publish.csv_files import read_annex_csv, write_csv_files
from tasks.publish.economics import economics
from tasks.publish.edition import load_edition
from tasks.publish.report import write_report
from tasks.publish.workbook import write_workbook
from tasks.runtime.manifest import previous_version, publish_version
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

SECOND_CORE_ROWS = 8000  # below this, starting a process costs about what the cards do


@stage("publish")
def publish(run: Run) -> Path:
    """Publishes the run as a version, and returns the version's folder."""
    add_results(run)
    return publish_version(run, lambda folder, version: render(run, folder, version))


def render(run: Run, folder: Path, version: Version) -> None:
    """Writes all of a version's files but its manifest. Results that exist are left as they are."""
    add_results(run)
    edition = load_edition(run, version, compared_with(run, version))
    large = len(edition.reserves) > SECOND_CORE_ROWS
    with aside(cards_pdf, edition, in_own_process=large) as printed_cards:
        write_csv_files(run, folder)
        write_workbook(edition, folder / "annex.xlsx")
        write_cards_json(edition, folder / "cards.json")
        (folder / "annex.pdf").write_bytes(annex_pdf(edition))
        write_report(run, version, folder / "report.html")
        (folder / "cards.pdf").write_bytes(printed_cards())


def add_results(run: Run) -> None:
    """Writes `economics` and `changes`, unless the run has them."""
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


def compared_with(run: Run, version: Version) -> str | None:
    """The id of the version that the changes are counted from, as it was at publishing."""
    if (version.folder / MANIFEST).is_file():
        return version.manifest().previous
    previous = previous_version(run)
    return previous.id if previous else None
