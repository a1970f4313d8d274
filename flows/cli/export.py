"""`railreserve export`: a version's papers with their approval, or its timetable in a standard."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.cli.arguments import add_workspace, words_of, workspace_of
from pipeline_config.errors import Refusal

if TYPE_CHECKING:
    import pandas as pd

    from data_lake.versions import Version
    from data_lake.workspace import Workspace
    from tasks.publish.edition import Edition
    from tasks.runtime.run import Run


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "export",
        help="write the annex or the cards with their approval, or the timetable as GTFS or railML",
        description="Write part of a published version in another form, and print where it is.",
    )
    forms = parser.add_subparsers(title="forms", metavar="FORM", required=True)
    for name, handler, about in (
        ("annex", annex, "the annex with its agreements and approval, as PDF or, by -o, .xlsx"),
        ("cards", cards, "a folder with cards.pdf and a JSON card for each train, likewise"),
        ("gtfs", gtfs, "the proposed timetable as a GTFS zip"),
        ("railml", railml, "the proposed timetable as railML 2.2"),
    ):
        form = forms.add_parser(name, help=about, description=f"Write {about}.")
        form.set_defaults(handler=handler)
        add_workspace(form)
        form.add_argument("--version", help="such as annual/2027-2028/v2 (default: the newest)")
        form.add_argument(
            "-o", "--output", type=Path, metavar="PATH", help="default: in the workspace's exports/"
        )
        if name in ("gtfs", "railml"):
            form.add_argument(
                "--variants",
                action="store_true",
                help="add a train for each season, kind of day or restriction with other times",
            )
        if name == "gtfs":
            form.add_argument("--agency", help="the operator's name (default: signing.railway)")
            form.add_argument("--agency-url", default="https://example.org", metavar="URL")


def annex(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import whole
    from tasks.publish.annex_pdf import annex_pdf
    from tasks.publish.workbook import write_workbook

    edition, target = edition_and_target(arguments, "annex.pdf")
    with whole(target) as draft:
        if target.suffix.lower() == ".xlsx":
            write_workbook(edition, draft)
        else:
            draft.write_bytes(annex_pdf(edition))
    print(target)


def cards(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import whole
    from tasks.publish.cards import card_data, card_file_name, card_json
    from tasks.publish.cards_pdf import cards_pdf

    edition, target = edition_and_target(arguments, "cards")
    files = {card_file_name(card["train"]): card_json(card) for card in card_data(edition)}
    for name, content in (files | {"cards.pdf": cards_pdf(edition)}).items():
        with whole(target / name) as draft:
            draft.write_bytes(content)
    print(target)


def gtfs(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import whole
    from data_lake.formats import write_gtfs

    workspace, version, target = version_and_target(arguments, "gtfs.zip")
    run, timetable, validity = proposed(arguments, workspace, version)
    stations = run.input("stations")
    with whole(target) as draft:
        write_gtfs(
            timetable,
            stations,
            draft,
            **validity,
            language=run.settings.language,
            timezone=run.settings.timezone,
            agency=arguments.agency or run.settings.signing.railway or "Railway",
            agency_url=arguments.agency_url,
        )
    placed = stations.dropna(subset=["latitude", "longitude"])["station"]
    if unplaced := len(set(timetable["station"]) - set(placed)):
        remark(arguments, "no_coordinates", stations=unplaced)
    print(target)


def railml(arguments: argparse.Namespace) -> None:
    from data_lake.atomic import whole
    from data_lake.formats import write_railml

    workspace, version, target = version_and_target(arguments, "timetable.railml")
    run, timetable, validity = proposed(arguments, workspace, version)
    with whole(target) as draft:
        write_railml(timetable, run.input("stations"), draft, **validity)
    print(target)


def remark(arguments: argparse.Namespace, key: str, **values: object) -> None:
    print(words_of(arguments)(f"export.{key}", **values), file=sys.stderr)


def version_and_target(
    arguments: argparse.Namespace, ending: str
) -> tuple["Workspace", "Version", Path]:
    from data_lake.versions import ANNEX_CYCLES, find_version

    workspace = workspace_of(arguments)
    version = find_version(workspace, arguments.version)
    if version.cycle not in ANNEX_CYCLES:
        raise Refusal(
            "{version} holds paths, not an annex. Name an annual or monthly version.",
            version=version.id,
        )
    name = f"{version.id.replace('/', '-')}-{ending}"
    target = (arguments.output or workspace.root / "exports" / name).resolve()
    if ending != "cards" and target.is_dir():
        target /= name
    if ending == "cards" and target.is_file():
        raise Refusal("{path} is a file. Name a folder for the cards.", path=target)
    if any(target.is_relative_to(workspace.root / own) for own in ("published", "lake")):
        raise Refusal(
            "{path} is in the lake or a published version. Name another --output.", path=target
        )
    return workspace, version, target


def edition_and_target(arguments: argparse.Namespace, ending: str) -> tuple["Edition", Path]:
    from tasks.publish.copies import current_edition

    workspace, version, target = version_and_target(arguments, ending)
    edition = current_edition(workspace, version, words_of(arguments))
    if not edition.standing.approvals:
        remark(arguments, "draft", version=version.id)
    return edition, target


def proposed(
    arguments: argparse.Namespace, workspace: "Workspace", version: "Version"
) -> tuple["Run", "pd.DataFrame", dict[str, Any]]:
    """The run, its timetable, and the version with its dates: those approved, else its period."""
    import pandas as pd

    from data_lake import results
    from data_lake.approvals import approvals
    from data_lake.formats.calendars import Calendar, in_period
    from data_lake.formats.variants import with_variants
    from tasks.runtime.run import published_run

    run = published_run(workspace.root, version.id)
    spans: list[Any] = [a for a in approvals(workspace) if a.version == version.id] or [run.period]
    first, last = min(each.first_day for each in spans), max(each.last_day for each in spans)
    timetable, variants = run.read(results.PROPOSED_TIMETABLE), run.read(results.TIMETABLE_VARIANTS)
    running = in_period(timetable, first, last)
    if idle := timetable["train"].nunique() - len(running):
        remark(arguments, "left_out", trains=idle)
    if arguments.variants:
        dated = pd.DataFrame(list(running.values()), list(running), list(Calendar._fields))
        timetable = timetable.drop(columns=list(dated)).join(dated, on="train", how="inner")
        cycles = run.settings.cycles
        days = first, last, cycles.winter_months, cycles.weekend_days
        timetable = with_variants(timetable, variants, *days)
    elif len(variants):
        remark(arguments, "variants", trains=variants["train"].nunique())
    return run, timetable, {"first_day": first, "last_day": last, "version": version.id}
