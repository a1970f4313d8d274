"""`railreserve check`: reads one input file and lists its faults."""

import argparse
import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from flows.cli.arguments import words_of
from pipeline_config.errors import Refusal

if TYPE_CHECKING:
    from data_lake.reading import Reading
    from pipeline_config.settings import Settings

KINDS = ("delays", "timetable", "stations", "sections", "trains", "restrictions", "path_requests")
READING_OPTIONS = ("encoding", "date_order", "decimal_mark")
FAULTY = 2


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "check",
        help="read one input file and list its faults",
        description="Read one input file as the inbox would, and list its faults. "
        "The exit status is 2 if the file is refused, has a faulty row, or has no rows.",
    )
    add = parser.add_argument
    add("file", metavar="FILE", type=Path)
    add(
        "--kind",
        type=lambda kind: kind.replace("-", "_"),
        choices=KINDS,
        metavar="KIND",
        help=f"{', '.join(KINDS)} (default: that of its inbox folder, or else delays)",
    )
    add("--timezone", metavar="TZ", help="the railway's time zone (default: the settings', or UTC)")
    add("--csv", action="store_true", help="print the accepted rows; faults go to standard error")
    add("--quarantine", metavar="FILE", type=Path, help="save the faulty rows as a CSV to mend")
    add("--examples", metavar="N", type=int, default=5, help="rows shown for each kind of fault")
    source = parser.add_mutually_exclusive_group().add_argument
    source("--settings", metavar="FILE", type=Path, help="a TOML file with layouts or classes")
    source(
        "-w",
        "--workspace",
        metavar="DIR",
        type=Path,
        help="use its settings (default: the workspace that the file or the current folder is in)",
    )
    add("--encoding", help="of text that is not UTF-8, like windows-1250")
    add("--date-order", choices=("day-first", "month-first"), help="how to read 01/02/2026")
    add("--decimal-mark", choices=(".", ","), metavar="MARK", help="how to read 1,200: . or ,")
    parser.set_defaults(handler=check)


def check(arguments: argparse.Namespace) -> int:
    from data_lake.checking import is_sound, refusal_lines, report_lines
    from data_lake.reading import read_file

    path, sheet = arguments.file, arguments.quarantine
    inbox = next((f for f in path.resolve().parents if f.parent.name == "inbox"), None)
    kind = arguments.kind or (inbox.name if inbox and inbox.name in KINDS else "delays")
    if not arguments.settings and not arguments.workspace:
        nearby = [f / "railreserve.toml" for f in (inbox and inbox.parents[1], Path()) if f]
        arguments.settings = next(filter(Path.is_file, nearby), None)
        if arguments.settings:
            print(words_of(arguments)("check.settings", path=arguments.settings), file=sys.stderr)
    words = words_of(arguments)
    if sheet and not sheet.parent.is_dir():
        raise Refusal("there is no folder {folder} for the faulty rows.", folder=sheet.parent)
    if sheet and sheet.exists():
        raise Refusal(
            "{path} is there already and may hold mended rows. Name a new file.", path=sheet
        )
    settings = _settings(arguments)
    try:
        reading = read_file(path, kind, settings)
    except Refusal as refusal:
        print("railreserve:", "\n".join(refusal_lines(refusal, path, kind, words)), file=sys.stderr)
        return FAULTY
    report = sys.stderr if arguments.csv else sys.stdout
    if isinstance(report, io.TextIOWrapper):  # a console may lack the letters of a name
        report.reconfigure(errors="backslashreplace")
    print(*report_lines(path, reading, words, max(arguments.examples, 0)), sep="\n", file=report)
    if sheet and len(reading.quarantined):
        _save_sheet(sheet, path, reading, settings, words.language)
        print(words("check.saved", path=sheet), file=report)
    if arguments.csv:
        _print_rows(reading)
    return 0 if is_sound(reading) else FAULTY


def _settings(arguments: argparse.Namespace) -> "Settings":
    from pipeline_config.loading import checked_settings, load_settings

    path = arguments.settings or (arguments.workspace and arguments.workspace / "railreserve.toml")
    values = load_settings(path).model_dump(exclude_unset=True) if path else {}
    if arguments.timezone:
        values["timezone"] = arguments.timezone
    for option in READING_OPTIONS:
        if value := getattr(arguments, option):
            values.setdefault("reading", {})[option] = value
    return checked_settings(values, "the command line")


def _save_sheet(
    sheet: Path, path: Path, reading: "Reading", settings: "Settings", language: str
) -> None:
    import pandas as pd

    from data_lake.mending import rest_of_the_trains
    from data_lake.sheets import csv_text, worded

    rows = reading.quarantined
    if reading.kind == "timetable":
        rest = rest_of_the_trains(path, reading, settings).assign(source_file=path.name)
        rows = pd.concat([rows, rest]).sort_values("source_row", kind="stable", ignore_index=True)
    sheet.write_text(csv_text(worded(rows, language)), encoding="utf-8-sig")


def _print_rows(reading: "Reading") -> None:
    from data_lake.sheets import csv_text

    rows = reading.accepted.drop(columns=["source_file", "source_row"])
    # Only a train that keeps no timetable has these, so most logs are printed without them.
    actual = rows.filter(regex="^actual_")
    rows = rows if actual.notna().any(axis=None) else rows.drop(columns=actual.columns)
    rounded = {name: rows[name].round(8) for name in rows.select_dtypes("float")}
    flags = {name: rows[name].astype(int) for name in rows.select_dtypes("bool")}
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(csv_text(rows.assign(**rounded, **flags)))
