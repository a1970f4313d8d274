"""Builds the lake's tables from the accepted files.

A part is named after the readings that it is made from, so only parts whose files have changed
are built, and the same files always give the same tables.
"""

import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from data_lake.atomic import digest, whole
from data_lake.catalogue import Catalogue, Facts, Part, Source
from data_lake.merging import merge_by_key, merge_runs, merge_timetables
from data_lake.schemas import SCHEMAS
from data_lake.spelling import PREFERENCE, respell, respellings
from data_lake.store import WRITERS, Store, day_file, to_arrow


class Piece(NamedTuple):
    """The rows that one file gives to one part."""

    reading: str
    path: Path
    mend: bool
    spellings: dict[str, str]


def build_tables(store: Store, catalogue: Catalogue) -> Catalogue:
    """The catalogue with the parts that its accepted sources make. It commits nothing."""
    recipes: dict[tuple[str, date | None], list[Piece]] = defaultdict(list)
    for kind, day, piece in _pieces(store, catalogue.accepted()):
        recipes[kind, day].append(piece)
    built = {part.file: part for parts in catalogue.parts.values() for part in parts}

    def build(kind: str, day: date | None) -> Part:
        pieces = recipes[kind, day]
        name = digest([(piece.reading, piece.spellings) for piece in pieces])
        file = f"{kind}/{day}-{name}.parquet" if day else f"{kind}/{name}.parquet"
        if file in built and store.part(file).exists():
            return built[file]
        if day and len(pieces) == 1 and not pieces[0].spellings:
            with whole(store.part(file)) as draft:  # the reader leaves a day in its final order
                shutil.copyfile(pieces[0].path, draft)
                with draft.open("rb") as copy:
                    return Part(file=file, rows=pq.read_metadata(copy).num_rows, day=day)
        table, replaced = _merge(kind, pieces)
        store.write_part(file, table)
        return Part(file=file, rows=table.num_rows, day=day, replaced=replaced)

    parts: dict[str, tuple[Part, ...]] = {}
    keys = sorted(recipes)
    with ThreadPoolExecutor(WRITERS) as pool:
        for (kind, _), part in zip(keys, pool.map(lambda key: build(*key), keys), strict=True):
            parts[kind] = (*parts.get(kind, ()), part)
    return catalogue.but(parts=parts)


def _pieces(store: Store, sources: Sequence[Source]) -> Iterator[tuple[str, date | None, Piece]]:
    facts: dict[Source, Facts] = {source: store.facts(source) for source in sources}
    chosen = respellings(
        name for kind in PREFERENCE for s in sources if s.kind == kind for name in facts[s].stations
    )

    def piece(source: Source, file: str) -> Piece:
        spellings = {name: chosen[name] for name in facts[source].stations if name in chosen}
        path = store.reading(source) / file
        return Piece(source.reading, path, bool(facts[source].mends), spellings)

    # The stations that came inside a timetable give way to any stations file.
    for source in sources:
        if (store.reading(source) / "stations.parquet").exists():
            yield "stations", None, piece(source, "stations.parquet")
    for source in sources:
        rows = piece(source, "accepted.parquet")
        if source.kind != "delays":
            yield source.kind, None, rows
        for day in facts[source].days:
            yield source.kind, day, rows._replace(path=day_file(rows.path, day))


def _merge(kind: str, pieces: Sequence[Piece]) -> tuple[pa.Table, dict[str, int]]:
    """The merged rows, and how many of each reading's gave way."""
    frames = [
        respell(pd.read_parquet(piece.path), piece.spellings).assign(rank=rank, mend=piece.mend)
        for rank, piece in enumerate(pieces)
    ]
    rows = pd.concat(frames, ignore_index=True)
    if kind == "delays":
        merged = merge_runs(rows)
    elif kind == "timetable":
        merged = merge_timetables(rows)
    else:
        merged = merge_by_key(rows, SCHEMAS[kind].key)
    lost = rows.loc[~rows.index.isin(merged.index), "rank"].value_counts()
    replaced = {
        pieces[rank].reading: int(count)
        for rank, count in sorted(lost.items())
        if pieces[rank].path.stem != "stations"
    }
    return to_arrow(merged, kind), replaced
