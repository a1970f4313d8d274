"""What the Prefect UI shows of each stage.

The UI renders Markdown and HTML, so users' text goes through `plain`. Table artifacts cannot be
escaped: Prefect's older UI renders their cells and the newer one prints them as they are.
"""

import logging
import re
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx
import pandas as pd
from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.runtime import flow_run

from data_lake import results
from data_lake.results.follow_up import FOLLOW_UP
from data_lake.versions import list_versions
from pipeline_config.messages import Words
from tasks.follow_up.wording import headline, remarks, section_rows
from tasks.runtime.links import CALENDAR, FILES, desk_link, version_page
from tasks.runtime.records import records
from tasks.runtime.run import Run

MOST_ROWS = 200  # our choice; the UI does not page a table
MARKUP = re.compile(r"[<*`\[\\&~@\n\r]|\b_|_\b|://|www\.|^(\s|[-+#>]|\d+[.)](\s|$))")

log = logging.getLogger("railreserve")


def plain(text: object) -> str:
    """Markdown that shows exactly `text`, on one line."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(str(text).split()))


def show_text(key: str, description: str, paragraphs: Sequence[str], page: str = CALENDAR) -> None:
    """Paragraphs of plain text, under a description of our own and a link to the desk's page."""
    _create(
        create_markdown_artifact,
        "\n\n".join(map(plain, paragraphs)),
        key,
        _linked(description, page),
    )


def show_table(key: str, description: str, table: pd.DataFrame, page: str = CALENDAR) -> None:
    """The first rows of a table. If a cell looks like markup, they go as a block of code."""
    if table.empty:
        show_text(key, description, ["None."], page)
        return
    if len(table) > MOST_ROWS:
        description += f" The first {MOST_ROWS} rows of {len(table)}."
    description = _linked(description, page)
    rows = records(table.head(MOST_ROWS))
    if any(isinstance(cell, str) and MARKUP.search(cell) for row in rows for cell in row.values()):
        text = pd.DataFrame(rows, dtype=object).fillna("").to_string(index=False)
        _create(create_markdown_artifact, textwrap.indent(text, "    "), key, description)
    else:
        _create(create_table_artifact, rows, key, description)


def show_quality(files: list[dict[str, Any]], faults: list[dict[str, Any]]) -> None:
    newest_first = pd.DataFrame(files[::-1])
    show_table("data-quality", "Rows read, accepted and set aside, by file.", newest_first, FILES)
    if faults:
        show_table("data-faults", "Examples of each kind of fault.", pd.DataFrame(faults), FILES)


def show_fit(run: Run) -> None:
    fit = run.read(results.FIT).sort_values("daily_error_pct", ascending=False, kind="stable")
    show_table("fit", "Each section's error on later days, beside the baseline.", fit)


def show_game(run: Run) -> None:
    show_table(
        "game", "The shortlisted strategies under the four criteria.", run.read(results.GAME)
    )


def show_backtest(run: Run) -> None:
    """A row for each class and measure, with the timetables side by side."""
    backtest = run.read(results.BACKTEST).set_index(["train_class", "measure"])
    parts = dict(iter(backtest.groupby("timetable", sort=False)))
    table = pd.DataFrame({name: part["value"] for name, part in parts.items()})
    if "recommended" in parts:
        table = table.join(parts["recommended"][["low", "high"]])
    description = "Days that were held out. Low and high are the recommendation's 95% interval."
    show_table("backtest", description, table.reset_index())


def show_follow_up(run: Run) -> None:
    if run.has(FOLLOW_UP):
        found, words = run.read_json(FOLLOW_UP), Words(run.settings.language)
        said = headline(found, words) + remarks(found, words)
        show_text("follow-up", "The annex in force, against the log.", said)
        sections = pd.DataFrame(section_rows(found, words))
        show_table("follow-up-sections", "Forecast and observed delay, by section.", sections)


def show_changes(run: Run) -> None:
    """The changed trains by gain, and their reserves. Call it once the run is published."""
    description = "The changed trains, by the worth of the change. Minutes are for one run."
    show_table("gains", description, run.read(results.GAINS), _page_of(run))
    changes = run.read(results.CHANGES).sort_values(
        "change_min", key=abs, ascending=False, kind="stable"
    )
    show_table(
        "changes", "Reserves that differ from the baseline, largest first.", changes, _page_of(run)
    )


def show_orders(run: Run) -> None:
    show_table(
        "orders",
        "Each order, with its path or its refusal.",
        run.read(results.ORDERS),
        _page_of(run),
    )


def show_published(folder: Path, summary: str) -> None:
    files = ", ".join(sorted(path.name for path in folder.iterdir()))
    lines, page = [*summary.split("\n"), files], version_page("/".join(folder.parts[-3:]))
    show_text("published", "Where the version is, and what it says.", lines, page)


SHOWN_AFTER: dict[str, Callable[[Run], None]] = {
    "calibrate": show_fit,
    "select": show_game,
    "backtest": show_backtest,
    "follow-up": show_follow_up,
}


def _page_of(run: Run) -> str:
    """Of the version that the run has just published, or repeated."""
    own = [v.id for v in list_versions(run.workspace, (run.cycle,)) if v.period == run.period.name]
    return version_page(own[-1]) if own else CALENDAR


def _linked(description: str, page: str) -> str:
    folder = flow_run.parameters.get("workspace_dir")
    if link := folder and desk_link(folder, page):
        return f"{description} [Open the desk]({quote(link, safe=':/%[]')})"
    return description


def _create(create: Callable[..., object], content: Any, key: str, description: str) -> None:
    """An artifact that the server does not take is no reason to lose an annex."""
    try:
        create(content, key, description)
    except httpx.HTTPError as error:
        log.warning("The UI will lack the artifact %s: %s", key, type(error).__name__)
