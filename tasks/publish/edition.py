"""All that the PDF, the workbook and the cards show, worked out once so that they agree."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data_lake import results
from pipeline_config.messages import Words
from railreserve.annex.side_by_side import CONDITIONS, block_totals, fold_changes, side_by_side
from railreserve.annex.working_times import WorkingTimes, working_times
from railreserve.calendar import Period
from tasks.publish.csv_files import freight_reserves, rows_if_any
from tasks.publish.front import Front, front_page
from tasks.publish.labels import days_of_timings
from tasks.publish.losses import losses_of
from tasks.publish.reasons import reasons
from tasks.publish.rows import Row, rows_of
from tasks.publish.standing import Standing
from tasks.runtime.run import Run

TRAIN_FACTS = "train number train_class length_m mass_t described departure_min days"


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


def load_edition(run: Run, version: str, words: Words, standing: Standing) -> Edition:
    names = station_names(run.input("stations"), words.language)

    def placed(table: pd.DataFrame) -> pd.DataFrame:
        ends = {f"{end}_name": named(table[f"{end}_station"], names) for end in ("from", "to")}
        return table.assign(**ends)

    def dated(table: pd.DataFrame) -> pd.DataFrame:
        """With plain dates: an open end is the period's."""
        ends = {"valid_from": run.period.first_day, "valid_to": run.period.last_day}
        days = {c: pd.to_datetime(table[c]).fillna(pd.Timestamp(d)) for c, d in ends.items()}
        return table.assign(**{name: each.dt.date for name, each in days.items()})

    def routed(table: pd.DataFrame) -> pd.DataFrame:
        """With each `section` in its stations' names."""
        routes = {
            section: " → ".join(names.get(code, code) for code in section.split(" → "))
            for section in table["section"].unique()
        }
        return table.assign(section=named(table["section"], routes))

    annex, (losses, met) = run.read(results.ANNEX), losses_of(run)
    timetables = run.read(results.PROPOSED_TIMETABLE), run.read(results.TIMETABLE_VARIANTS)
    times, trains = Times(working_times(*timetables, annex), words), _trains(run, names)
    reserves = dated(placed(side_by_side(annex)))
    restrictions = placed(run.read(results.RESTRICTION_COSTS)).drop_duplicates("restriction")
    return Edition(
        words=words,
        version=version,
        period=run.period,
        standing=standing,
        front=front_page(run, version, words),
        names=names,
        conditions=tuple(name for name in CONDITIONS if reserves[name].notna().any()) or CONDITIONS,
        trains=trains,
        times=times,
        card_times=Times(working_times(*timetables, annex, losses), words)
        if len(losses)
        else times,
        reserves=reserves,
        totals=block_totals(reserves).join(trains, on="train"),
        restrictions=met.merge(restrictions, on="restriction"),
        flags=dated(placed(run.read(results.FLAGS))),
        changes=dated(routed(fold_changes(run.read(results.CHANGES)))),
        freight=routed(freight_reserves(run)),
    )


def _trains(run: Run, names: dict[str, str]) -> pd.DataFrame:
    facts, summary = run.read(results.TRAINS), run.read(results.TRAIN_SUMMARY).set_index("train")
    ends = {end: named(facts[end], names) for end in ("origin", "destination")}
    trains = facts[TRAIN_FACTS.split()].assign(**ends).set_index("train")
    return by_gain(run, trains.join(summary[["own_runs", "delay_now_min", "delay_new_min"]]))


def by_gain(run: Run, trains: pd.DataFrame) -> pd.DataFrame:
    """Rows of the train summary, by train, in order of gain and with `rank` and `worth_min`."""
    gains = rows_if_any(run, "gains", ["train", "rank", "worth_min"])
    trains = trains.join(gains.set_index("train")[["rank", "worth_min"]].astype(float))
    # A train that has no rank, as in an earlier release's version, goes by the delay saved.
    saved = ((trains["delay_now_min"] - trains["delay_new_min"]) * trains["own_runs"]).fillna(0)
    return trains.iloc[np.lexsort((-saved.to_numpy(float), trains["rank"].fillna(np.inf)))]


def station_names(stations: pd.DataFrame, language: str) -> dict[str, str]:
    """Each station's name in a language, for those that have one."""
    names = stations["name_en"].fillna(stations["name"]) if language == "en" else stations["name"]
    return dict(zip(stations["station"][names.notna()], names.dropna(), strict=True))
