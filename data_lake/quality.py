"""Tells the user about the quality of the lake: counts, examples and quarantine sheets."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from data_lake.catalogue import Catalogue, Fault, Source
from data_lake.reading.columns import QUARANTINE_COLUMNS
from data_lake.reading.names import header_key
from data_lake.reading.values import CHOICES
from data_lake.schemas import SCHEMAS
from data_lake.store import Store
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say, translated

COUNTS = ["rows_read", "accepted", "duplicates", "quarantined", "left_out"]
EXAMPLES = 3
MOST_REMARKS = 20


def refuse_bad_files(catalogue: Catalogue) -> None:
    if refused := [s.message for s in catalogue.sources if s.status == "refused"]:
        raise Refusal("\n".join([say("too many bad rows, so nothing is published."), *refused]))


def quality_table(store: Store, catalogue: Catalogue) -> pd.DataFrame:
    """A row a file, with rows_read = accepted + duplicates + left_out + quarantined.

    Rows that a newer file replaced count as duplicates.
    """
    replaced: Counter[str] = Counter()
    for part in (part for parts in catalogue.parts.values() for part in parts):
        replaced.update(part.replaced)
    rows = []
    for source in catalogue.sources:
        counts = [0] * len(COUNTS)
        if source.status != "unreadable":
            facts, lost = store.facts(source), replaced[source.reading]
            counts = [facts.rows_read, facts.accepted - lost, facts.duplicates + lost]
            counts += [facts.quarantined, facts.left_out]
        rows.append([source.kind, source.name, *counts, source.status])
    types = {"kind": "str", "source_file": "str", **dict.fromkeys(COUNTS, "int64"), "status": "str"}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    return table.assign(
        left_out=table.pop("left_out")
    )  # last, after the columns of earlier releases


def faults_table(store: Store, catalogue: Catalogue) -> pd.DataFrame:
    """A few examples of each kind of fault that is not yet mended, with the count of that kind."""
    mended = mended_rows(store, catalogue.sources)
    held: dict[str, list[pd.DataFrame]] = defaultdict(list)
    faults = []
    for source in catalogue.sources:
        if source.status == "unreadable":
            where = {"kind": source.kind, "source_file": source.name, "source_row": 0}
            faults.append(Fault(**where, code="unreadable", count=1, reason=source.message))
        elif store.facts(source).quarantined:
            rows = store.quarantined(source)[["source_file", "source_row", "code", "reason"]]
            held[source.kind].append(rows[~rows["source_row"].isin(mended.get(source, ()))])
    for kind, frames in held.items():
        faults += examples(pd.concat(frames), kind)
    types = dict.fromkeys(Fault.model_fields, "str") | {"count": "int64", "source_row": "int64"}
    records = [fault.model_dump() for fault in (*faults, *catalogue.mismatches)]
    return pd.DataFrame(records, columns=list(types)).astype(types)


def unread_rows(
    store: Store, catalogue: Catalogue, kind: str, language: str = "en"
) -> pd.DataFrame:
    """The quarantined rows of accepted files that no sheet has mended, the oldest file first.

    Beside source_file, source_row, code and reason they have the table's columns as text, as they
    were written; but a word that names one of a column's choices is that choice. For orders only.
    """
    own = [c for c in SCHEMAS[kind].own_columns if c.name not in QUARANTINE_COLUMNS]
    mended, parts = mended_rows(store, catalogue.sources), [pd.DataFrame()]
    for source in catalogue.accepted(kind):
        facts, text = store.facts(source), store.reading(source) / "text.parquet"
        if facts.quarantined and not facts.mends:
            rows = store.quarantined(source)[list(QUARANTINE_COLUMNS)]
            rows = rows[~rows["source_row"].isin(mended.get(source, ()))]
            parts.append(
                rows.merge(pd.read_parquet(text), on="source_row") if text.exists() else rows
            )
    types = dict.fromkeys([*QUARANTINE_COLUMNS, *(c.name for c in own)], "str") | {
        "source_row": "int64"
    }
    rows = pd.concat(parts, ignore_index=True).reindex(columns=list(types)).astype(types)
    for column in (column for column in own if column.choices):
        meant = rows[column.name].map(
            lambda word: CHOICES.get(header_key(word)), na_action="ignore"
        )
        rows[column.name] = rows[column.name].mask(meant.isin(column.choices), meant)
    return rows.assign(reason=[translated(reason, language) for reason in rows["reason"]]).astype(
        types
    )


def examples(rows: pd.DataFrame, kind: str) -> list[Fault]:
    """The first rows with each code, the commonest code first."""
    found = []
    for code, count in rows["code"].value_counts().items():
        shown = rows.loc[rows["code"] == code, ["source_file", "source_row", "reason"]].head(
            EXAMPLES
        )
        found += [Fault(kind=kind, code=code, count=count, **r) for r in shown.to_dict("records")]
    return found


def mended_rows(store: Store, sources: Sequence[Source]) -> dict[Source, set[int]]:
    """The quarantined rows of each file that have come back on a mended sheet."""
    readable = [source for source in sources if source.status != "unreadable"]
    mends: dict[tuple[str, str], set[int]] = defaultdict(set)
    found = {}
    for source in reversed(readable):
        if rows := mends.get((source.kind, source.name)):
            found[source] = rows & set(store.quarantined(source)["source_row"])
        for name, numbers in store.facts(source).mends.items():
            mends[source.kind, name].update(numbers)
    return found


def lake_notes(store: Store, catalogue: Catalogue) -> list[dict[str, Any]]:
    """What a reader of the report should know about the files, as the notes of a run."""
    notes = [
        _note("file_set_aside", file=source.place, cause=source.message)
        for source in catalogue.sources
        if source.status == "unreadable"
    ]
    # Of remarks that differ only in their numbers, as those on daily files do, the newest stands.
    remarks = {
        re.sub(r"[\d\W]", "", text): (text, source.place)
        for source in catalogue.accepted()
        for text in store.facts(source).notes
    }
    for text, place in list(remarks.values())[-MOST_REMARKS:]:
        notes.append(_note("file_remark", file=place, remark=text))
    return notes + replacement_notes(store, catalogue)


def replacement_notes(store: Store, catalogue: Catalogue) -> list[dict[str, Any]]:
    """Names the files that a newer one has replaced only in part, which is easy to overlook."""
    files = quality_table(store, catalogue)
    files["own"] = [
        store.facts(source).accepted if source.status == "accepted" else 0
        for source in catalogue.sources
    ]
    mended = {name for s in catalogue.accepted() for name in store.facts(s).mends}
    files = files[(files["kind"] != "delays") & ~files["source_file"].isin(mended)]
    return [
        _note("file_partly_replaced", file=f"{f.kind}/{f.source_file}", left=f.accepted, of=f.own)
        for f in files[(files["accepted"] > 0) & (files["accepted"] < files["own"])].itertuples()
    ]


def sheet_path(store: Store, source: Source) -> Path:
    """Where the user finds a file's bad rows, or why it could not be read."""
    ending = "unreadable.txt" if source.status == "unreadable" else "quarantine.csv"
    return store.folder / "quarantine" / source.kind / f"{source.name}.{ending}"


def _note(code: str, **values: Any) -> dict[str, Any]:
    return {"code": code, "values": values}
