"""How the papers word a train, a time and the days on which times hold."""

import math
from collections import defaultdict
from collections.abc import Collection
from functools import cache, lru_cache
from typing import Any

from pipeline_config.messages import Words
from railreserve.annex.half_minutes import SLIP
from railreserve.annex.side_by_side import CONDITIONS
from railreserve.annex.working_times import WorkingTimes
from tasks.publish.rows import Row

DAY_MIN = 1440


@lru_cache(maxsize=4 * DAY_MIN)
def paper_clock(minutes: float) -> str:
    """The time of day to the half minute, such as 08:12½. A missing time is empty."""
    if minutes != minutes:
        return ""
    whole, half = divmod(math.floor(2 * minutes + 0.5 + SLIP) % (2 * DAY_MIN), 2)
    return f"{whole // 60:02}:{whole % 60:02}{'½' * half}"


def route(train: Row) -> str:
    return f"{train['origin']} {paper_clock(train['departure_min'])} → {train['destination']}"


def train_facts(words: Words, train: Row) -> str:
    """Class, length and mass. A star marks a length and mass that are the class's defaults."""
    return words(
        "annex.train_facts",
        train_class=words.name("class", train["train_class"]),
        length=words.number(train["length_m"], 0),
        mass=words.number(train["mass_t"], 0),
        star="" if train["described"] else "*",
    )


@cache
def weekdays(words: Words, days: Any) -> str:
    """The days on which a train runs, from a pattern like 1111100."""
    if not isinstance(days, str) or "0" not in days:
        return words("days.daily")
    names = [words(f"days.{day}") for day, runs in enumerate(days, 1) if runs == "1"]
    return ", ".join(names) or words("days.some")


def conditions_in_words(words: Words, names: Collection[str], among: Collection[str]) -> str:
    """Some conditions, such as `winter_weekend`, in as few words as tell them from the rest."""
    if set(names) >= set(among):
        return words("days.all")
    pairs = [name.split("_") for name in CONDITIONS if name in names]
    for place, group in enumerate(("season", "day_kind")):
        code = pairs[0][place]
        if {name for name in among if name.split("_")[place] == code} == set(names):
            return words.name(group, code)
    if len(names) > 2:
        return words("days.but", days=conditions_in_words(words, set(among) - set(names), among))
    return "; ".join(
        f"{words.name('season', season)}, {words.name('day_kind', kind)}" for season, kind in pairs
    )


def days_of_timings(words: Words, times: WorkingTimes) -> list[str]:
    """For each timing, the days on which it holds."""
    timings, days = times.timings, times.days
    labels = [words("days.all" if used else "days.none") for used in timings["used"].tolist()]
    days = days[days.groupby("train")["timing"].transform("nunique") > 1]
    days = days.sort_values("valid_from", kind="stable")
    first, last = (
        days[end].dt.strftime(words("format.day")).astype("str")
        for end in ("valid_from", "valid_to")
    )
    columns = days["train"], days["timing"], first + " – " + last
    conditions = (days["season"] + "_" + days["day_kind"]).tolist()
    trains: dict[str, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
    for train, timing, span, name in zip(*(c.tolist() for c in columns), conditions, strict=True):
        trains[train][span][name] = timing
    for spans in trains.values():
        for timing in {timing for held in spans.values() for timing in held.values()}:
            labels[timing] = _days(words, spans, timing)
    return labels


def _days(words: Words, spans: dict[str, dict[str, int]], timing: int) -> str:
    """`spans` has, for each span of dates, the timing that holds under each condition."""
    own = {span: {c for c in held if held[c] == timing} for span, held in spans.items()}
    ever, among = set().union(*own.values()), set().union(*spans.values())
    if all(own[span] == ever & set(held) for span, held in spans.items()):
        return conditions_in_words(words, ever, among)
    dates = defaultdict(list)
    for span, held in spans.items():
        if own[span]:
            dates[conditions_in_words(words, own[span], held)].append(span)
    return "; ".join(
        ", ".join(some) + ("" if when == words("days.all") else f" ({when})")
        for when, some in dates.items()
    )
