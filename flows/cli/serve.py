"""`railreserve serve`: every cycle, unattended."""

import argparse

from flows.cli.arguments import add_workspace, words_of


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "serve",
        help="serve every cycle, with the Prefect UI and the desk",
        description="Start a Prefect server, or join the one that Prefect is set to, and run every "
        "cycle on its schedule and on changes. The desk is served too. Stop it with Ctrl-C.",
    )
    add_workspace(parser)
    parser.add_argument(
        "--host",
        help="address to listen on; beyond loopback it needs PREFECT_SERVER_API_AUTH_STRING "
        "(default: operations.host)",
    )
    parser.add_argument("--port", type=_port, help="0 for any free one (default: operations.port)")
    parser.add_argument(
        "--ui-only", action="store_true", help="show the history of runs, and start none"
    )
    parser.set_defaults(handler=serve)


def serve(arguments: argparse.Namespace) -> None:
    from flows.service import serve_workspace

    language = words_of(arguments).language
    serve_workspace(
        arguments.workspace, arguments.host, arguments.port, arguments.ui_only, language
    )


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port; give one from 0 to 65535")
    return int(text)
