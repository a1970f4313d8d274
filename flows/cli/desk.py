"""`railreserve desk`: the engineer's pages, in a browser."""

import argparse

from flows.cli.arguments import add_workspace, words_of
from flows.cli.serve import _port


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "desk",
        help="serve the engineer's pages",
        description="Serve the calendar, the inbox and the versions in a browser. Stop it with "
        "Ctrl-C.",
    )
    add_workspace(parser)
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="address to listen on; beyond loopback it needs PREFECT_SERVER_API_AUTH_STRING",
    )
    parser.add_argument(
        "--port", type=_port, help="0 for any free one (default: operations.desk_port)"
    )
    parser.set_defaults(handler=desk)


def desk(arguments: argparse.Namespace) -> None:
    from flows.desk.serving import serve_desk

    serve_desk(arguments.workspace, arguments.host, arguments.port, words_of(arguments))
