"""Why a train's times change, in a sentence."""

import pandas as pd

from pipeline_config.messages import Words
from tasks.publish.rows import Row, rows_of


def reasons(
    words: Words, timings: pd.DataFrame, calls: pd.DataFrame, restricted: set[str]
) -> dict[str, str]:
    """By changed train. It tells of the base times, or else of the first that change.

    `calls` are those of `WorkingTimes.in_halves`, with each station's `name`.
    """
    told = timings[timings["changed"]].drop_duplicates("train")
    calls = calls.assign(leg=calls["name"].shift() + " – " + calls["name"])
    calls = calls[calls["timing"].isin(told.index)]
    more, less = (_moved(calls, sign) for sign in (1, -1))
    base = dict(zip(told["train"].tolist(), told["base"].tolist(), strict=True))

    def reason(train: str) -> str:
        clauses = [
            _clause(words, way, moved[train])
            for way, moved in (("more", more), ("less", less))
            if train in moved
        ]
        said = words("why.sentence", clauses="; ".join(clauses)) if clauses else words("why.slight")
        if not base[train]:
            said = f"{words('why.works' if train in restricted else 'why.seasons')} {said}"
        return said

    return {train: reason(train) for train in base}


def _moved(calls: pd.DataFrame, sign: int) -> dict[str, Row]:
    """For each train, the leg that changes most one way, with the `total_min` and its `legs`."""
    legs = calls[sign * calls["change_min"] > 0]
    legs = legs[["train", "leg", "reason"]].assign(minutes=legs["change_min"].abs())
    minutes = legs.groupby("train")["minutes"]
    legs = legs.assign(total_min=minutes.transform("sum"), legs=minutes.transform("size"))
    largest = legs.sort_values("minutes", ascending=False, kind="stable").drop_duplicates("train")
    return {row["train"]: row for row in rows_of(largest)}


def _clause(words: Words, way: str, moved: Row) -> str:
    said = words(
        f"why.{way}" if moved["legs"] == 1 else f"why.{way}_spread",
        total=words.number(moved["total_min"], 1),
        count=moved["legs"],
        minutes=words.number(moved["minutes"], 1),
        leg=moved["leg"],
    )
    cause = words.name("reason", moved["reason"]) if moved["reason"] else ""
    return f"{said} ({cause})" if cause else said
