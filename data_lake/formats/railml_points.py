"""The points of a railML train, with their times."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from xml.etree.ElementTree import Element

from data_lake.formats.clock import DAY_S, clock
from data_lake.formats.railml_periods import whole
from data_lake.formats.xml_tree import element_error, first_of, line_of
from pipeline_config.messages.sentences import say

SCOPES = ("scheduled", "published", "calculated")  # in order of preference
TIME = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:Z|[+-]\d\d:\d\d)?", re.ASCII)
DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?", re.ASCII
)
Stage = list[Element]  # the train parts that run coupled over one stretch


@dataclass(frozen=True)
class Point:
    """An ocpTT. A time is seconds from the first midnight, or its text if that can't be read."""

    element: Element
    arrival: float | str
    departure: float | str
    minimum_on_s: float | None  # to the next point
    actual: tuple[float | str, float | str]


def joined_points(stages: list[Stage]) -> list[Point]:
    """The points of successive parts, with the station where two parts meet listed once."""
    points: list[Point] = []
    latest_s = 0.0
    for part, *_ in stages:
        elements = sorted(part.iter("ocpTT"), key=lambda e: whole(e, "sequence"))
        more = [point(element, 0) for element in elements]
        # A part's days may count from its own operating day, which is later than the train's.
        if (known := seconds_of(more)) and (days := round((latest_s - known[0]) / DAY_S)) > 0:
            more = [point(element, days) for element in elements]
        latest_s = max([latest_s, *seconds_of(more)])
        if points and more and points[-1].element.get("ocpRef") == more[0].element.get("ocpRef"):
            last = points.pop()
            actual = (last.actual[0] or more[0].actual[0], more[0].actual[1])
            arrival = more[0].arrival if last.arrival == "" else last.arrival
            more[0] = replace(more[0], arrival=arrival, actual=actual)
        points += more
    return points


def seconds_of(points: list[Point]) -> list[float]:
    return [t for p in points for t in (p.arrival, p.departure) if not isinstance(t, str)]


def point(element: Element, days: int) -> Point:
    given = {
        times.get("scope"): times
        for times in element.findall("times")
        if first_of(times, "arrival", "departure")
    }
    times = next((given[scope] for scope in SCOPES if scope in given), Element("times"))
    arrival, departure = (time_of(times, event, days) for event in ("arrival", "departure"))
    # A recorded time with no day of its own is left to fall on the one nearest to the plan.
    recorded = given.get("actual", Element("times"))
    came, left = (
        time_of(recorded, e, days * (f"{e}Day" in recorded.attrib))
        for e in ("arrival", "departure")
    )
    minimum_on_s = minimum_s(element.find("sectionTT/runTimes"))
    return Point(element, arrival, departure, minimum_on_s, (came, left))


def time_of(times: Element, event: str, days: int) -> float | str:
    text = first_of(times, event)
    if not (match := TIME.fullmatch(text)):
        return text
    hours, minutes, seconds = map(float, match.groups("0"))
    return (days + whole(times, f"{event}Day")) * DAY_S + hours * 3600 + minutes * 60 + seconds


def minimum_s(run_times: Element | None) -> float | None:
    if run_times is None or not (text := first_of(run_times, "minimalTime")):
        return None
    if not (match := DURATION.fullmatch(text)):
        raise element_error(
            run_times, say("has a minimalTime that is not a duration such as PT4M30S")
        )
    days, hours, minutes, seconds = map(float, match.groups("0"))
    return days * DAY_S + hours * 3600 + minutes * 60 + seconds


def timed_rows(points: list[Point], codes: Mapping[str, str]) -> Iterator[dict[str, Any]]:
    """A row for each point with a time. Minimum times add up over the points between."""
    since_s: float | None = None
    for place, at in enumerate(points):
        if at.arrival != "" or at.departure != "":
            passes = "" in (at.arrival, at.departure) or at.arrival == at.departure
            implied = "pass" if passes and 0 < place < len(points) - 1 else "stop"
            eve = place == 0 and not isinstance(at.arrival, str) and at.arrival < 0
            ref = at.element.get("ocpRef", "")
            yield {
                "station": codes.get(ref, "") if codes else ref,
                "stops": int(at.element.get("ocpType", implied) != "pass"),
                "planned_arrival": "" if eve else time_text(at.arrival),
                "planned_departure": time_text(at.departure),
                "actual_arrival": time_text(at.actual[0]),
                "actual_departure": time_text(at.actual[1]),
                "minimum_min": None if since_s is None else f"{since_s / 60:.4f}",
                "source_row": line_of(at.element),
            }
            since_s = 0.0
        since_s = None if since_s is None or at.minimum_on_s is None else since_s + at.minimum_on_s


def time_text(time: float | str) -> str:
    return time if isinstance(time, str) else clock(time)
