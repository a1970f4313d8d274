"""`railreserve deploy`: every cycle, run by a work pool's workers."""

import argparse

from flows.cli.arguments import add_workspace, words_of


def register(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "deploy",
        help="deploy every cycle to a Prefect work pool",
        description="Deploy every cycle, with its schedule and triggers, to a work pool of the "
        "server in the active Prefect profile. Its workers need railreserve and the workspace.",
    )
    add_workspace(parser)
    parser.add_argument("--pool", required=True, metavar="NAME", help="a work pool that exists")
    parser.set_defaults(handler=deploy)


def deploy(arguments: argparse.Namespace) -> None:
    from flows.service import deploy_workspace

    names = deploy_workspace(arguments.workspace, arguments.pool)
    print("\n".join(names))
    print(words_of(arguments)("serve.deployed", count=len(names), pool=arguments.pool))
