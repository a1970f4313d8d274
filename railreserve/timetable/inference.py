"""The regular plan that a delay log implies.

The thresholds are our assumptions. Their days are those that the log records.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from railreserve.timetable.calls import TIMES, renumbered
from railreserve.timetable.plans import vote

PLAN_WEEKS = 4
"""New times are the plan once they have held for half of this."""
WAY_WEEKS = 8
"""Likewise for other stations, or a far slower journey: diversions and buses outlast works."""
STOPPED_DAYS, STOPPED_RUNS = 15, 3
"""A train has stopped running once it has been away so long, and has missed so many runs."""
OCCASIONAL_RUNS = 3
"""A train with no regular weekday is in the plan if it ran so often in the last four weeks."""
ASTRAY_MIN = 60
"""Freight that usually leaves this far from its time does not keep its timetable."""


@dataclass(frozen=True)
class RegularPlan:
    """`paths` is a calls frame for every train that had a plan, of which some no longer run."""

    paths: pd.DataFrame
    stopped: list[str]
    one_off: list[str]
    """Trains that ran now and then, and not lately enough or often enough to be in the plan."""
    unscheduled: list[str]
    """Numbers under which freight had no planned times that came again."""
    off_plan: pd.DataFrame
    """The rows of `runs_of` that had other planned times than their path."""

    @property
    def timetable(self) -> pd.DataFrame:
        return renumbered(self.paths[~self.paths["number"].isin([*self.stopped, *self.one_off])])


def regular_plan(
    log: pd.DataFrame, runs: pd.DataFrame, freight_classes: Collection[str] = ("freight",)
) -> RegularPlan:
    """The plan of each train by day of the week, from the log and its `runs_of`.

    The path with the most weekdays is named by the train's number, and any other like
    `101 [67]`, Monday being 1. `ran_on` has a hexadecimal bit for each date on which it ran.
    """
    weekday_of_day = runs.groupby("day")["weekday"].first().to_numpy()
    runs = runs[~runs["unscheduled"] & ~astray(runs, freight_classes)]
    loose = runs["number"].isin(_unrepeated(runs, freight_classes, len(weekday_of_day)))
    unscheduled, runs = sorted(runs.loc[loose, "train"].unique()), runs[~loose]
    runs = runs.assign(age=runs.groupby("number")["day"].transform("max") - runs["day"])
    trains, weekdays = _calendars(runs, weekday_of_day)

    def on_its_weekdays(runs: pd.DataFrame) -> np.ndarray:
        own = weekdays[trains.index.get_indexer(runs["number"])]
        return own[np.arange(len(runs)), runs["weekday"]] | ~own.any(axis=1)

    voters = runs[(runs["age"] < 7 * WAY_WEEKS) & on_its_weekdays(runs)]
    cell = ["number", "weekday"]
    ways = vote(voters, "way", WAY_WEEKS, latest_wins=False)
    on_way = voters["way"] == voters[cell].merge(ways, how="left")["key"].to_numpy()
    on_way |= ~on_way.groupby([voters[name] for name in cell]).transform("any")
    plans = vote(voters[on_way], "plan", PLAN_WEEKS, latest_wins=True)
    weeks = _weeks(plans, trains.index, weekdays)
    runs = runs.assign(path=weeks[trains.index.get_indexer(runs["number"]), runs["weekday"]])
    return RegularPlan(
        _paths(log, runs, weeks, trains["train"], weekdays),
        trains.loc[trains["stopped"], "train"].tolist(),
        trains.loc[trains["one_off"], "train"].tolist(),
        unscheduled,
        runs[runs["plan"] != runs["path"].map(runs.set_index("run")["plan"])],
    )


def astray(runs: pd.DataFrame, freight_classes: Collection[str]) -> pd.Series:
    """For each of `runs_of`, whether it is freight whose number usually leaves far from its time.

    One week cannot tell.
    """
    freight = runs["train_class"].isin(list(freight_classes)) & (runs["day"].max() >= 7)
    off_min = runs["start_delay_min"].abs().groupby(runs["number"]).transform("median")
    return freight & (off_min > ASTRAY_MIN)


def _unrepeated(runs: pd.DataFrame, freight_classes: Collection[str], days: int) -> pd.Index:
    """Freight numbers whose planned times do not come again, even weekly."""
    freight = runs[runs["train_class"].isin(list(freight_classes)) & (days > 7)]
    freight = freight.sort_values("day", kind="stable").groupby("number").tail(7 * PLAN_WEEKS)
    alike = freight.groupby(["number", "outline"]).size().groupby("number")
    repeats = alike.max() >= (alike.sum() / 7).clip(lower=2)
    return repeats.index[~repeats]


def _calendars(runs: pd.DataFrame, weekday_of_day: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """Each train's fate, and the weekdays on which it ran every other week of its last four."""
    trains = runs.groupby("number").agg(
        train=("train", "first"), begun=("day", "min"), last=("day", "max")
    )
    recent = runs[runs["age"] < 7 * PLAN_WEEKS]
    did = np.zeros((len(trains), 7), int)
    np.add.at(did, (trains.index.get_indexer(recent["number"]), recent["weekday"]), 1)
    passed = np.vstack([np.zeros(7, int), np.eye(7, dtype=int)[weekday_of_day].cumsum(axis=0)])
    last, away = trains["last"].to_numpy(), len(weekday_of_day) - 1 - trains["last"].to_numpy()
    could = passed[last + 1] - passed[np.maximum(trains["begun"], last + 1 - 7 * PLAN_WEEKS)]
    since = passed[-1] - passed[last + 1]
    # A few runs are judged by the days since, too; a long record isn't, as works may have begun.
    few = did.sum(axis=1) < OCCASIONAL_RUNS
    could += since * few[:, None]
    weekdays = (did > 0) & np.where(few[:, None], did == could, 2 * did >= could)
    # Nothing tells against a weekday that has not come yet, unless the train has missed another,
    # or may be one of those that a log numbers anew each day.
    daily = (did == could + since).all(axis=1) & ((did.sum(axis=1) > 1) | (len(passed) <= 7))
    weekdays |= (could + since == 0) & daily[:, None]
    regular = weekdays.any(axis=1)
    missed = np.where(regular, (since * weekdays).sum(axis=1), STOPPED_RUNS)
    one_off = few & ~regular & (runs.groupby("number").size() < OCCASIONAL_RUNS)
    stopped = (away >= STOPPED_DAYS) & (missed >= STOPPED_RUNS)
    return trains.assign(one_off=one_off | (few & ~regular & ~stopped)).assign(
        stopped=lambda table: stopped & ~table["one_off"]
    ), weekdays


