"""What the timetable commands print, from their JSON answers."""

from collections.abc import Iterator
from typing import Any

from flows.cli.text_table import aligned
from pipeline_config.messages import Words

Answer = dict[str, Any]
SCHEMES = ("both_stop", "both_start", "odd_passes", "even_passes", "period")
SPEED_DECIMALS = {"technical_kmh": 1, "sectional_kmh": 1, "route_kmh": 1, "coefficient": 3}


def capacity_lines(answer: Answer, words: Words) -> Iterator[str]:
    yield words("line.period", minutes=words.short(answer["period_min"]))
    window = words.short(answer["window_min"])
    yield words(f"line.{answer['track_type']}", count=answer["pairs_per_day"], window=window)
    if "legs" not in answer:
        return
    if answer["pairs_without_reserves"] != answer["pairs_per_day"]:
        yield words("line.without_reserves", count=answer["pairs_without_reserves"])
    if (answer["laid_period_min"] or 0) > answer["period_min"] + 0.05:
        yield words("line.laid_period", minutes=words.short(answer["laid_period_min"]))
    rows = [
        [
            f"{leg['from']} – {leg['to']}",
            *map(words.short, (*leg["schemes_min"], leg["period_min"])),
            words("line.limiting") * (number == answer["limiting_leg"]),
        ]
        for number, leg in enumerate(answer["legs"], start=1)
    ]
    heading = [*(words(f"line.head_{key}") for key in ("leg", *SCHEMES)), ""]
    yield from ("", *aligned([heading, *rows]))


def timetable_lines(answer: Answer, words: Words) -> Iterator[str]:
    trains = ", ".join(
        words("build.count", trains=n, name=words.name("class", name))
        for name, n in answer["trains"].items()
    )
    yield words(f"build.{answer['kind'].replace('-', '_')}", trains=trains)
    if answer["period_min"]:
        period = words.short(answer["period_min"])
        yield words("build.pairs", count=answer["pairs"], minutes=period)
    if answer["day_h"] < 24:
        yield words("build.closed_day", hours=answer["day_h"], count=answer["pairs_per_day"])
    if answer["pairs"] < (answer["pairs_asked"] or 0):
        yield words("build.fewer", laid=answer["pairs"], asked=answer["pairs_asked"])
    capacity = {key: words.short(value) for key, value in answer["capacity"].items()}
    if answer["window_kept"]:
        yield words("build.window_kept", **capacity)
    elif answer["pairs_per_day"] > answer["capacity"]["pairs_per_day"]:
        free = words.short(answer["free_min"])
        yield "\n" + words(
            "build.over_capacity", laid=answer["pairs_per_day"], free=free, **capacity
        )
    if answer["later_than_asked"]:
        yield words("build.later", trains=", ".join(answer["later_than_asked"]))
    for what, names in (answer["variant"] or {}).items():
        yield words(f"build.{what}", trains=", ".join(names) or words("build.none"))
    yield from ("", *speed_lines(answer, words), "", *answer["files"])


def speed_lines(answer: Answer, words: Words) -> Iterator[str]:
    speeds = answer["speeds"]
    rows = [
        [
            words.name("class", row["train_class"]),
            *(words.figure(row[key], decimals) for key, decimals in SPEED_DECIMALS.items()),
        ]
        for row in speeds
    ]
    heading = [words(f"speed.{key}") for key in ("class", *SPEED_DECIMALS)]
    yield from aligned([heading, *rows])
    if any(row["technical_kmh"] is None for row in speeds):
        yield words("speed.no_lengths")
    elif all(row["route_kmh"] == row["sectional_kmh"] for row in speeds):
        yield words("speed.no_technical")


def coupling_lines(answer: Answer, words: Words) -> Iterator[str]:
    waiting = words.short(answer["waiting_min"])
    yield words("couple.least" if answer["optimal"] else "couple.unproven", minutes=waiting)
    yield words("couple.freed", paths=answer["paths_freed"])
    for coupling in answer["couplings"]:
        routes, station = " + ".join(coupling["routes"]), coupling["join_at"]
        first, second = map(words.short, coupling["reserve_min"])
        yield words("couple.reserves", routes=routes, station=station, first=first, second=second)
        if found := coupling["from_delays"]:
            first, second = map(words.short, found["reserve_min"])
            yield "  " + words(
                "couple.called_for",
                records=" + ".join(map(str, found["records"])),
                first=first,
                second=second,
                on_time=round(found["on_time_pct"]),
                without=round(found["on_time_without_pct"]),
            )
    if not any(coupling["from_delays"] for coupling in answer["couplings"]):
        yield words("couple.give_delays")
    if answer["circulation"]:
        yield from _circulation_lines(answer["circulation"], words)
    yield from ("", *answer["files"])


def _circulation_lines(sets: Answer, words: Words) -> Iterator[str]:
    def at(station: str, minutes: float) -> str:
        hours, minute = divmod(int(minutes + 1e-6), 60)
        return f"{station} {hours % 24:02}:{minute:02}" + f" +{hours // 24}" * (hours >= 24)

    yield "\n" + words("couple.sets", **{k: v for k, v in sets.items() if isinstance(v, int)})
    if sets["mirrored_routes"]:
        yield words("couple.mirrored", routes=", ".join(sets["mirrored_routes"]))
    rows = [
        [
            str(duty["set"]),
            f"{duty['route']}, {duty['train']}",
            at(duty["from_station"], duty["departure_min"]),
            at(duty["to_station"], duty["arrival_min"]),
            words.short(duty["turnaround_min"]),
            str(duty["next_day_set"]),
        ]
        for duty in sets["duties"]
    ]
    keys = ("set", "trip", "leaves", "arrives", "stands", "tomorrow")
    yield from aligned([[words(f"couple.head_{key}") for key in keys], *rows], 4)
