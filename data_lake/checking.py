"""What `check` says of one file, in the user's language."""

from collections.abc import Iterator
from pathlib import Path

from data_lake.faults import fault_lines
from data_lake.reading import Reading, read_file
from data_lake.reading.drafts import draft_layout
from data_lake.reading.headers import NoTable
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from pipeline_config.messages.sentences import translated
from pipeline_config.settings import Settings


def check_lines(
    path: Path, kind: str, settings: Settings, words: Words, examples: int = 5
) -> tuple[list[str], bool]:
    """The report, or the refusal; and whether the file has usable rows and no faulty one."""
    try:
        reading = read_file(path, kind, settings)
    except Refusal as refusal:
        return refusal_lines(refusal, path, kind, words), False
    return list(report_lines(path, reading, words, examples)), is_sound(reading)


def is_sound(reading: Reading) -> bool:
    return reading.quarantined.empty and not reading.accepted.empty


def refusal_lines(refusal: Refusal, path: Path, kind: str, words: Words) -> list[str]:
    """The cause, and a draft layout if the file is a table with other headers."""
    lines, cause = [translated(str(refusal), words.language)], refusal.__cause__
    if isinstance(cause, NoTable) and cause.header and len(cause.header.names) > 1:
        lines += ["", *draft_layout(path.stem, kind, cause.header, words).split("\n")]
    return lines


def report_lines(path: Path, reading: Reading, words: Words, examples: int) -> Iterator[str]:
    def count(number: int) -> str:
        return f"{number:,}".replace(",", words("check.thousands"))

    rows = reading.accepted
    yield words(
        "check.counts",
        file=path.name,
        kind=reading.kind,
        read=count(reading.rows_read),
        accepted=count(len(rows)),
        duplicates=count(reading.duplicates),
        left_out=count(reading.left_out),
        quarantined=count(len(reading.quarantined)),
    )
    if rows.empty:
        yield words("check.no_rows")
    elif "sequence" in rows:
        starts = rows[rows["sequence"] == 0]
        classes = starts["train_class"].value_counts().items()
        yield words(
            "check.runs" if "service_date" in rows else "check.trains",
            classes=", ".join(
                words("check.class", runs=count(n), name=words.name("class", str(name)))
                for name, n in classes
            ),
            stations=count(rows["station"].nunique()),
        )
        if "service_date" in rows:
            days = starts["service_date"]
            first, last = (day.strftime(words("check.day")) for day in (days.min(), days.max()))
            yield words("check.days", days=count(days.nunique()), first=first, last=last)
    for note in reading.notes:
        yield words("check.note", note=translated(note, words.language))
    for line in fault_lines(reading.quarantined, examples):
        yield translated(line, words.language)
