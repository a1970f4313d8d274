"""The railway's own timetable, and the runs of its log that did not follow it."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.timetable.calls import (
    DAY_MIN,
    DELAYS,
    TIMES,
    along_run,
    is_first,
    is_last,
    leg_min,
    renumbered,
    run_sums,
)
from railreserve.timetable.inference import as_paths, astray, regular_plan
from railreserve.timetable.left_out import diverted_runs
from railreserve.timetable.matching import numbers_of, timetable_rows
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
    loose = runs["train"].isin(plan.unscheduled) & ~numbers_of(runs["train"]).isin(given["number"])
    loose |= runs["unscheduled"] | astray(runs, freight_classes)
    reason = np.select([loose, runs["run"].isin(diverted_runs(log, plan))], MARKS[::-1], "")
    set_aside = runs[["service_date", "train"]].assign(reason=reason)[reason != ""]
    if len(given):
        return OwnTimetable(given.assign(given=True), set_aside)
    timetable = plan.timetable
    timetable["number"] = numbers_of(timetable["number"])
    calls = timetable if len(timetable) else _specimens(log, runs)
    unpublished = tuple(plan.stopped), tuple(plan.one_off)
    return OwnTimetable(calls.assign(given=False), set_aside, *unpublished, timetable.empty)


def planned_by(log: pd.DataFrame, timetable: pd.DataFrame) -> pd.DataFrame:
    """The log, with each run that has actual times only set against its number's path, if any.

    Its calls off that path are dropped.
    """
    rows = timetable_rows(log, timetable)
    found = (rows >= 0) & log["unscheduled"].to_numpy()
    has_path = (run_sums(log, found) >= 2)[log["run"]]
    found &= has_path
    planned = timetable[TIMES].to_numpy()[rows]
    late_min = log[TIMES].to_numpy() + log[DELAYS].to_numpy() - planned
    late_min = (late_min + DAY_MIN / 2) % DAY_MIN - DAY_MIN / 2
    own = dict(zip([*TIMES, *DELAYS], [*planned.T, *late_min.T], strict=True))
    own |= {"stops": timetable["stops"].to_numpy()[rows], "unscheduled": np.zeros(len(log), bool)}
    log = log.assign(**{name: np.where(found, values, log[name]) for name, values in own.items()})
    return renumbered(log[found | ~has_path])


def marked(log: pd.DataFrame, set_aside: pd.DataFrame) -> pd.DataFrame:
    """The log with a flag for each of the `MARKS`, which `ordinary_runs` heeds."""
    runs = log.loc[is_first(log), ["service_date", "train"]].astype({"train": "str"})
    reason = runs.merge(set_aside, how="left")["reason"]
    flags = {mark: (reason == mark).to_numpy()[log["run"]] for mark in MARKS}
    flags["unscheduled"] |= np.asarray(log.get("unscheduled", False))
    return log.assign(**flags)


def _specimens(log: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """A path on no weekday for each class between each two ends, at its usual times."""
    origin, destination = (log.loc[end(log), "station"].to_numpy() for end in (is_first, is_last))
    runs = runs.assign(train=runs["train_class"] + " " + origin + "–" + destination)
    paths = runs.sort_values(["train", "calls"]).drop_duplicates("train", keep="last")
    paths = paths[["run", "train"]].assign(number=paths["train"], days="0000000", ran_on="0")
    first, station = is_first(log), log["station"]
    steps = pd.DataFrame({"leg": leg_min(log), "dwell": log[TIMES[1]] - log[TIMES[0]]})
    alike = [log["train_class"], station.shift().mask(first), station, is_last(log)]
    usual = (2 * steps.groupby(alike, dropna=False).transform("median")).round() / 2
    leaves = along_run(log, usual.sum(axis=1).to_numpy())
    times = dict(zip(TIMES, (leaves - usual["dwell"], leaves), strict=True))
    return as_paths(log.assign(**times), paths)
