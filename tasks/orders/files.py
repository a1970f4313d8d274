"""The files of a version of ordered paths."""

import shutil
from pathlib import Path

import pandas as pd

from data_lake import results
from data_lake.versions import Version
from pipeline_config.messages import Words
from tasks.orders.answer_pdf import answer_pdf
from tasks.orders.published import BOOKINGS, BOOKINGS_FILE
from tasks.orders.setting import rules_of
from tasks.orders.tables import ORDER_TIMES
from tasks.orders.words import order_words, word
from tasks.publish.csv_files import write_csv
from tasks.publish.sheets import EXCEL_EPOCH, SheetColumn, write_sheets
from tasks.runtime.run import Run

CSV_FILES = {"orders": "orders.csv", "paths": "paths.csv", "order_reserves": "annex.csv"}
TIMES = (*ORDER_TIMES, "planned_arrival", "planned_departure", "cancel_by")
CODED = ("status", "horizon", "stops", "basis", "wagons")
STATIONS = ("origin", "destination", "station", "from_station", "to_station")
WHOLE = ("sequence", "position", "length_m", "mass_t", "recorded_runs")
LOCAL_TIME = slice(len("2026-01-31 23:59:59"))


def render(run: Run, folder: Path, version: Version) -> None:
    """Writes orders.csv, paths.csv, annex.csv, orders.xlsx, bookings.json and the PDFs."""
    for name, file in CSV_FILES.items():
        write_csv(run.read(name), folder / file)
    _write_workbook(run, version, folder / "orders.xlsx")
    shutil.copyfile(run.folder / "bookings.json", folder / BOOKINGS_FILE)
    bookings = BOOKINGS.validate_python(run.read_json(results.BOOKINGS))
    about = rules_of(run), order_words(run), run.settings.signing.railway, version.id, run.as_of
    for booking, name in zip(bookings, run.read(results.ORDERS)["document"], strict=True):
        if pd.notna(name):
            (folder / name).write_bytes(answer_pdf(booking, *about))


def _write_workbook(run: Run, version: Version, path: Path) -> None:
    write_sheets(path, _sheets(run, version))


def _sheets(run: Run, version: Version) -> dict[str, list[SheetColumn]]:
    language, sheets = run.settings.language, {}
    names = order_words(run).names
    for name in CSV_FILES:
        table = run.read(name).drop(columns=["reason", "section"], errors="ignore")
        if name == "orders":
            table.insert(2, "explanation", table.pop("explanation"))
        columns = [_column(key, values, names, language) for key, values in table.items()]
        sheets[word("sheet", name, language)] = columns
    title = word("sheet", "notes", language)
    notes = [
        Words(language).note(note) for note in run.notes() if note["code"].startswith("orders_")
    ]
    return sheets | {title: [SheetColumn(title, [version.id, *notes])]}


def _column(key: str, values: pd.Series, names: dict[str, str], language: str) -> SheetColumn:
    title = word("column", key, language)
    if key in TIMES:
        local = pd.to_datetime(values.str[LOCAL_TIME]) - pd.Timestamp(EXCEL_EPOCH)
        shape = f"{Words(language)('format.sheet_day')} hh:mm:ss"
        return SheetColumn(title, (local / pd.Timedelta(days=1)).tolist(), shape)
    if key in CODED:
        values = values.map(lambda code: word(key, str(code), language), na_action="ignore")
    elif key in STATIONS:
        values = values.map(names).astype("str").fillna(values)
    elif pd.api.types.is_numeric_dtype(values):
        return SheetColumn(title, values.tolist(), "0" if key in WHOLE else "0.00")
    return SheetColumn(title, values.astype("str").fillna("").tolist())
