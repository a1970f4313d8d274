"""The plans that a log's runs had, and the vote among them."""

import numpy as np
import pandas as pd

from railreserve.timetable.calls import DELAYS, TIMES, is_first, is_last, journey_min, run_starts

SLOW_FACTOR = 1.3
"""Our assumption: a plan this much slower than the train's usual one is a bus, or works."""


def runs_of(log: pd.DataFrame) -> pd.DataFrame:
    """A row for each run. `day` counts the recorded days, so that a gap in the log is no time.

    Three hashes tell its planned times: `plan` is the whole, `outline` only the two ends, and
    `way` only the stations, and whether it is far slower than usual there.
    """
    first, last, starts = is_first(log), is_last(log), run_starts(log)
    runs = log.loc[first, ["run", "service_date", "train", "train_class"]].reset_index(drop=True)
    runs = runs.astype({"train": "str", "train_class": "str"})
    places = pd.util.hash_pandas_object(log["station"], index=False).to_numpy()
    marks = pd.util.hash_pandas_object(
        log[["stops", *TIMES]].assign(place=places), index=False
    ).to_numpy()
    runs = runs.assign(
        number=pd.factorize(runs["train"], sort=True)[0],
        day=pd.factorize(runs["service_date"], sort=True)[0],
        weekday=runs["service_date"].dt.day_of_week.astype(np.int64),
        unscheduled=np.broadcast_to(log.get("unscheduled", False), len(log))[first],
        calls=np.diff(starts),
        journey_min=journey_min(log),
        start_delay_min=log[DELAYS[1]].to_numpy()[first],
        plan=np.add.reduceat(marks, starts[:-1]).view(np.int64),
        outline=(marks[first] + marks[last]).view(np.int64),
        way=np.add.reduceat(places, starts[:-1]).view(np.int64),
    )
    usual_min = runs.groupby(["number", "way"])["journey_min"].transform("median")
    slow = (runs["journey_min"] > SLOW_FACTOR * usual_min).to_numpy(np.int64)
    return runs.assign(way=runs["way"].to_numpy() ^ slow)


def vote(runs: pd.DataFrame, key: str, weeks: int, latest_wins: bool) -> pd.DataFrame:
    """For each `number` and `weekday`, the `run` whose `key` is the regular one.

    The last `weeks` runs on each weekday vote. The train's commonest holds on all its weekdays,
    but for one that clearly has its own; those vote again among themselves.
    """
    cell = ["number", "weekday"]
    voters = runs.sort_values("day", kind="stable").groupby(cell).tail(weeks)
    voters = voters[[*cell, "run", "day", "calls", "outline"]].assign(
        key=voters[key],
        cast=voters.groupby(cell)["run"].transform("size"),
        alike=voters.groupby([*cell, key])["run"].transform("size"),
    )
    chosen = [voters[[*cell, "run", "key"]].head(0)]
    while len(voters):
        votes = voters.assign(votes=voters.groupby(["number", "key"])["run"].transform("size"))
        ranked = votes.sort_values(["votes", "calls", "day"], ascending=[1, 1, int(latest_wins)])
        winner = ranked.drop_duplicates("number", keep="last").set_index("number")
        won = winner.loc[voters["number"]].set_index(voters.index)
        tally = voters.assign(
            run=won["run"],
            key=won["key"],
            ran=voters["key"] == won["key"],
            ran_like=voters["outline"] == won["outline"],
            rival=voters["alike"].where(voters["key"] != won["key"], 0),
            home=voters["weekday"] == won["weekday"],
        )
        tally = tally.drop(columns=["day", "calls", "outline", "alike"]).groupby(cell).max()
        outvoted = (2 * tally["rival"] > tally["cast"]) & (tally["rival"] >= 2 + tally["ran"])
        apart = (key == "plan") & (tally["cast"] >= 3) & ~tally["ran_like"]
        settled = tally["home"] | ~(outvoted | apart)
        chosen.append(tally.loc[settled, ["run", "key"]].reset_index())
        voters = voters[~pd.MultiIndex.from_frame(voters[cell]).isin(tally.index[settled])]
    return pd.concat(chosen, ignore_index=True)
