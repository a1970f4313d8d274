"""The railway's own timetable, and the runs of its log that did not follow it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.timetable.calls import is_first, is_last
from railreserve.timetable.inference import as_paths, regular_plan
from railreserve.timetable.left_out import diverted_runs
from railreserve.timetable.plans import runs_of

MARKS = ("diverted", "unscheduled")


@dataclass(frozen=True)
class OwnTimetable:
    """`set_aside` has the `service_date`, `train` and `reason`, one of `MARKS`, of some runs.

    `stopped` and `one_off` are numbers of the log that an inferred timetable leaves out. With
    `specimens`, no train keeps a timetable, and a typical run stands for each class and route.
    """

    calls: pd.DataFrame
    set_aside: pd.DataFrame
    stopped: tuple[str, ...] = ()
    one_off: tuple[str, ...] = ()
    specimens: bool = False


def own_timetable_of(
    given: pd.DataFrame, log: pd.DataFrame, freight_classes: Collection[str]
) -> OwnTimetable:
    """The `given` calls, or if there are none the log's regular plan."""
    if log.empty:
        nothing = log[["service_date", "train"]].assign(reason="")
        return OwnTimetable(given.assign(given=True), nothing.astype({"train": "str"}))
    runs = runs_of(log)
    plan = regular_plan(log, runs, freight_classes)
    loose = runs["train"].isin(plan.unscheduled) & ~runs["train"].isin(given["number"])
    loose |= runs["unscheduled"]
    reason = np.select([loose, diverted_runs(log, runs, plan.paths)], MARKS[::-1], "")
    set_aside = runs[["service_date", "train"]].assign(reason=reason)[reason != ""]
    if len(given):
        return OwnTimetable(given.assign(given=True), set_aside)
    timetable = plan.timetable
    calls = timetable if len(timetable) else _specimens(log, runs)
    unpublished = tuple(plan.stopped), tuple(plan.one_off)
    return OwnTimetable(calls.assign(given=False), set_aside, *unpublished, timetable.empty)


def marked(log: pd.DataFrame, set_aside: pd.DataFrame) -> pd.DataFrame:
    """The log with a flag for each of the `MARKS`, which `ordinary_runs` heeds."""
    runs = log.loc[is_first(log), ["service_date", "train"]].astype({"train": "str"})
    reason = runs.merge(set_aside, how="left")["reason"]
    flags = {mark: (reason == mark).to_numpy()[log["run"]] for mark in MARKS}
    flags["unscheduled"] |= np.asarray(log.get("unscheduled", False))
    return log.assign(**flags)


def _specimens(log: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """The run of median journey time of each class between each two ends, on no weekday."""
    origin, destination = (log.loc[end(log), "station"].to_numpy() for end in (is_first, is_last))
    runs = runs.assign(train=runs["train_class"] + " " + origin + "–" + destination)
    alike = runs.sort_values("journey_min", kind="stable").groupby("train")
    middle = (alike.cumcount() == alike["run"].transform("size") // 2).sort_index()
    paths = runs.loc[middle, ["run", "train"]].sort_values("train")
    return as_paths(log, paths.assign(number=paths["train"], days="0000000", ran_on="0"))
