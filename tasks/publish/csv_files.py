"""A version's CSV files. Their headers and codes are English, and their bytes repeatable."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data_lake import results
from data_lake.formats.clock import clocks
from tasks.runtime.run import Run

TIMETABLE_COLUMNS = (
    "train",
    "number",
    "category",
    "sequence",
    "station",
    "stops",
    "planned_arrival",
    "planned_departure",
    "shift_min",
    "change_min",
    "reason",
    "minimum_min",
    "restriction_loss_min",
    "delay_now_min",
    "delay_new_min",
    "days",
    "valid_from",
    "valid_to",
    "extra_dates",
    "except_dates",
)
VARIANT_COLUMNS = (
    "train",
    "season",
    "day_kind",
    "valid_from",
    "valid_to",
    "sequence",
    "station",
    "planned_arrival",
    "planned_departure",
    "shift_min",
)
FORMULA = re.compile(r"[=+\-@\t\r]")
NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_csv_files(run: Run, folder: Path) -> None:
    proposed = with_clocks(run.read(results.PROPOSED_TIMETABLE)).rename(
        columns={"train_class": "category"}
    )
    variants = with_clocks(run.read(results.TIMETABLE_VARIANTS))
    write_csv(run.read(results.ANNEX), folder / "annex.csv")
    write_csv(proposed[list(TIMETABLE_COLUMNS)], folder / "proposed_timetable.csv")
    write_csv(variants[list(VARIANT_COLUMNS)], folder / "timetable_variants.csv")
    write_csv(run.read(results.CHANGES), folder / "changes.csv")


def with_clocks(calls: pd.DataFrame) -> pd.DataFrame:
    """Adds the planned times as a timetable input has them: HH:MM:SS, passing 24:00."""
    arrival_min, departure_min = (
        calls[f"planned_{event}_min"].astype(float) for event in ("arrival", "departure")
    )
    return calls.assign(
        planned_arrival=clocks(arrival_min.where(arrival_min >= 0) * 60),
        planned_departure=clocks(departure_min * 60),
    )


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with a byte-order mark, without which Excel garbles Cyrillic."""
    columns = []
    for _, values in table.items():
        codes, distinct = pd.factorize(values)
        # A missing value has the code -1, and so takes the last text.
        columns.append(np.array([*map(cell, distinct.tolist()), ""], dtype=object)[codes])
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.write(",".join(table.columns) + "\n")
        file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))


def cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, str):
        text = f"'{value}" if FORMULA.match(value) else value
        return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text
    if hasattr(value, "isoformat"):
        return str(value.isoformat())[:10]
    return f"{round(value, 4) + 0.0:.4f}".rstrip("0").rstrip(".")


def read_annex_csv(path: Path) -> pd.DataFrame:
    """A published annex.csv as text, without the apostrophes that `cell` added."""
    table = pd.read_csv(path, dtype="str", keep_default_na=False, na_values=[""])
    return table.replace(f"^'({FORMULA.pattern})", r"\1", regex=True)
