"""Checks the staged files, and decides which of them the lake takes."""

import gc
import shutil
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial

import pandas as pd

from data_lake.atomic import remove, whole
from data_lake.catalogue import Catalogue, Facts, Fault, Source
from data_lake.expectations import among, check, check_table, checked_columns
from data_lake.faults import fault_lines
from data_lake.quality import examples, mended_rows, sheet_path
from data_lake.reading.columns import OWN_SUFFIX
from data_lake.reading.names import name_key
from data_lake.schemas import SCHEMAS
from data_lake.store import Store, write_accepted
from data_lake.tables import build_tables
from pipeline_config.messages.sentences import say
from pipeline_config.settings import Settings

# One slip in a list of three speed restrictions is not a third of the data gone bad.
LEAST_ROWS = 20
BATCH_ROWS = 1_000_000
# Table, its columns of stations, and the tables in which those stations should be found.
STATION_REFERENCES = (
    ("delays", ("station",), ("stations",)),
    ("timetable", ("station",), ("stations", "delays")),
    ("sections", ("from_station", "to_station"), ("stations", "timetable", "delays")),
    (
        "restrictions",
        ("from_station", "to_station"),
        ("stations", "sections", "timetable", "delays"),
    ),
    ("path_requests", ("origin", "destination"), ("stations", "sections", "timetable", "delays")),
)


def validated(store: Store, proposal: Catalogue, settings: Settings) -> Catalogue:
    """The proposal with every file judged and its tables built. It commits nothing."""
    for batch in _batches(store, proposal.sources):
        if _check_readings(store, batch, settings) > BATCH_ROWS:
            gc.collect()  # Great Expectations leaves the rows in cycles of references.
    sources = _retire_corrected(store, list(_judge(store, proposal.sources, settings)))
    catalogue = build_tables(store, proposal.but(sources=tuple(sources)))
    if catalogue.parts == proposal.parts:
        return catalogue
    return catalogue.but(mismatches=tuple(_across_tables(store, catalogue)))


