"""The results of a what-if, for the terminal and as JSON."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pipeline_config.messages import Words
from tasks.runtime.records import records

MOST_ROWS = 12
TIMETABLES = ("today", "recommended", "restricted", "what_if")
MEASURES = (
    *("mean_delay_min", "delay_cut_pct", "punctual_pct", "knock_on_min"),
    *("destination_delay_min", "journey_added_min", "stop_shift_min", "worth_min"),
)
CHANGES = ("train", "section", "reserve_recommended_min", "new_loss_min", "reserve_what_if_min")


def as_json(result: dict[str, Any]) -> dict[str, Any]:
    """Each table as a list of rows."""
    return {
        name: records(part.astype({"day": "str"} if "day" in part else {}))
        if isinstance(part, pd.DataFrame)
        else part
        for name, part in result.items()
    }


def as_text(result: dict[str, Any], words: Words) -> str:
    parts = {
        "backtest": _backtest,
        "delay": _delay,
        "random_days": _random_days,
        "changes": _changes,
        "breaches": breach_lines,
    }
    return "\n\n".join(
        "\n".join(show(result[name], words)) for name, show in parts.items() if name in result
    )


def breach_lines(breaches: dict[str, list[str]], words: Words) -> Iterator[str]:
    if not breaches:
        yield words("what_if.limits_hold")
    for limit, names in breaches.items():
        listed = ", ".join([*names[:MOST_ROWS], *["..."][: len(names) > MOST_ROWS]])
        yield _cell(f"{words(f'what_if_breach.{limit}')} ({len(names)}): {listed}", words)


def _backtest(table: pd.DataFrame, words: Words) -> Iterator[str]:
    if table.empty:
        yield words("what_if.no_backtest")
        return
    overall = table[table["train_class"] == "all"].drop_duplicates(["timetable", "measure"])
    values = overall.pivot(index="measure", columns="timetable", values="value")
    yield words("what_if.backtest")
    yield from _beside(_titled(values.loc[list(MEASURES)], words), words)
    if "restricted" in values:
        yield words("what_if.same_times")


def _delay(table: pd.DataFrame, words: Words) -> Iterator[str]:
    groups = table.assign(others=~table["held"]).groupby("timetable")
    totals = ("held", "others", "primary_min", "knock_on_min", "destination_delay_min")
    yield words("what_if.delay", day=words.day(table["day"].iloc[0]))
    sums = {words(f"what_if_total.{name}"): groups[name].sum() for name in totals}
    yield from _beside(pd.DataFrame(sums).astype(object).T, words)
    late = table.pivot(index="train", columns="timetable", values="destination_delay_min").fillna(0)
    late = late.loc[late.max(axis=1).sort_values(ascending=False, kind="stable").index]
    yield f"\n{words('what_if.late_at_destination')}"
    yield from _beside(late.head(MOST_ROWS), words)
    yield from _more(len(late), words)


def _random_days(table: pd.DataFrame, words: Words) -> Iterator[str]:
    values = table.set_index("timetable").assign(margin=lambda t: t["high"] - t["mean_delay_min"])
    rows = ["mean_delay_min", "margin", "knock_on_min", "destination_delay_min"]
    yield words("what_if.random_days", day=words.day(table["day"].iloc[0]))
    yield from _beside(_titled(values[rows].T, words), words)


def _changes(table: pd.DataFrame, words: Words) -> Iterator[str]:
    if table.empty:
        yield words("what_if.no_changes")
        return
    yield words("what_if.changes", trains=table["train"].nunique())
    shown = table.head(MOST_ROWS)[list(CHANGES)]
    shown = shown.drop(columns=[] if table["new_loss_min"].any() else "new_loss_min")
    titles = [words(f"what_if_change.{name}") for name in shown]
    yield from _lines([titles, *shown.to_numpy().tolist()], 2, words)
    yield from _more(len(table), words)


def _titled(values: pd.DataFrame, words: Words) -> pd.DataFrame:
    return values.rename(lambda name: words(f"what_if_measure.{name}"))


def _beside(values: pd.DataFrame, words: Words) -> Iterator[str]:
    """A column for each timetable."""
    names = [name for name in TIMETABLES if name in values]
    titles = [words(f"what_if_timetable.{name}") for name in names]
    yield from _lines([["", *titles], *values[names].reset_index().to_numpy().tolist()], 1, words)


def _lines(rows: list[list[Any]], texts: int, words: Words) -> Iterator[str]:
    """So many columns of text, then columns of numbers."""
    cells = [[_cell(value, words) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield "  " + "  ".join(
            cell.ljust(width) if at < texts else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )


def _cell(value: Any, words: Words) -> str:
    if isinstance(value, str):
        return "".join(each if each.isprintable() else " " for each in value)
    return str(value) if isinstance(value, int) else words.number(value)


def _more(rows: int, words: Words) -> Iterator[str]:
    if rows > MOST_ROWS:
        yield f"  {words('what_if.more', rows=rows - MOST_ROWS)}"
