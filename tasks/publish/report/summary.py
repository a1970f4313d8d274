"""The figures that the page states in its own text, without its scripts."""

from typing import Any

import pandas as pd

from data_lake import results
from pipeline_config.messages import Words
from tasks.publish import outline
from tasks.publish.front import annex_notes, delay_cut
from tasks.runtime.run import Run

LEGS_SHOWN = 3
LEAST_CHANGE_MIN = 0.005
RESERVES = ["reserve_now_min", "reserve_recommended_min", "reserve_norm_min", "reserve_flat_min"]


def backtest(run: Run) -> dict[str, dict[str, dict[str, Any]]]:
    """By class, measure and timetable: a row with `value`, `low` and `high`. Empty without days."""
    nested: dict[str, dict[str, dict[str, Any]]] = {}
    for row in run.read(results.BACKTEST).dropna(subset="value").itertuples():
        nested.setdefault(row.train_class, {}).setdefault(row.measure, {})[row.timetable] = row
    return {name: nested[name] for name in ("all", *run.settings.class_names) if name in nested}


def opening(run: Run, words: Words) -> dict[str, Any]:
    """The sentences of the annex's first page."""
    facts, cut = outline.outline(run), delay_cut(run)
    return {
        "changed_trains": facts["changed_trains"],
        "headline": outline.headline(facts, cut, words),
        "doubt": outline.doubt(facts, cut, words),
        "strategy": outline.strategy(facts, words),
        "baseline": outline.baseline(facts, words),
        "reach": outline.reach(facts, words),
        "achieved": outline.achieved(facts, words),
        "notes": annex_notes(run, words),
    }


def largest_changes(calls: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The legs that get `more` and `less` reserve, by their minutes over all trains.

    Each has the `trains` that change there and their mean `change_min`.
    """
    legs = calls.assign(from_station=calls["station"].shift())
    legs = legs[legs["change_min"].abs() > LEAST_CHANGE_MIN]
    legs = legs.groupby(["from_station", "station"], as_index=False)["change_min"].agg(
        total_min="sum", change_min="mean", trains="size"
    )
    return {
        "more": legs[legs["total_min"] > 0].nlargest(LEGS_SHOWN, "total_min"),
        "less": legs[legs["total_min"] < 0].nsmallest(LEGS_SHOWN, "total_min"),
    }


def norms_by_class(run: Run, trains: pd.DataFrame) -> pd.DataFrame:
    """Each class's mean reserve a train by each rule, and how many trains fall under the norm."""
    shortfall_min = trains["reserve_norm_min"] - trains["reserve_recommended_min"]
    classes = trains.assign(under=shortfall_min > LEAST_CHANGE_MIN).groupby("train_class")
    table = classes[RESERVES].mean().assign(trains=classes.size(), under=classes["under"].sum())
    return table.loc[[name for name in run.settings.class_names if name in table.index]]
