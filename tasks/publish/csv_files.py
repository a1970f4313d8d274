"""A version's CSV files. Their headers and codes are English, and their bytes repeatable."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_lake import results
from data_lake.formats.clock import clocks
from data_lake.results.freight import FREIGHT_RESERVES
from tasks.runtime.run import Run

TIMES_AND_RESERVES = {
    "annex.csv": (
        "train train_class position section from_station to_station season day_kind valid_from "
        "valid_to scheduled_min minimum_min restriction_loss_min reserve_now_min "
        "reserve_recommended_min change_min basis flag"
    ),
    "proposed_timetable.csv": (
        "train number category sequence station stops planned_arrival planned_departure shift_min "
        "change_min reason minimum_min restriction_loss_min delay_now_min delay_new_min days "
        "valid_from valid_to extra_dates except_dates"
    ),
    "timetable_variants.csv": (
        "train season day_kind valid_from valid_to sequence station planned_arrival "
        "planned_departure shift_min"
    ),
}
FORMULA = re.compile(r"[=+\-@\t\r]")
NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_csv_files(run: Run, folder: Path) -> None:
    for name in TIMES_AND_RESERVES:
        write_csv(csv_table(run, name), folder / name)
    write_csv(run.read(results.CHANGES), folder / "changes.csv")
    if len(freight := freight_reserves(run)):
        write_csv(freight, folder / "freight_reserves.csv")


def csv_table(run: Run, name: str) -> pd.DataFrame:
    """The rows of one of `TIMES_AND_RESERVES`."""
    table = run.read(name.removesuffix(".csv"))
    if name != "annex.csv":
        table = with_clocks(table).rename(columns={"train_class": "category"})
    return table[TIMES_AND_RESERVES[name].split()]


def freight_reserves(run: Run) -> pd.DataFrame:
    return run.read(FREIGHT_RESERVES) if run.has(FREIGHT_RESERVES) else FREIGHT_RESERVES.empty()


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
    path.write_bytes(csv_bytes(table))


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles Cyrillic."""
    columns = []
    for _, values in table.items():
        codes, distinct = pd.factorize(values)
        texts = pa.array([*map(figure if values.dtype == float else cell, distinct.tolist()), ""])
        columns.append(texts.take(np.where(codes < 0, len(distinct), codes)))
    rows = pc.binary_join_element_wise(*columns, ",").to_pylist()
    return "\n".join([",".join(table.columns), *rows, ""]).encode("utf-8-sig")


def figure(value: float) -> str:
    return f"{value:z.4f}".rstrip("0").rstrip(".")


def cell(value: Any) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, str):
        text = f"'{value}" if FORMULA.match(value) else value
        return '"' + text.replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else text
    if hasattr(value, "isoformat"):
        return str(value.isoformat())[:10]
    return figure(value)


def read_annex_csv(path: Path) -> pd.DataFrame:
    """A published annex.csv as text, without the apostrophes that `cell` added."""
    table = pd.read_csv(path, dtype="str", keep_default_na=False, na_values=[""])
    return table.replace(f"^'({FORMULA.pattern})", r"\1", regex=True)
