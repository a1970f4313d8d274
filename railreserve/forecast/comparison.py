"""A draft timetable against today's, on the same recorded days."""

from collections import Counter
from datetime import date
from functools import partial
from operator import call
from typing import Any

import pandas as pd

from railreserve.batching import Mapper, in_turn
from railreserve.errors import InputError
from railreserve.forecast.borrowing import BASES
from railreserve.forecast.measures import Outcome, by_leg, by_section, by_train, overall
from railreserve.forecast.running import Evidence
from railreserve.replay import find_conflicts

DAILY = "1111111"


def forecast(
    draft: pd.DataFrame,
    today: pd.DataFrame,
    evidence: Evidence,
    as_of: date,
    late_threshold_min: float = 5,
    mapper: Mapper = in_turn,
) -> dict[str, Any]:
    """Plain values, fit for JSON. The timetables are calls frames, to run from `as_of`."""
    dates, timetables = evidence.log["service_date"], [draft, today]
    span = (dates.max() - dates.min()).days + 1
    jobs = [partial(evidence.arrivals, each, as_of) for each in timetables]
    *found, conflicts = mapper(call, [*jobs, partial(_conflicts, draft, today, evidence)])
    new, now = (
        Outcome(*pair, span, late_threshold_min) for pair in zip(timetables, found, strict=True)
    )
    if new.arrivals["late_min"].isna().all():
        raise InputError(
            "no train of the draft runs between two stops that the log has times for, so there is "
            "no evidence. Check that its stations are named as in the log, and its running days."
        )
    trains = by_train(new, now, evidence.log)
    growing, unknown = by_leg(new, now)
    bases = Counter(train["basis"] for train in trains if train["runs"])
    kept = new.arrivals["own_row"]
    dropped = ~now.arrivals["own_row"].isin(kept[kept >= 0])
    dropped = dropped.groupby(now.of_rows(today["number"])).all()
    return {
        "days": dates.nunique(),
        "first_day": f"{dates.min():%Y-%m-%d}",
        "last_day": f"{dates.max():%Y-%m-%d}",
        "today": overall(now, now),
        "draft": overall(new, now),
        "evidence": {basis: bases[basis] for basis in BASES},
        "trains_not_run": [train["train"] for train in trains if not train["runs"]],
        "trains_dropped": sorted({*dropped.index[dropped]} - {*draft["number"]}),
        "no_evidence": unknown,
        "weakest": growing,
        "conflicts": conflicts,
        "sections": by_section(new, now, evidence.network),
        "trains": trains,
    }


def _conflicts(draft: pd.DataFrame, today: pd.DataFrame, evidence: Evidence) -> list[dict]:
    """The draft's conflicts, as from `find_conflicts`. Those that are `new` come first.

    A draft that gives no running days is not blamed for pairs that never share a day today.
    """
    daily = today["number"].isin(draft.loc[draft["days"] == DAILY, "number"])
    today = today.drop(columns="ran_on", errors="ignore").assign(
        days=today["days"].mask(daily, DAILY)
    )
    found, meetings = [], []
    for timetable in (draft, today):
        found.append(table := find_conflicts(timetable, evidence.network, evidence.rules))
        number = dict(timetable[["train", "number"]].drop_duplicates().to_numpy().tolist())
        names = table[["train", "other_train", "from_station", "to_station"]].to_numpy().tolist()
        meetings.append([frozenset([number[a], number[b], (c, d), (d, c)]) for a, b, c, d in names])
    known = set(meetings[1])
    table = found[0].round(2).assign(new=[each not in known for each in meetings[0]])
    table = table.sort_values(["new", "gap_min"], ascending=[False, True], kind="stable")
    return table.drop_duplicates(list(table.columns[:5])).to_dict("records")