def _weeks(plans: pd.DataFrame, numbers: pd.Index, weekdays: np.ndarray) -> np.ndarray:
    """For each train and weekday, the run that stands for its plan; the main one by default."""
    plans = plans.assign(days=plans.groupby("run")["weekday"].transform("size"))
    main = plans.sort_values(["days", "weekday"], ascending=[0, 1]).drop_duplicates("number")
    weeks = main.set_index("number")["run"].reindex(numbers).to_numpy()[:, None].repeat(7, axis=1)
    train, weekday = numbers.get_indexer(plans["number"]), plans["weekday"].to_numpy()
    own = weekdays[train, weekday]
    weeks[train[own], weekday[own]] = plans["run"].to_numpy()[own]
    return weeks


def _paths(
    log: pd.DataFrame,
    runs: pd.DataFrame,
    weeks: np.ndarray,
    codes: pd.Series,
    weekdays: np.ndarray,
) -> pd.DataFrame:
    ran_on = dict.fromkeys(np.unique(weeks).tolist(), 0)
    dates = (runs["service_date"] - log["service_date"].min()).dt.days
    for run, date in zip(runs["path"].tolist(), dates.tolist(), strict=True):
        ran_on[run] |= 1 << date
    paths = []
    for number, week, its in zip(codes.tolist(), weeks.tolist(), weekdays.tolist(), strict=True):
        days = {run: [d for d in range(7) if its[d] and week[d] == run] for run in week}
        for rank, run in enumerate(sorted(days, key=lambda run: (-len(days[run]), days[run]))):
            name = f"{number} [{''.join(str(d + 1) for d in days[run])}]" if rank else number
            mask = "".join("01"[d in days[run]] for d in range(7))
            paths.append((run, name, number, mask, f"{ran_on[run]:x}"))
    table = pd.DataFrame(paths, columns=["run", "train", "number", "days", "ran_on"])
    return as_paths(log, table)


def as_paths(log: pd.DataFrame, paths: pd.DataFrame) -> pd.DataFrame:
    """A timetable of some runs' plans. `paths` has `run, train, number, days, ran_on`."""
    text = ["train", "number", "days", "ran_on", "train_class", "station"]
    rows = log.loc[log["run"].isin(paths["run"]), ["run", *text[-2:], "stops", *TIMES]]
    rows = paths.astype({"run": np.int64}).merge(rows, on="run")
    timetable = renumbered(rows.astype(dict.fromkeys(text, "str")))
    no_date = pd.Series(pd.NaT, index=timetable.index, dtype="datetime64[ms]")
    columns = ["train", "train_class", "station", "stops", *TIMES, "run", "number"]
    return timetable[columns].assign(
        sequence=timetable.groupby("run").cumcount(),
        minimum_min=np.nan,
        days=timetable["days"],
        ran_on=timetable["ran_on"],
        valid_from=no_date,
        valid_to=no_date,
        extra_dates="",
        except_dates="",
    )
