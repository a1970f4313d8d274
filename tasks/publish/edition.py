"""All that the PDF, the workbook and the cards show, worked out once so that they agree."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pipeline_config.messages import Words
from railreserve.annex.working_times import WorkingTimes
from railreserve.calendar import Period
from tasks.publish.labels import days_of_timings
from tasks.publish.reasons import reasons
from tasks.publish.rows import Row, rows_of
from tasks.publish.standing import Standing

TIMETABLES = ("today", "flat", "recommended")


@dataclass(frozen=True)
class Measure:
    """A backtest measure under each of `TIMETABLES`, then the recommended one's 95% interval."""

    title: str
    values: tuple[float, ...]
    decimals: int


@dataclass(frozen=True)
class Front:
    """Plain text in the annex's language. `measures` is empty if there is no change to measure."""

    facts: list[tuple[str, str]]
    headline: str
    freight_only: bool
    """No train keeps a timetable, so the freight reserves are the whole result."""
    changes: list[str]
    gain: list[str]
    measures: list[Measure]
    cost: list[str]
    achieved: list[str]
    guessed: list[str]
    key: list[str]


class Times:
    """Working times as they are, as they are printed, and with each timing's days in words."""

    def __init__(self, exact: WorkingTimes, words: Words) -> None:
        self.timings, self.days, self.calls = exact.timings, exact.days, exact.calls
        self.printed_calls = exact.in_halves()
        self.labels = days_of_timings(words, exact)


@dataclass(frozen=True)
class Edition:
    """One version's content in one language. Its tables name stations in `from_name`, `to_name`.

    Its minutes are exact: it is the printed pages that round them.
    """

    words: Words
    version: str
    period: Period
    standing: Standing
    front: Front
    names: dict[str, str]
    """Of the stations that have one."""
    conditions: tuple[str, ...]
    """Those under which any train runs."""
    trains: pd.DataFrame
    """By train, those that gain most first: its facts, and its delay now and after."""
    times: Times
    """With a timing for each set of times."""
    card_times: Times
    """With one for each set of times and of restrictions."""
    reserves: pd.DataFrame
    """A row for each section of each block: see `side_by_side`."""
    totals: pd.DataFrame
    """A row for each block, with the facts of its train."""
    restrictions: pd.DataFrame
    """A row for each train and restriction on its way."""
    flags: pd.DataFrame
    changes: pd.DataFrame
    freight: pd.DataFrame

    @cached_property
    def train_rows(self) -> dict[str, Row]:
        return {row["train"]: row for row in rows_of(self.trains.reset_index())}

    @cached_property
    def reasons(self) -> dict[str, str]:
        """Why each changed train changes, in a sentence, in order of gain."""
        calls = self.times.printed_calls
        calls = calls.assign(name=self.named(calls["station"]))
        found = reasons(self.words, self.times.timings, calls, set(self.restrictions["train"]))
        return {train: found[train] for train in self.trains.index.tolist() if train in found}

    @property
    def foot(self) -> str:
        """What stands at the foot of every page."""
        return f"{self.version} · {self.standing.mark(self.words)}"

    def named(self, codes: pd.Series) -> pd.Series:
        return named(codes, self.names)

    def span(self, row: Row) -> str:
        return f"{self.words.day(row['valid_from'])} – {self.words.day(row['valid_to'])}"


def named(codes: pd.Series, names: dict[str, str]) -> pd.Series:
    places, distinct = pd.factorize(codes)
    texts = pd.array([*(names.get(code, code) for code in distinct.tolist()), ""], "str")
    return pd.Series(texts.take(places), codes.index)


def station_names(stations: pd.DataFrame, language: str) -> dict[str, str]:
    """Each station's name in a language, for those that have one."""
    names = stations["name_en"].fillna(stations["name"]) if language == "en" else stations["name"]
    return dict(zip(stations["station"][names.notna()], names.dropna(), strict=True))
