"""Fintraffic's Digitraffic JSON: trains with their recorded times, and stations."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from data_lake.formats.tables import (
    DELAY_COLUMNS,
    STATION_COLUMNS,
    FormatError,
    StandardTables,
    text_table,
)
from pipeline_config.messages.sentences import say

NOT_TRAINS = ("Shunting", "Locomotive", "On-track machines", "Test drive")
NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
WRONG_SHAPE = (KeyError, TypeError, AttributeError, ValueError, OverflowError)


def read_trains(source: IO[bytes], kind: str, max_depth: int) -> StandardTables:
    """A row for each timing point of each train's highest version.

    `source_row` is the train's place in the file's list.
    """
    document = load_json(source.read(), max_depth)
    trains = document if isinstance(document, list) else [document]
    latest: dict[tuple[str, str], tuple[int, int]] = {}
    rows: list[dict[str, Any]] = []
    left_out: Counter[str] = Counter()
    place = unlisted = 0
    try:
        for place, train in enumerate(trains, 1):
            run = (str(train["departureDate"]), str(train["trainNumber"]))
            latest[run] = max(latest.get(run, (-1, 0)), (int(train.get("version") or 0), place))
        for place in sorted(place for _, place in latest.values()):
            train = trains[place - 1]
            if train.get("deleted") or train.get("trainCategory") in NOT_TRAINS:
                left_out["deleted" if train.get("deleted") else train["trainCategory"]] += 1
                unlisted += len(visits(train.get("timeTableRows") or []))
            else:
                rows += timing_points(train, place)
    except WRONG_SHAPE as error:
        raise shape_error(say("train {place} of the list", place=place), error) from None
    notes = []
    if older := len(trains) - len(latest):
        notes.append(
            say(
                "{count} older versions of trains were left out: the highest version counts",
                count=older,
            )
        )
    if left_out:
        counts = ", ".join(f"{name} {count}" for name, count in left_out.most_common())
        notes.append(
            say(
                "{count} movements that are not trains were left out: {names}",
                count=left_out.total(),
                names=counts,
            )
        )
    return StandardTables(text_table(rows, DELAY_COLUMNS), notes=notes, left_out=unlisted)


def timing_points(train: dict[str, Any], place: int) -> Iterator[dict[str, Any]]:
    """A point is cancelled only if all its events are: a train cut short still arrives."""
    for sequence, events in enumerate(visits(train["timeTableRows"])):
        row = {
            "service_date": train["departureDate"],
            "train": train["trainNumber"],
            "category": train.get("trainCategory"),
            "sequence": sequence,
            "station": events[0]["stationShortCode"],
            "stops": int(any(event.get("trainStopping", True) for event in events)),
            "cancelled": int(train.get("cancelled") or all(e.get("cancelled") for e in events)),
            "source_row": place,
        }
        for event in events:
            name = {"ARRIVAL": "arrival", "DEPARTURE": "departure"}[event["type"]]
            row[f"planned_{name}"] = event.get("scheduledTime")
            row[f"actual_{name}"] = event.get("actualTime")  # never liveEstimateTime, a forecast
        yield row


def visits(events: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    """Each arrival together with the departure from the same station that follows it."""
    paired: list[list[dict[str, Any]]] = []
    for event in events:
        last = paired[-1][-1] if paired else {}
        same_station = last.get("stationShortCode") == event["stationShortCode"]
        if same_station and (last["type"], event["type"]) == ("ARRIVAL", "DEPARTURE"):
            paired[-1].append(event)
        else:
            paired.append([event])
    return paired


def read_stations(source: IO[bytes], kind: str, max_depth: int) -> StandardTables:
    """Line and kilometre by station code, or the list of stations with names and coordinates."""
    document = load_json(source.read(), max_depth)
    entries = document.items() if isinstance(document, dict) else ((None, e) for e in document)
    rows = []
    for place, (code, entry) in enumerate(entries, 1):
        try:
            rows.append(station_row(code or entry["stationShortCode"], entry, place))
        except WRONG_SHAPE as error:
            raise shape_error(
                say("station {name} of the list", name=code or place), error
            ) from None
    return StandardTables(text_table(rows, STATION_COLUMNS))


def station_row(code: str, entry: dict[str, Any], place: int) -> dict[str, Any]:
    """`distance` is in metres past the post `linekm`. The first place that is given counts."""
    places = (entry, *(entry.get("otherLinekmLocations") or ()))
    at = next((at for at in places if at.get("linekm") is not None), None)
    return {
        "station": code,
        "name": entry.get("stationName"),
        "line": at and at.get("trackNumber"),
        "km": at and round(float(at["linekm"]) + float(at.get("distance") or 0) / 1000, 4),
        "latitude": entry.get("latitude"),
        "longitude": entry.get("longitude"),
        "source_row": place,
    }


def shape_error(where: str, error: Exception) -> FormatError:
    if isinstance(error, KeyError):
        return FormatError(
            "{cause} has no usable {key}; save the file as Digitraffic gives it",
            cause=where,
            key=str(error),
        )
    return FormatError(
        "{cause} has a value of a wrong type; save the file as Digitraffic gives it", cause=where
    )


def load_json(raw: bytes, max_depth: int) -> Any:
    try:
        text = raw.decode(json.detect_encoding(raw))
        if nesting(text.encode()) > max_depth:
            raise RecursionError
        return json.loads(text)
    except RecursionError:
        raise FormatError(
            "its JSON is nested more than {most} deep; the limit is reading.max_depth",
            most=max_depth,
        ) from None
    except ValueError as error:
        raise FormatError(
            "it is not valid JSON ({error}); download it again", error=str(error)
        ) from None


def nesting(utf8: bytes) -> int:
    """The greatest depth of brackets outside strings, found without parsing."""
    marks = np.frombuffer(re.sub(rb"\\.", b"", utf8).translate(None, NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0))
