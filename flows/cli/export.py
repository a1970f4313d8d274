"""`railreserve export`: a version's timetable in a standard format, or its cards a file each."""

import argparse
import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from flows.cli.arguments import add_workspace
from pipeline_config.errors import Refusal

if TYPE_CHECKING:
    import pandas as pd

    from data_lake.versions import Version
    from tasks.runtime.run import Run


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "export",
        help="write the proposed timetable as GTFS or railML, or the cards a file each",
        description="Write part of a published version in another form, and print where it is.",
    )
    forms = parser.add_subparsers(title="forms", metavar="FORM", required=True)
    for name, handler, about in (
        ("gtfs", gtfs, "the proposed timetable as a GTFS zip"),
        ("railml", railml, "the proposed timetable as railML 2.2"),
        ("cards", cards, "a folder with a JSON card for each train"),
    ):
        form = forms.add_parser(name, help=about, description=f"Write {about}.")
        form.set_defaults(handler=handler)
        add_workspace(form)
        form.add_argument("--version", help="such as annual/2027-2028/v2 (default: the newest)")
        form.add_argument(
            "-o", "--output", type=Path, metavar="PATH", help="default: in the workspace's exports/"
        )
        if name != "cards":
            form.add_argument(
                "--variants",
                action="store_true",
                help="add a train for each season, kind of day or restriction with other times",
            )
        if name == "gtfs":
            form.add_argument("--agency", default="Railway", help="the operator's name")
            form.add_argument("--agency-url", default="https://example.org", metavar="URL")


def gtfs(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import whole
    from data_lake.formats import write_gtfs

    version, target = version_and_target(arguments, "gtfs.zip")
    run, timetable = proposed(arguments, version)
    stations = run.input("stations")
    with whole(target) as draft:
        write_gtfs(
            timetable,
            stations,
            draft,
            first_day=run.period.first_day,
            last_day=run.period.last_day,
            timezone=run.settings.timezone,
            agency=arguments.agency,
            agency_url=arguments.agency_url,
        )
    placed = stations.dropna(subset=["latitude", "longitude"])["station"]
    if unplaced := len(set(timetable["station"]) - set(placed)):
        print(
            f"Stations with no coordinates: {unplaced}. GTFS requires them, so a strict reader "
            "will refuse the feed. Give latitude and longitude in the stations table.",
            file=sys.stderr,
        )
    print(target)


def railml(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import whole
    from data_lake.formats import write_railml

    version, target = version_and_target(arguments, "timetable.railml")
    run, timetable = proposed(arguments, version)
    with whole(target) as draft:
        write_railml(timetable, run.input("stations"), draft)
    print(target)


def cards(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import write_json
    from tasks.publish.cards import card_file_name

    version, target = version_and_target(arguments, "cards")
    if damage := [fault for fault in version.damage() if fault.startswith("cards.json")]:
        raise Refusal(f"in {version.id}, {damage[0]}. Rebuild the version from its manifest.")
    for card in json.loads((version.folder / "cards.json").read_bytes()):
        write_json(target / card_file_name(card["train"]), card)
    print(target)


def version_and_target(arguments: argparse.Namespace, ending: str) -> tuple["Version", Path]:
    from data_lake.versions import ANNEX_CYCLES, find_version
    from data_lake.workspace import Workspace

    workspace = Workspace.open(arguments.workspace)
    version = find_version(workspace, arguments.version)
    if version.cycle not in ANNEX_CYCLES:
        raise Refusal(f"{version.id} holds paths, not an annex. Name an annual or monthly version.")
    name = f"{version.id.replace('/', '-')}-{ending}"
    target = (arguments.output or workspace.root / "exports" / name).resolve()
    if ending != "cards" and target.is_dir():
        target /= name
    if ending == "cards" and target.is_file():
        raise Refusal(f"{target} is a file. Name a folder for the cards.")
    if any(target.is_relative_to(workspace.root / own) for own in ("published", "lake")):
        raise Refusal(f"{target} is in the lake or a published version. Name another --output.")
    return version, target


def proposed(arguments: argparse.Namespace, version: "Version") -> tuple["Run", "pd.DataFrame"]:
    from data_lake import results
    from data_lake.formats.variants import with_variants
    from tasks.runtime.run import published_run

    run = published_run(arguments.workspace, version.id)
    timetable, variants = run.read(results.PROPOSED_TIMETABLE), run.read(results.TIMETABLE_VARIANTS)
    if arguments.variants:
        period, cycles = run.period, run.settings.cycles
        days = (period.first_day, period.last_day, cycles.winter_months, cycles.weekend_days)
        return run, with_variants(timetable, variants, *days)
    if len(variants):
        count = variants["train"].nunique()
        print(f"Trains with other times on some days: {count}. See --variants.", file=sys.stderr)
    return run, timetable
