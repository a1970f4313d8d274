"""`python -m benchmarks [NAME ...]` prints a Markdown table of figures beside their targets."""

import argparse
import os
import platform
import subprocess
import sys
from importlib import import_module

from benchmarks.logs import DATA

NAMES = (
    *("cycle", "scale", "nightly", "sir", "replay", "commands"),
    *(
        "coupling",
        "report",
        "desk",
        "forecast",
        "accuracy",
        "reserves",
        "loop",
        "release",
        "start_up",
    ),
)
NEED_NO_LOGS = ("sir", "replay", "commands", "coupling", "start_up")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}")
    parser.add_argument("--rows", choices=NAMES, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.rows:
        print_rows(arguments.rows)
        return
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Target | Measured | Met |\n|---|---|---|---|", flush=True)
    for name in arguments.names or NAMES:
        if name not in NEED_NO_LOGS and not DATA.is_dir():
            print(f"Skipped {name}: it needs the real logs in {DATA}", file=sys.stderr)
        else:  # in its own process, so that one's memory and caches don't touch the next
            subprocess.run([sys.executable, "-m", "benchmarks", "--rows", name], check=True)


def print_rows(name: str) -> None:
    for row in import_module(f"benchmarks.{name}").measure():
        cells = row["work"], row["target"], row["measured"], "yes" if row["met"] else "**no**"
        print(f"| {' | '.join(cells)} |", flush=True)


main()
