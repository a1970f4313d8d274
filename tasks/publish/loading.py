"""Reads a run's results into an `Edition`."""

import numpy as np
import pandas as pd

from data_lake import results
from pipeline_config.messages import Words
from railreserve.annex.side_by_side import CONDITIONS, block_totals, fold_changes, side_by_side
from railreserve.annex.working_times import working_times
from tasks.publish.csv_files import freight_reserves
from tasks.publish.edition import Edition, Times, named, station_names
from tasks.publish.front import front_page
from tasks.publish.losses import losses_of
from tasks.publish.standing import Standing
from tasks.runtime.run import Run

TRAIN_FACTS = "train number train_class length_m mass_t described departure_min days"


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
    gains = run.read(results.GAINS) if run.has(results.GAINS) else results.GAINS.empty()
    trains = trains.join(gains.set_index("train")[["rank", "worth_min"]].astype(float))
    # A train that has no rank, as in an earlier release's version, goes by the delay saved.
    saved = ((trains["delay_now_min"] - trains["delay_new_min"]) * trains["own_runs"]).fillna(0)
    return trains.iloc[np.lexsort((-saved.to_numpy(float), trains["rank"].fillna(np.inf)))]
