"""Follows the inbox: keeps a raw copy of each new file, reads it, and stages it for validation."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from data_lake import inbox
from data_lake.atomic import digest, whole
from data_lake.catalogue import Facts, Seen, Source
from data_lake.inbox import InboxFile
from data_lake.mending import SHEET_MARK, cells_as_text, mends, rest_of_the_trains
from data_lake.reading import read_file
from data_lake.reading.layout_rules import shipped_layouts
from data_lake.spelling import station_names
from data_lake.store import Store, write_accepted
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.messages.sentences import say
from pipeline_config.settings import Settings

READER = 2
"""Raise it when a file would be read otherwise than before. Lakes then read their files again."""


@dataclass
class IngestSummary:
    """What became of the inbox. Files are named like delays/may.csv."""

    read: dict[str, int] = field(default_factory=dict)
    """Files that were read this time, with their rows."""
    unreadable: dict[str, str] = field(default_factory=dict)
    """Files that are set aside, with the cause."""
    remarks: list[str] = field(default_factory=list)
    """What the reader guessed or left out, in those that were read."""
    copies: list[str] = field(default_factory=list)
    """New files whose contents the lake already had."""
    withdrawn: list[str] = field(default_factory=list)
    """Files that left the inbox, and whose rows go with them."""
    waiting: list[str] = field(default_factory=list)
    """Files that are still being written."""
    strays: list[str] = field(default_factory=list)
    """What lies outside the folder of any table."""

    def warnings(self) -> list[str]:
        return [
            *self.remarks,
            *(
                say("{name} is set aside: {cause}", name=name, cause=cause)
                for name, cause in self.unreadable.items()
            ),
            *(
                say("{name} left the inbox, so its rows no longer count", name=name)
                for name in self.withdrawn
            ),
            *(
                say("{name} is still being written; a later run takes it", name=name)
                for name in self.waiting
            ),
            *(
                say(
                    "inbox/{name} is not read: move it into its table's folder, "
                    "such as inbox/delays",
                    name=name,
                )
                for name in self.strays
            ),
        ]


def has_news(workspace: Workspace) -> bool:
    """Whether the inbox has a file that the lake has not seen as it is, going by its stamp."""
    seen = workspace.store.catalogue().inbox
    return not all(file.known(seen) for file in inbox.list_files(workspace.inbox()))


def take_in(workspace: Workspace, before_reading: Callable[[], None]) -> IngestSummary:
    """Stages the next catalogue. The tables stay as they are until it is validated."""
    store, settings = workspace.store, workspace.settings()
    catalogue = store.catalogue()
    summary = IngestSummary(strays=inbox.strays(workspace.inbox()))
    files = inbox.list_files(workspace.inbox())
    seen = _look(files, catalogue.inbox, settings, summary)
    # A missing folder, such as a share that is not mounted, says nothing about its files.
    unseen = {s.kind for s in catalogue.sources if not workspace.inbox(s.kind).is_dir()}
    seen |= {p: was for p, was in catalogue.inbox.items() if p.partition("/")[0] in unseen}
    sources = _follow_moves(catalogue.sources, seen, summary)
    withdrawn = {name.partition("/")[0] for name in summary.withdrawn}
    # However old a quarantine sheet's file is, it is newer than the file that it mends.
    for file in sorted(files, key=lambda file: SHEET_MARK in file.name.lower()):
        if file.place in summary.waiting:
            continue
        sha256, was = seen[file.place].sha256, catalogue.inbox.get(file.place)
        if was is None or was.sha256 != sha256 or file.kind in withdrawn:
            sources = _arrive(sources, file, sha256, summary)
        own = [s for s in sources if sha256 and (s.place, s.sha256) == (file.place, sha256)]
        if own and not store.keep_raw(own[0], file.path, file.unchanged):
            return take_in(workspace, before_reading)  # It changed just now: look again.
    # An old delay log may leave the inbox. Remembered, it is no news if it comes back.
    kept = {s.place: catalogue.inbox[s.place] for s in sources if s.place in catalogue.inbox}
    sources = [read_source(store, s, settings, summary, before_reading) for s in sources]
    store.propose(catalogue.but(inbox=kept | seen, sources=tuple(sources)))
    return summary


def read_source(
    store: Store,
    source: Source,
    settings: Settings,
    summary: IngestSummary,
    before_reading: Callable[[], None] = lambda: None,
) -> Source:
    """Reads a raw copy, unless that was done already under the same settings."""
    classes = [(c.name, c.categories, c.numbers) for c in settings.classes]
    rules = (settings.timezone, settings.reading, classes, settings.norms.freight_classes)
    reader = (READER, [one for one in shipped_layouts() if one.kind == source.kind])
    current = source.but(reading=digest(source.kind, source.name, source.sha256, rules, reader))
    if store.reading(current).exists():
        return current
    if not store.staged(current).exists():
        try:
            _check_raw(store, source, settings)
            if source.status != "unreadable":
                before_reading()
            _stage(store, current, settings)
        except (OSError, MemoryError):
            raise
        except Exception as error:
            # Whatever one file does to the reader, the others go on. It is tried on every run.
            ours = say(
                "{name}: reading it met a fault in railreserve; please report it: {error}",
                name=source.name,
                error=repr(error),
            )
            message = str(error) if isinstance(error, Refusal) else ours
            message = message.replace(str(store.raw(source)), source.name)
            summary.unreadable[source.place] = message
            return current.but(status="unreadable", message=message)
    facts = Facts.load(store.staged(current) / "facts.json")
    summary.read[source.place] = facts.rows_read
    summary.remarks += [f"{source.place}: {note}" for note in facts.notes]
    return current.but(status="read", message="")


def _look(
    files: Sequence[InboxFile], before: dict[str, Seen], settings: Settings, summary: IngestSummary
) -> dict[str, Seen]:
    """The hash of each file. One that is still being written counts as it was before."""
    fresh = [file for file in files if not file.known(before)]
    ready = set(inbox.settled(fresh, settings.quality.settle_s, wait=True))
    summary.waiting = [file.place for file in fresh if file not in ready]
    return {
        file.place: before[file.place]
        if file.place in summary.waiting
        else Seen(sha256=file.sha256(before, settings.reading.max_file_mb), stamp=file.stamp)
        for file in files
        if file.place in before or file.place not in summary.waiting
    }


def _follow_moves(
    sources: Collection[Source], seen: dict[str, Seen], summary: IngestSummary
) -> list[Source]:
    """Follows renamed files and drops removed ones. Delays are history, so theirs stay."""
    held = {source.place for source in sources}
    free = {
        (place.partition("/")[0], file.sha256): place
        for place, file in seen.items()
        if file.sha256 and place not in held
    }
    kept = []
    for source in sources:
        if source.place in seen:
            kept.append(source)
        elif place := free.pop((source.kind, source.sha256), None):
            kept.append(source.but(place=place))
        elif source.taken and source.kind == "delays":
            kept.append(source)
        elif source.taken:
            summary.withdrawn.append(source.place)
    return kept


def _arrive(
    sources: list[Source], file: InboxFile, sha256: str, summary: IngestSummary
) -> list[Source]:
    """Adds a changed file as the newest. What it corrects stays until it is accepted."""
    here = [source for source in sources if source.place == file.place]
    if here and here[-1].sha256 == sha256:
        return sources
    others = [source for source in sources if source.place != file.place or source.taken]
    if any(source.taken and source.sha256 == sha256 for source in here):
        return others  # A failed correction was undone.
    known = any((s.kind, s.sha256) == (file.kind, sha256) for s in others)
    if sha256 and known and not any(source.taken for source in here):
        summary.copies.append(file.place)
        return others
    return [*others, Source(kind=file.kind, name=file.name, sha256=sha256, place=file.place)]


def _check_raw(store: Store, source: Source, settings: Settings) -> None:
    if not source.sha256:
        # The reader says at once what is wrong with it: its size, or its permissions.
        read_file(store.folder.with_name("inbox") / source.place, source.kind, settings)
    if not store.has_raw(source):
        raise Refusal(
            "{name}: its raw copy in {folder} is missing or damaged. Restore it from a backup.",
            name=source.name,
            folder=store.raw(source).parent,
        )


def _stage(store: Store, source: Source, settings: Settings) -> None:
    raw = store.raw(source)
    reading = read_file(raw, source.kind, settings)
    accepted = reading.accepted.assign(source_file=source.name)
    with whole(store.staged(source)) as folder:
        folder.mkdir()
        days = write_accepted(folder / "accepted.parquet", accepted, source.kind)
        quarantined = reading.quarantined.assign(source_file=source.name)
        quarantined.to_parquet(folder / "quarantined.parquet", index=False)
        if source.kind == "timetable" and len(quarantined):
            rest = rest_of_the_trains(raw, reading, settings)
            rest.to_parquet(folder / "rest.parquet", index=False)
        if source.kind == "path_requests":  # even an order with a bad cell gets an answer
            cells_as_text(raw, source.kind, settings).to_parquet(folder / "text.parquet")
        names = station_names(accepted)
        if reading.stations is not None:
            stations = reading.stations.assign(source_file=source.name)
            write_accepted(folder / "stations.parquet", stations, "stations")
            names += station_names(stations)
        Facts(
            rows_read=reading.rows_read,
            accepted=len(accepted),
            duplicates=reading.duplicates,
            quarantined=len(quarantined),
            left_out=reading.left_out,
            notes=tuple(reading.notes),
            days=days,
            stations=tuple(dict.fromkeys(names)),
            mends=mends(raw, reading, settings),
        ).save(folder / "facts.json")
