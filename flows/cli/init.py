"""`railreserve init`: makes an empty workspace."""

import argparse
import shlex
from pathlib import Path

from flows.cli.arguments import words_of


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "init",
        help="make an empty workspace",
        description="Make a workspace: commented settings, an inbox, and a template of each table.",
    )
    parser.add_argument("folder", metavar="DIR", type=Path)
    parser.add_argument(
        "--timezone", metavar="TZ", help="the railway's time zone, like Europe/Kyiv (default: UTC)"
    )
    parser.add_argument(
        "--language", choices=("uk", "en"), default="en", help="of the annex and the report"
    )
    parser.set_defaults(handler=init)


def init(arguments: argparse.Namespace) -> None:
    from data_lake.templates import write_templates
    from data_lake.workspace import Workspace
    from pipeline_config.errors import Refusal
    from pipeline_config.loading import checked_settings

    folder = arguments.folder
    values = {"timezone": arguments.timezone or "UTC", "language": arguments.language}
    try:
        Workspace.create(folder, checked_settings(values, "the command line"))
        write_templates(folder / "templates")
    except (PermissionError, NotADirectoryError, FileExistsError) as error:
        raise Refusal(
            "{path}: {cause}. Choose another folder.", path=error.filename, cause=error.strerror
        ) from None
    words = words_of(arguments)
    print(words("init.made", folder=folder))
    if not arguments.timezone:
        print(words("init.zone", settings=folder / "railreserve.toml"))
    print(words("init.next", inbox=folder / "inbox" / "delays"))
    print(f"  railreserve run annual -w {shlex.quote(str(folder))}")
    print(words("init.templates", folder=folder / "templates"))
