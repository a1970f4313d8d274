"""A card for each train as data: its working timetables and the minutes that it can make up."""

import re
from collections import defaultdict
from hashlib import sha256
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic_core import to_json

from data_lake.formats.clock import DAY_S, clock, clocks
from tasks.publish.edition import Edition
from tasks.publish.rows import Row, rows_of
from tasks.runtime.records import records

TRAIN = ("train", "number", "train_class", "length_m", "mass_t", "origin", "destination")
PLACE = ["from_station", "to_station", "from_name", "to_name"]
RESTRICTION = ["restriction", *PLACE, "from_km", "to_km", "speed_kmh", "valid_from", "valid_to"]


def write_cards_json(edition: Edition, path: Path) -> None:
    """A JSON list with one card on each line."""
    lines = map(card_json, card_data(edition))
    path.write_bytes(b"[\n" + b",\n".join(lines) + b"\n]\n")


def card_json(card: dict[str, Any]) -> bytes:
    return to_json(card, inf_nan_mode="null")


def card_data(edition: Edition) -> list[dict[str, Any]]:
    """The cards, with the trains in natural order. Times and minutes are exact."""
    periods, restrictions = _periods(edition), defaultdict(list)
    for row in records(edition.restrictions[["train", *RESTRICTION, "loss_min"]]):
        restrictions[row.pop("train")].append(row)
    standing = edition.standing
    shared = {
        "version": edition.version,
        "status": standing.status,
        "approvals": [each.model_dump(mode="json") for each in standing.approvals],
    }
    cards = []
    for name, timings in _timings(edition).items():
        train = edition.train_rows[name]
        departure = clock(round(train["departure_min"] * 60) % DAY_S).removesuffix(":00")
        own = {"periods": periods[name], "timings": timings, "restrictions": restrictions[name]}
        cards.append({key: train[key] for key in TRAIN} | {"departure": departure} | shared | own)
    return cards


def _periods(edition: Edition) -> dict[str, list[Row]]:
    """By train, its reserves by section in each span of dates."""

    def make_up(row: Row) -> dict[str, float]:
        return {name: row[name] for name in edition.conditions if row[name] == row[name]}

    def section(row: Row) -> Row:
        facts = {name: row[name] for name in kept}
        return facts | {"make_up_min": make_up(row), "flags": row["flag"].split()}

    kept = [*PLACE, "minimum_min", "restriction_loss_min"]
    found, sections = (
        defaultdict(list),
        rows_of(edition.reserves[[*kept, *edition.conditions, "flag"]]),
    )
    for total in rows_of(edition.totals):
        found[total["train"]].append(
            {
                "valid_from": total["valid_from"].isoformat(),
                "valid_to": total["valid_to"].isoformat(),
                "basis": total["basis"].split(),
                "make_up_min": make_up(total),
                "sections": [section(row) for row in islice(sections, total["sections"])],
            }
        )
    return found


def _timings(edition: Edition) -> dict[str, list[Row]]:
    """By train, each set of its times that holds on some day."""
    times, found = edition.card_times, defaultdict(list)
    calls, labels, holds = times.calls, times.labels, defaultdict(list)
    days = times.days.astype({"valid_from": "str", "valid_to": "str"}).drop(columns="train")
    for row in rows_of(days):
        holds[row.pop("timing")].append(row)
    columns = [
        calls["station"],
        edition.named(calls["station"]),
        calls["stops"],
        *(clocks(calls[f"new_{event}_min"] * 60) for event in ("arrival", "departure")),
        calls["make_up_min"].fillna(0).round(2) + 0.0,
    ]
    rows = [
        {"station": s, "name": n, "stops": t, "arrival": a, "departure": d, "make_up_min": m}
        for s, n, t, a, d, m in zip(*map(pd.Series.tolist, columns), strict=True)
    ]
    for row in rows_of(times.timings[times.timings["used"]].reset_index()):
        timing, own = row["timing"], rows[row["start"] : row["end"]]
        found[row["train"]].append({"days": labels[timing], "holds": holds[timing], "calls": own})
    return found


def card_file_name(train: str) -> str:
    """A name that is safe on any file system, and differs for any two trains even without case."""
    if re.fullmatch(r"[0-9A-Z-]{1,60}", train):
        return f"train-{train}.json"
    readable = re.sub(r"[^\w-]", "_", train)[:40]
    return f"train-{readable}.{sha256(train.encode()).hexdigest()[:12]}.json"
