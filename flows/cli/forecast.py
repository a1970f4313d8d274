"""`railreserve forecast`: how punctual a draft timetable would be, against today's."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from flows.cli.arguments import add_workspace, as_date, words_of, workspace_of


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "forecast",
        help="say how punctual a draft timetable would be",
        description="Run the latest recorded days again under a draft timetable and under today's, "
        "and write a page of the results. New files in the inbox are taken in first.",
    )
    add = parser.add_argument
    add("timetable", type=Path, metavar="TIMETABLE", help="in any format that the inbox takes")
    add_workspace(parser)
    add("--as-of", type=as_date, metavar="DATE", help="use the days before this")
    add("--json", action="store_true", help="print one JSON object")
    add(
        "--csv",
        action="store_true",
        help="print a row for each train, and keep them by the page",
    )
    add("-o", "--output", type=Path, metavar="PAGE", help="default: in the workspace's forecasts/")
    parser.set_defaults(handler=forecast)


def forecast(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import write_text
    from pipeline_config.errors import Refusal
    from tasks.demo.workspace import is_demo
    from tasks.forecast import forecast_of
    from tasks.forecast.showing import ForecastWording, as_page, as_text, train_table
    from tasks.publish.csv_files import write_csv
    from tasks.publish.edition import station_names
    from tasks.runtime.waiting_files import take_waiting_files

    workspace, words = workspace_of(arguments), words_of(arguments)
    page = arguments.output or workspace.root / "forecasts" / f"{arguments.timetable.stem}.html"
    if page.suffix.lower() not in (".html", ".htm"):
        raise Refusal("{page} is no name for a page: end it in .html.", page=page)
    take_waiting_files(workspace)
    found = forecast_of(workspace, arguments.timetable, arguments.as_of)
    said = ForecastWording(found, words, station_names(workspace.table("stations"), words.language))
    write_text(page, as_page(said, is_demo(workspace.root)))
    for note in found["notes"]:
        print(note, file=sys.stderr)
    if arguments.csv:
        write_csv(train_table(found), table := page.with_suffix(".trains.csv"))
    if arguments.json:
        print(json.dumps(found | {"page": str(page)}, indent=2))
    elif arguments.csv:
        print(table.read_text("utf-8-sig"), end="")
    else:
        print(as_text(said))
    for_programs = arguments.json or arguments.csv
    print(words("forecast.written", page=page), file=sys.stderr if for_programs else sys.stdout)
