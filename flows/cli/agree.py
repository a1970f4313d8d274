"""`railreserve agree`: one office's agreement to a version, or its objection."""

import argparse

from flows.cli.arguments import VERSION_HELP, add_workspace, words_of, workspace_of


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "agree",
        help="record an office's agreement or objection",
        description="Record that an office of signing.agreed_by agrees a version, or objects to "
        "it. Approval waits for every such office.",
    )
    add = parser.add_argument
    add("version", nargs="?", metavar="VERSION", help=f"{VERSION_HELP} (default: the newest annex)")
    add_workspace(parser)
    add("--as", dest="office", required=True, metavar="ROLE", help="the office")
    add("--by", required=True, metavar="NAME", help="who speaks for it")
    add("--object", action="store_true", help="object instead; say why with --note")
    add("--note", default="", metavar="TEXT")
    parser.set_defaults(handler=record_agreement)


def record_agreement(arguments: argparse.Namespace) -> None:
    from data_lake.agreements import agree, awaited
    from data_lake.versions import find_version

    workspace, words = workspace_of(arguments), words_of(arguments)
    version = find_version(workspace, arguments.version)
    word = agree(
        workspace, version, arguments.office, arguments.by, arguments.object, arguments.note
    )
    said = "agreement.objected" if word.objects else "agreement.agreed"
    print(words(said, office=word.office, by=word.by, version=version.id))
    if offices := awaited(workspace, version):
        print(words("agreement.awaited", offices="; ".join(offices)))
    else:
        print(words("agreement.complete"))
