"""The quarantine folder: a sheet of the rows still to mend in each file."""

import io
import json
from collections.abc import Collection
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from data_lake.atomic import digest, whole, write_json, write_text
from data_lake.catalogue import Catalogue, Source
from data_lake.quality import mended_rows, sheet_path
from data_lake.reading.columns import QUARANTINE_COLUMNS, sheet_columns
from data_lake.store import Store
from pipeline_config.messages import Words
from pipeline_config.messages.sentences import translated

# A workbook keeps 007 as it is, which Excel does not do for CSV, but it is slow to write.
MOST_WORKBOOK_ROWS = 20_000
FORMULA = r"^([=@]|[+-](?![0-9.,:]+$))"


def write_sheets(store: Store, catalogue: Catalogue, language: str = "en") -> list[Path]:
    """Brings lake/quarantine up to date, and returns its sheets.

    A sheet is written again only when its rows change, for someone may be mending it in place.
    """
    folder = store.folder / "quarantine"
    index = folder / ".written.json"
    before = json.loads(index.read_text(encoding="utf-8")) if index.exists() else {}
    mended = mended_rows(store, catalogue.sources)
    now = {}
    for source in {sheet_path(store, s): s for s in catalogue.sources}.values():
        done = mended.get(source, set())
        if source.status == "unreadable" or _has_rows_to_mend(store, source, done):
            path = sheet_path(store, source)
            name = path.relative_to(folder).as_posix()
            now[name] = digest(source.reading, source.message, sorted(done))
            if before.get(name) != now[name] or not path.exists():
                _write(store, source, done, path, language)
    for name in before.keys() - now.keys():
        for path in (folder / name, (folder / name).with_suffix(".xlsx")):
            path.unlink(missing_ok=True)
    if now != before:
        write_json(index, now)
    return [folder / name for name in now]


def worded(rows: pd.DataFrame, language: str) -> pd.DataFrame:
    """Quarantined rows with their reasons in a language."""
    reasons = {reason: translated(reason, language) for reason in rows["reason"].dropna().unique()}
    return rows.assign(reason=rows["reason"].map(reasons).astype("str"))


def csv_text(table: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula has an apostrophe before it."""

    def guard(cells: pd.Series) -> pd.Series:
        return cells.replace(FORMULA, r"'\1", regex=True) if cells.dtype == "str" else cells

    guarded = pd.DataFrame({name: guard(cells) for name, cells in table.items()})
    headers = guard(pd.Series(table.columns, dtype="str")).tolist()
    return guarded.to_csv(index=False, header=headers, lineterminator="\n")


def _has_rows_to_mend(store: Store, source: Source, done: Collection[int]) -> bool:
    """A mended sheet gets no sheet of its own: its bad rows stay on the original's."""
    facts = store.facts(source)
    if not facts.quarantined or facts.mends:
        return False
    return not done or not store.quarantined(source)["source_row"].isin(done).all()


def _write(store: Store, source: Source, done: Collection[int], path: Path, language: str) -> None:
    if source.status == "unreadable":
        write_text(path, translated(source.message, language) + "\n")
        return
    rows = store.quarantined(source)
    # A timetable's trains come back whole, so its sheet keeps all of their rows.
    if (rest := store.reading(source) / "rest.parquet").exists():
        rows = pd.concat([rows, pd.read_parquet(rest).assign(source_file=source.name)])
        rows = rows.sort_values("source_row", kind="stable")
    else:
        rows = rows[~rows["source_row"].isin(done)]
    rows = worded(rows.reset_index(drop=True), language)
    write_text(path, "\ufeff" + csv_text(rows))
    workbook = path.with_suffix(".xlsx")
    if len(rows) > MOST_WORKBOOK_ROWS:
        workbook.unlink(missing_ok=True)
        return
    with whole(workbook) as draft:
        draft.write_bytes(_workbook(rows, language))


def _workbook(rows: pd.DataFrame, language: str) -> bytes:
    titles = dict(zip(QUARANTINE_COLUMNS, sheet_columns(language), strict=True))
    contents = io.BytesIO()
    with Workbook(contents, {"in_memory": True}) as book:
        sheet, text = (
            book.add_worksheet(Words(language)("check.sheet")),
            book.add_format({"num_format": "@"}),
        )
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), rows.shape[1] - 1)
        for column, (header, cells) in enumerate(rows.astype("str").fillna("").items()):
            sheet.set_column(column, column, 70 if header == "reason" else 18, text)
            for row, cell in enumerate([titles.get(str(header), header), *cells]):
                if cell.startswith("<r>"):  # XlsxWriter would take it for its own XML
                    sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:])
                elif cell:
                    sheet.write_string(row, column, cell, text)
    return contents.getvalue()