def _batches(store: Store, sources: Sequence[Source]) -> Iterator[list[Source]]:
    """The staged readings by kind. Small ones go together, as a suite is slow to start."""
    staged = {s.reading: s for s in sources if s.status == "read" and not store.reading(s).exists()}
    batches: dict[tuple[str, int], list[Source]] = defaultdict(list)
    rows = 0
    for source in staged.values():
        rows += Facts.load(store.staged(source) / "facts.json").accepted
        batches[source.kind, rows // BATCH_ROWS].append(source)
    yield from batches.values()


def _check_readings(store: Store, sources: Sequence[Source], settings: Settings) -> int:
    """Runs the table's suite on staged readings and keeps them. Returns the rows checked."""
    schema = SCHEMAS[sources[0].kind]
    # Text stays coded as it is stored, which makes the suite quicker and the rows far smaller.
    columns = checked_columns(schema)
    text = [c.name for c in schema.columns if c.type == "text" and c.name in columns]
    files = [
        pd.read_parquet(store.staged(s) / "accepted.parquet", columns=columns, read_dictionary=text)
        for s in sources
    ]
    rows = pd.concat([file.assign(batch=at) for at, file in enumerate(files)], ignore_index=True)
    found = check_table(rows, schema, settings.class_names)
    start = 0
    for source, file in zip(sources, files, strict=True):
        own = found[(found.index >= start) & (found.index < start + len(file))]
        _keep(store, source, own.set_axis(own.index - start))
        start += len(file)
    return start


def _keep(store: Store, source: Source, faults: pd.DataFrame) -> None:
    staged = store.staged(source)
    with whole(store.reading(source)) as folder:
        shutil.copytree(staged, folder)
        if len(faults):
            rows = pd.read_parquet(staged / "accepted.parquet")
            bad, where = rows.loc[faults.index], ["source_file", "source_row"]
            cells = bad.drop(columns=where).rename(columns={"reason": f"reason{OWN_SUFFIX}"})
            held = pd.concat([bad[where], faults, cells.astype("str")], axis=1)
            earlier = pd.read_parquet(staged / "quarantined.parquet")
            quarantined = pd.concat([earlier, held]) if len(earlier) else held
            quarantined.to_parquet(folder / "quarantined.parquet", index=False)
            remove(folder / "accepted.parquet")
            days = write_accepted(folder / "accepted.parquet", rows.drop(bad.index), source.kind)
            Facts.load(staged / "facts.json").but(
                accepted=len(rows) - len(bad), quarantined=len(quarantined), days=days
            ).save(folder / "facts.json")


def _judge(store: Store, sources: Sequence[Source], settings: Settings) -> Iterator[Source]:
    """Refuses each file that has too many bad rows, not counting those since mended."""
    mended = mended_rows(store, sources)
    limit_pct = settings.quality.max_bad_rows_pct
    for source in sources:
        if source.status == "unreadable":
            yield source
            continue
        facts, message = store.facts(source), ""
        # A bad order must not hold up the others, and a sheet's bad rows are counted already.
        if facts.quarantined and source.kind != "path_requests" and not facts.mends:
            rows = store.quarantined(source)
            bad = rows[~rows["source_row"].isin(mended.get(source, ()))]
            wanted = facts.rows_read - facts.left_out
            most = limit_pct / 100 * max(wanted, LEAST_ROWS)
            if len(bad) == wanted or len(bad) > round(most, 6):
                message = _refusal(store, source, bad, wanted, limit_pct)
        yield source.but(status="refused" if message else "accepted", message=message)


def _refusal(store: Store, source: Source, bad: pd.DataFrame, rows: int, limit_pct: float) -> str:
    sheet = sheet_path(store, source).relative_to(store.folder.parent)
    ways = [
        say("correct the file and put it into the inbox under the same name"),
        say("mend {sheet} and copy it into inbox/{kind}", sheet=sheet, kind=source.kind),
        say("undo the change of settings")
        if source.taken
        else say("take the file out of the inbox"),
    ]
    head = say("{file} has no usable rows: all {rows:,} are bad.", file=source.place, rows=rows)
    if len(bad) < rows:
        head = say(
            "{file} has {bad:,} bad rows of {rows:,} ({share:.1%}), and the limit is {most:g}%.",
            file=source.place,
            bad=len(bad),
            rows=rows,
            share=len(bad) / rows,
            most=limit_pct,
        )
        ways.append(say("raise quality.max_bad_rows_pct in railreserve.toml"))
    lines = [
        *fault_lines(bad, 2),
        say("To go on, do one of these:"),
        *(f"  - {way}" for way in ways),
    ]
    return "\n  ".join([head, *lines])


def _retire_corrected(store: Store, sources: Sequence[Source]) -> list[Source]:
    """Marks newly accepted files as taken, and drops what each corrects."""
    kept: list[Source] = []
    for source in sources:
        if source.status == "accepted" and not source.taken:
            source, facts = source.but(taken=True), store.facts(source)
            earlier = [other for other in kept if other.place == source.place]
            if source.kind == "delays" and len(earlier) > 1:
                # One empty night must not wipe the history of an export that keeps its name.
                earlier = earlier[-1:] if facts.rows_read else []
            for old in earlier:
                if old.status == "unreadable" or not _adds_to(store.facts(old), facts):
                    kept.remove(old)
        kept.append(source)
    return kept


def _adds_to(old: Facts, new: Facts) -> bool:
    """Whether a file of the same name is no correction, but the next export or the next sheet."""
    if new.mends:
        return True
    if not new.days or not old.days:
        return False
    moved_on = new.days[0] > old.days[0] and new.days[-1] > old.days[-1]
    return moved_on or set(new.days).isdisjoint(old.days)


def _across_tables(store: Store, catalogue: Catalogue) -> Iterator[Fault]:
    """Finds rows that name a station or train which the other tables lack.

    They stay in the lake: the fault may lie with the other table, or end with its next file.
    """
    known: dict[str, set[str]] = defaultdict(set)
    for source in catalogue.accepted():
        known[source.kind].update(store.facts(source).stations)
    stations = store.table(catalogue, "stations")
    known["stations"] = set(stations["station"])
    keys = {kind: set(map(name_key, names)) for kind, names in known.items()}
    for kind, columns, others in STATION_REFERENCES:
        present = [other for other in others if known[other]]
        allowed = set().union(*(keys[other] for other in present))
        if kind == "path_requests":  # a customer knows stations by name
            allowed |= set(
                map(name_key, pd.concat([stations["name"], stations["name_en"]]).dropna())
            )
        if present and known[kind] and not keys[kind] <= allowed:
            rows = store.table(catalogue, kind, [*columns, "source_file", "source_row"])
            for column in columns:
                good = [
                    name for name in rows[column].dropna().unique() if name_key(name) in allowed
                ]
                where = partial(_not_in_tables, " / ".join(present))
                yield from _mismatches(rows, kind, column, good, "unknown_station", where)
    trains = store.table(catalogue, "trains")
    if len(trains) and (catalogue.parts.get("delays") or catalogue.parts.get("timetable")):
        paths = store.table(catalogue, "timetable", ["train", "number"])
        logged = store.table(catalogue, "delays", ["train"])["train"].unique()
        running = {*logged, *paths["train"].unique(), *paths["number"].unique()}
        for column in ("train", "next_train"):
            yield from _mismatches(trains, "trains", column, running, "unknown_train", _not_running)


def _not_in_tables(tables: str, column: str, name: str) -> str:
    return say(
        "{column} {name} is not in the {tables} table", column=column, name=name, tables=tables
    )


def _not_running(column: str, name: str) -> str:
    return say("{column} {name} is not in the timetable or the delays", column=column, name=name)


def _mismatches(
    rows: pd.DataFrame,
    kind: str,
    column: str,
    good: Collection[str],
    code: str,
    why: Callable[[str, str], str],
) -> list[Fault]:
    firsts = rows.drop_duplicates(column)
    bad = firsts.loc[check(firsts, [among(column, good, code, code)], f"{kind}-across").index]
    count = int(rows[column].isin(bad[column]).sum())
    reasons = [why(column, name) for name in bad[column]]
    bad = bad.assign(code=code, reason=reasons)
    return [fault.but(count=count) for fault in examples(bad, kind)]
