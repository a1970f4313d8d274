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

import httpx
import pandas as pd
from prefect.artifacts import create_markdown_artifact, create_table_artifact

from data_lake import results
from tasks.runtime.records import records
from tasks.runtime.run import Run

MOST_ROWS = 200  # our choice; the UI does not page a table
MARKUP = re.compile(r"[<*`\[\\&~@\n\r]|\b_|_\b|://|www\.|^(\s|[-+#>]|\d+[.)](\s|$))")

log = logging.getLogger("railreserve")


def plain(text: object) -> str:
    """Markdown that shows exactly `text`, on one line."""
    return re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", " ".join(str(text).split()))


def show_text(key: str, description: str, paragraphs: Sequence[str]) -> None:
    """Paragraphs of plain text, under a description of our own."""
    _create(create_markdown_artifact, "\n\n".join(map(plain, paragraphs)), key, description)


def show_table(key: str, description: str, table: pd.DataFrame) -> None:
    """The first rows of a table. If a cell looks like markup, they go as a block of code."""
    if table.empty:
        show_text(key, description, ["None."])
        return
    if len(table) > MOST_ROWS:
        description += f" The first {MOST_ROWS} rows of {len(table)}."
    rows = records(table.head(MOST_ROWS))
    if any(isinstance(cell, str) and MARKUP.search(cell) for row in rows for cell in row.values()):
        text = pd.DataFrame(rows, dtype=object).fillna("").to_string(index=False)
        _create(create_markdown_artifact, textwrap.indent(text, "    "), key, description)
    else:
        _create(create_table_artifact, rows, key, description)


def show_quality(files: list[dict[str, Any]], faults: list[dict[str, Any]]) -> None:
    newest_first = pd.DataFrame(files[::-1])
    show_table("data-quality", "Rows read, accepted and set aside, by file.", newest_first)
    if faults:
        show_table("data-faults", "Examples of each kind of fault.", pd.DataFrame(faults))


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


def show_changes(run: Run) -> None:
    changes = run.read(results.CHANGES).sort_values(
        "change_min", key=abs, ascending=False, kind="stable"
    )
    show_table("changes", "Reserves that changed since the last version, largest first.", changes)


def show_orders(run: Run) -> None:
    show_table("orders", "Each order, with its path or its refusal.", run.read(results.ORDERS))


def show_published(folder: Path, summary: str) -> None:
    files = ", ".join(sorted(path.name for path in folder.iterdir()))
    show_text("published", "Where the version is, and what it says.", [*summary.split("\n"), files])


SHOWN_AFTER: dict[str, Callable[[Run], None]] = {
    "calibrate": show_fit,
    "select": show_game,
    "backtest": show_backtest,
}


def _create(create: Callable[..., object], content: Any, key: str, description: str) -> None:
    """An artifact that the server does not take is no reason to lose an annex."""
    try:
        create(content, key, description)
    except httpx.HTTPError as error:
        log.warning("The UI will lack the artifact %s: %s", key, type(error).__name__)
