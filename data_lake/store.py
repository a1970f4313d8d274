"""The files of the lake. All but the catalogue are named by what they hold, and never change."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from data_lake.atomic import UNFINISHED, file_sha256, remove, whole
from data_lake.catalogue import Catalogue, Facts, Source
from data_lake.schemas import SCHEMAS
from pipeline_config.errors import Refusal

ARROW_TYPES = {
    "text": pa.large_string(),
    "number": pa.float64(),
    "integer": pa.int64(),
    "flag": pa.bool_(),
    "date": pa.timestamp("ms"),
    "moment": pa.timestamp("ms"),
}
CODED = pa.dictionary(pa.int32(), pa.string())
WRITERS = 3  # Arrow decodes, encodes and flushes a file without holding Python's lock
SNAPSHOT = "snapshot.json"


def arrow_schema(kind: str) -> pa.Schema:
    return pa.schema([(column.name, ARROW_TYPES[column.type]) for column in SCHEMAS[kind].columns])


def to_arrow(frame: pd.DataFrame, kind: str) -> pa.Table:
    table = pa.Table.from_pandas(frame, schema=arrow_schema(kind), preserve_index=False)
    return table.replace_schema_metadata()


@dataclass(frozen=True)
class Store:
    """The `lake` folder of a workspace."""

    folder: Path

    @property
    def results(self) -> Path:
        return self.folder / "results"

    def catalogue(self) -> Catalogue:
        path = self.folder / "catalogue.json"
        return Catalogue.load(path) if path.exists() else Catalogue()

    def propose(self, catalogue: Catalogue) -> None:
        """Leaves what ingest found for validate. No reader of the tables sees it."""
        catalogue.save(self.folder / "staged" / "catalogue.json")

    def proposal(self) -> Catalogue:
        path = self.folder / "staged" / "catalogue.json"
        return Catalogue.load(path) if path.exists() else self.catalogue()

    def commit(self, catalogue: Catalogue) -> None:
        if catalogue != self.catalogue():
            catalogue.save(self.folder / "catalogue.json")
        remove(self.folder / "staged")

    def raw(self, source: Source) -> Path:
        return self.folder / "raw" / source.sha256 / PurePosixPath(source.name).name

    def has_raw(self, source: Source) -> bool:
        """Whether the raw copy is there and unaltered."""
        return self.raw(source).is_file() and file_sha256(self.raw(source)) == source.sha256

    def keep_raw(self, source: Source, original: Path, unchanged: Callable[[], bool]) -> bool:
        """Copies a file in, unless it changed meanwhile. Says whether the lake now has it."""
        if not self.raw(source).exists():
            with suppress(InterruptedError), whole(self.raw(source)) as draft:
                shutil.copyfile(original, draft)
                if not unchanged():
                    raise InterruptedError
        return self.raw(source).exists()

    def staged(self, source: Source) -> Path:
        """Where a reading waits to be validated."""
        return self.folder / "staged" / source.reading

    def reading(self, source: Source) -> Path:
        """Where a validated reading is kept."""
        return self.folder / "readings" / source.reading

    def facts(self, source: Source) -> Facts:
        return Facts.load(self.reading(source) / "facts.json")

    def quarantined(self, source: Source) -> pd.DataFrame:
        return pd.read_parquet(self.reading(source) / "quarantined.parquet")

    def part(self, file: str) -> Path:
        return self.folder / "tables" / file

    def write_part(self, file: str, table: pa.Table) -> None:
        with whole(self.part(file)) as draft:
            _write(draft, table)

    def table(
        self,
        catalogue: Catalogue,
        kind: str,
        columns: Sequence[str] | None = None,
        coded: bool = False,
    ) -> pd.DataFrame:
        """A table in its declared schema, empty if the lake has none.

        With `coded`, text comes as categories in sorted order, in a fraction of the memory.
        """
        paths = [str(self.part(part.file)) for part in catalogue.parts.get(kind, ())]
        text = [c.name for c in SCHEMAS[kind].columns if coded and c.type == "text"]
        schema = pa.schema(f.with_type(CODED) if f.name in text else f for f in arrow_schema(kind))
        try:
            parquet = ds.ParquetFileFormat(dictionary_columns=text)
            dataset = ds.dataset(paths, schema=schema, format=parquet)
            table = dataset.to_table(columns=None if columns is None else list(columns))
        except (FileNotFoundError, pa.ArrowInvalid) as error:
            raise Refusal(
                "the lake's {kind} table is damaged: {error}. Delete {folder}; "
                "the next run makes the tables again from the raw copies.",
                kind=kind,
                error=str(error),
                folder=self.folder / "tables",
            ) from None
        frame = table.to_pandas(self_destruct=True)
        del table
        pa.default_memory_pool().release_unused()
        for name in frame.columns.intersection(text):
            frame[name] = frame[name].cat.set_categories(frame[name].cat.categories.sort_values())
        return frame

    def sweep(self) -> None:
        """Deletes what a killed run left, and tables and readings that nothing refers to.

        Raw copies are never deleted. The caller holds the lock.
        """
        for pattern in ("", "*/", "raw/*/"):
            _remove_all(self.folder.glob(f"{pattern}{UNFINISHED}*"))
        catalogue = self.catalogue()
        readings = {source.reading for source in catalogue.sources}
        _remove_all(p for p in self.folder.glob("readings/*") if p.name not in readings)
        pinned = [catalogue, *map(Catalogue.load, self.results.glob(f"*/{SNAPSHOT}"))]
        used = {self.part(p.file) for c in pinned for parts in c.parts.values() for p in parts}
        _remove_all(path for path in self.folder.glob("tables/*/*") if path not in used)


def write_accepted(path: Path, accepted: pd.DataFrame, kind: str) -> tuple[date, ...]:
    """Writes a reading's rows; delays as a folder with a file a day. Returns those days.

    A day that no other file has then becomes a part of the table by being copied.
    """
    table = to_arrow(accepted, kind)
    if kind != "delays" or accepted.empty:
        _write(path, table)
        return ()
    dates = accepted["service_date"].to_numpy()
    if not accepted["service_date"].is_monotonic_increasing:
        order = np.argsort(dates, kind="stable")
        table, dates = table.take(order), dates[order]
    starts = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))
    days = tuple(dates[starts].astype("datetime64[D]").tolist())
    path.mkdir()
    with ThreadPoolExecutor(WRITERS) as pool:
        rows = map(table.slice, starts, np.diff(starts, append=len(dates)))
        list(pool.map(_write, (day_file(path, day) for day in days), rows))
    return days


def day_file(folder: Path, day: date) -> Path:
    return folder / f"{day}.parquet"


def _write(path: Path, table: pa.Table) -> None:
    # Rising numbers never repeat, so a dictionary of them is only work.
    repeating = [name for name in table.column_names if name != "source_row"]
    with path.open("wb") as sink:
        pq.write_table(table, sink, write_statistics=False, use_dictionary=repeating)


def _remove_all(paths: Iterable[Path]) -> None:
    for path in list(paths):
        remove(path)
