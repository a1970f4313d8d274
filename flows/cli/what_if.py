"""`railreserve what-if`: another reserve, a restriction or a delay, beside the recommendation."""

from __future__ import annotations

import argparse
import json
import re
import sys
from typing import TYPE_CHECKING, Any

from flows.cli.arguments import VERSION_HELP, add_workspace, as_date, words_of
from pipeline_config.errors import Refusal

if TYPE_CHECKING:
    from tasks.what_if import WhatIf

# Each option, and those of which it needs one.
NEEDS = {
    "section": ["reserve"],
    "pin": ["reserve", "keep"],
    "keep": ["train"],
    "train": ["reserve", "delay", "keep"],
    "train_class": ["reserve", "delay"],
    **{name: ["restriction"] for name in ("between", "km", "line", "direction")},
    "delay": ["at"],
    "at": ["delay"],
    "hours": ["delay"],
    "on": ["delay", "random_days"],
    "chance_pct": ["random_days"],
    "mean_min": ["random_days"],
}


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "what-if",
        help="compare another reserve, a restriction or a delay with the recommendation",
        description="Try changes on a published annex, without refitting. They can be combined.",
    )
    add_workspace(parser)
    parser.add_argument("--version", help=f"{VERSION_HELP} (default: the newest annex)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(handler=what_if)

    add = parser.add_argument_group("which trains, for --reserve and --delay").add_argument
    add("--train", action="append", metavar="TRAIN", help="may be repeated")
    add("--class", dest="train_class", metavar="CLASS")

    add = parser.add_argument_group("set a reserve").add_argument
    add("--reserve", type=float, metavar="MIN", help="on each section; for a train alone, in all")
    add("--section", metavar="A-B", help="both directions; for one, write A->B in quotes")
    add("--keep", action="store_true", default=None, help="instead, leave --train as it is today")
    add("--pin", action="store_true", default=None, help="keep it in every later cycle")

    add = parser.add_argument_group("add a speed restriction").add_argument
    add("--restriction", type=float, metavar="KMH")
    add("--between", nargs=2, metavar=("A", "B"), help="two stations")
    add("--km", nargs=2, type=float, metavar=("FROM", "TO"))
    add("--line", help="if several lines have those kilometres")
    add("--direction", choices=("both", "forward", "backward"), help="default: both")

    add = parser.add_argument_group("delay trains on an otherwise quiet day").add_argument
    add("--delay", type=float, metavar="MIN", help="they leave so late")
    add("--at", metavar="STATION")
    add("--hours", nargs=2, type=_hour, metavar=("FROM", "TO"), help="like 07:00 09:30")
    add("--on", type=as_date, metavar="DATE", help="default: the date with most of those trains")

    add = parser.add_argument_group("run random days").add_argument
    add("--random-days", type=int, metavar="N")
    add("--chance-pct", type=float, metavar="P", help="of a delay on each leg (default: 5)")
    add("--mean-min", type=float, metavar="MIN", help="of such a delay (default: 5)")


def what_if(arguments: argparse.Namespace) -> None:
    _refuse_strays(vars(arguments))
    from tasks.what_if import WhatIf, pin_reserve
    from tasks.what_if.pins import keep_train
    from tasks.what_if.showing import as_json, as_text

    case = _changed(WhatIf.open(arguments.workspace, arguments.version), arguments)
    result, words = _results(case, arguments), words_of(arguments)
    print(json.dumps(as_json(result), indent=2) if arguments.json else as_text(result, words))
    if arguments.pin:
        for choice in case.choices:
            pin_reserve(arguments.workspace, **vars(choice))
        for train in arguments.train if arguments.keep else ():
            keep_train(arguments.workspace, train)
        print(words("what_if.pinned"), file=sys.stderr)


def _changed(case: WhatIf, arguments: argparse.Namespace) -> WhatIf:
    if arguments.reserve is not None:
        whose = {"train_class": arguments.train_class, "section": arguments.section}
        for train in arguments.train or [None]:
            case = case.with_reserve(arguments.reserve, train=train, **whose)
    for train in arguments.train if arguments.keep else ():
        case = case.with_kept(train)
    if arguments.restriction is not None:
        place = _given(arguments, "between", "km", "line", "direction")
        case = case.with_restriction(arguments.restriction, **place)
    return case


def _results(case: WhatIf, arguments: argparse.Namespace) -> dict[str, Any]:
    result: dict[str, Any] = {}
    if arguments.delay is not None:
        picked = _given(arguments, "train_class", "hours")
        result["delay"] = case.delay(
            arguments.delay, arguments.at, trains=arguments.train or (), day=arguments.on, **picked
        )
    if arguments.random_days is not None:
        delays = _given(arguments, "chance_pct", "mean_min")
        result["random_days"] = case.random_days(arguments.random_days, day=arguments.on, **delays)
    if arguments.reserve is None and arguments.restriction is None and not arguments.keep:
        return result
    changed = {"changes": case.changes(), "breaches": case.breaches(), "backtest": case.backtest()}
    return changed | result


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _refuse_strays(options: dict[str, Any]) -> None:
    """An option that would be ignored is refused."""

    def flags(*names: str) -> str:
        return " / ".join(f"--{name.removeprefix('train_').replace('_', '-')}" for name in names)

    for name, needed in NEEDS.items():
        if options[name] is not None and all(options[other] is None for other in needed):
            raise Refusal("{option} needs {others}", option=flags(name), others=flags(*needed))
    actions = ("reserve", "keep", "restriction", "delay", "random_days")
    if all(options[name] is None for name in actions):
        raise Refusal("say what to try: {options}", options=flags(*actions))
    if options["keep"] and options["reserve"] is not None:
        raise Refusal("give --keep or --reserve, not both")
    if options["pin"] and options["restriction"] is not None:
        raise Refusal("--pin keeps only a reserve; a restriction goes into inbox/restrictions")


def _hour(text: str) -> float:
    found = re.fullmatch(r"(\d{1,2})(?::([0-5]\d))?", text)
    hour = int(found[1]) + int(found[2] or 0) / 60 if found else 25
    if hour > 24:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time of day; write it like 07:30")
    return hour
