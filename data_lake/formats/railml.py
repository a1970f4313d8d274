"""Reads the trains and operational points of a railML 2.x file (wiki2.railml.org)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import IO
from xml.etree.ElementTree import Element

from data_lake.formats.calendars import Calendar, text_dates
from data_lake.formats.railml_periods import operating_calendars, restricted, whole
from data_lake.formats.railml_points import Stage, joined_points, timed_rows
from data_lake.formats.railml_stations import station_rows
from data_lake.formats.tables import (
    ANY_PASSENGER,
    DELAY_COLUMNS,
    STATION_COLUMNS,
    TIMETABLE_COLUMNS,
    FormatError,
    StandardTables,
    some,
    text_table,
)
from data_lake.formats.xml_tree import element_error, first_of, parse_xml
from pipeline_config.messages.sentences import say


def read_railml(source: IO[bytes], kind: str, max_depth: int) -> StandardTables:
    """`source_row` is the line of the ocpTT or, for stations, of the ocp."""
    root = parse_xml(source, max_depth)
    if root.get("version", "2").strip().startswith(("1", "3")):
        raise FormatError(
            "it is railML {version}; export it as railML 2.x", version=root.get("version")
        )
    places = station_rows(root)
    stations = text_table(list(places.values()), STATION_COLUMNS)
    if kind == "stations":
        return StandardTables(stations)
    notes: list[str] = []
    rows, left_out = timetable_rows(
        root, {ref: row["station"] for ref, row in places.items()}, notes
    )
    if kind == "delays":
        runs = recorded_rows(rows, notes)
        left_out += len(rows) - len(runs)
        return StandardTables(
            text_table(runs, (*DELAY_COLUMNS, "run_id")), notes=notes, left_out=left_out
        )
    if not rows:
        raise FormatError(
            "the railML has no train with times; for its stations use inbox/stations/"
        )
    return StandardTables(
        text_table(rows, TIMETABLE_COLUMNS), stations if places else None, notes, left_out
    )


def recorded_rows(rows: list[dict], notes: list[str]) -> list[dict]:
    """The rows of the trains that have actual times, each on its one operating day."""
    timed = {row["train"] for row in rows if row["actual_arrival"] or row["actual_departure"]}
    if not timed:
        raise FormatError(
            'the railML has no times of scope "actual"; '
            "put a timetable in inbox/timetable/ or check it with --kind timetable"
        )
    days = {row["train"]: only_day(Calendar.of_row(row)) for row in rows if row["train"] in timed}
    undated = some(train for train, day in days.items() if not day)
    if not any(days.values()):
        raise FormatError(
            "trains {names} have actual times, but not one operating day; "
            "export each day's run as a train of its own",
            names=undated,
        )
    if undated:
        notes.append(
            say("trains {names} have not one operating day, and were left out", names=undated)
        )
    if untimed := some(row["train"] for row in rows if row["train"] not in timed):
        notes.append(say("trains {names} have no actual times, and were left out", names=untimed))
    return [
        row | {"service_date": days[row["train"]], "train": row["number"], "run_id": row["train"]}
        for row in rows
        if days.get(row["train"])
    ]


def only_day(calendar: Calendar) -> str:
    closed = calendar.valid_from and calendar.valid_to
    days = calendar.dates() if closed else text_dates(calendar.extra_dates)
    return str(days.pop()) if len(days) == 1 and (closed or "1" not in calendar.days) else ""


def category_of(category: Element) -> str:
    usage = first_of(category, "trainUsage")
    own = first_of(category, "code", "abbrevation", "abbreviation", "name")
    return "cargo" if usage == "goods" else own or ANY_PASSENGER * (usage == "passenger")


def is_cancelled(element: Element) -> bool:
    return element.get("cancellation") in ("true", "1")


def timetable_rows(
    root: Element, codes: Mapping[str, str], notes: list[str]
) -> tuple[list[dict], int]:
    """A row for each timed point of each train, and how many points were left out."""
    periods = operating_calendars(root)
    categories = {category.get("id"): category_of(category) for category in root.iter("category")}
    found = list(trains(root))
    numbers = [
        first_of(train, "trainNumber") or first_of(stages[0][0], "trainNumber")
        for train, stages in found
    ]
    names = [
        first_of(train, "code") or number or first_of(train, "name", "id")
        for (train, _), number in zip(found, numbers, strict=True)
    ]
    uses, rows, untimed, called_off = Counter(names), [], 0, 0
    cancelled, shortened, uneven, unknown = [], [], [], []
    for (train, planned), number, name in zip(found, numbers, names, strict=True):
        stages = [
            valid for stage in planned if (valid := [p for p in stage if not is_cancelled(p)])
        ]
        points = [] if is_cancelled(train) else joined_points(stages)
        if is_cancelled(train) or stages != planned:
            called_off += max(len(joined_points(planned)) - len(points), 0)
        if is_cancelled(train) or not stages:
            cancelled.append(name)
            continue
        if len(stages) < len(planned):
            shortened.append(name)
        calendar, *later = (stage_calendar(stage, periods) for stage in stages)
        if any(other != calendar for other in later):
            uneven.append(name)
        operational = (step.get("categoryRef") for step in train.findall("trainPartSequence"))
        category = next(filter(None, operational), stages[0][0].get("categoryRef", ""))
        timed = list(timed_rows(points, codes))
        untimed += len(points) - len(timed)
        unknown += [name for row in timed if not row["station"]]
        shared = calendar._asdict() | {
            "train": name if uses[name] == 1 else f"{name}/{first_of(train, 'id')}",
            "number": number or name,
            "category": categories.get(category),
        }
        rows += [row | shared | {"sequence": place} for place, row in enumerate(timed)]
    if untimed:
        notes.append(
            say(
                "{count} points with no time were left out: they are not timing points",
                count=untimed,
            )
        )
    if cancelled:
        notes.append(say("trains {names} are cancelled, and were left out", names=some(cancelled)))
    if shortened:
        notes.append(
            say("trains {names} have cancelled parts, which were left out", names=some(shortened))
        )
    if uneven:
        notes.append(
            say(
                "trains {names} change their days on the way; the first part's count",
                names=some(uneven),
            )
        )
    if unknown:
        notes.append(say("trains {names} name an ocp that the file lacks", names=some(unknown)))
    return rows, untimed + called_off


def trains(root: Element) -> Iterator[tuple[Element, list[Stage]]]:
    """Operational trains; then commercial ones, and lone parts, that those have not covered."""
    parts = {part.get("id"): part for part in root.iter("trainPart")}
    used: set[Element] = set()
    for train in sorted(root.iter("train"), key=lambda t: t.get("type") == "commercial"):
        stages = []
        for step in sorted(train.findall("trainPartSequence"), key=lambda s: whole(s, "sequence")):
            refs = sorted(step.findall("trainPartRef"), key=lambda ref: whole(ref, "position"))
            for ref in refs:
                if ref.get("ref") not in parts:
                    raise element_error(ref, say("names a trainPart that the file lacks"))
            stages.append([parts[ref.get("ref")] for ref in refs])
        own = {part for stage in stages for part in stage}
        if own and not (train.get("type") == "commercial" and own & used):
            used |= own
            yield train, [stage for stage in stages if stage]
    yield from ((part, [[part]]) for part in parts.values() if part not in used)


def stage_calendar(stage: Stage, periods: Mapping[str, Calendar]) -> Calendar:
    """The train runs on each day on which any of its coupled parts does."""
    found = set()
    for part in stage:
        ref = part.find("operatingPeriodRef")
        if ref is not None and ref.get("ref") not in periods:
            raise element_error(ref, say("names an operatingPeriod that the file lacks"))
        found.add(Calendar() if ref is None else restricted(periods[ref.attrib["ref"]], ref))
    found = {calendar for calendar in found if not calendar.never_runs} or found
    if len(found) == 1:
        return found.pop()
    if all(calendar.valid_from and calendar.valid_to for calendar in found):
        return Calendar.of_dates({day for calendar in found for day in calendar.dates()})
    return Calendar("".join(map(max, zip(*(calendar.days for calendar in found), strict=True))))
