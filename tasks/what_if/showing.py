"""The results of a what-if, for the terminal and as JSON."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tasks.runtime.records import records

MOST_ROWS = 12
TIMETABLES = {
    "today": "Today",
    "recommended": "Recommended",
    "restricted": "Same times",
    "what_if": "What if",
}
MEASURES = {
    "mean_delay_min": "Mean delay, min",
    "delay_cut_pct": "Cut from today's, %",
    "punctual_pct": "Punctual, %",
    "knock_on_min": "Knock-on delay, min",
    "destination_delay_min": "Delay at the destination, min",
    "journey_added_min": "Added to a journey, min",
    "stop_shift_min": "Stops on the way later by, min",
}
BREACHES = {
    "journey_cap": "Journeys pass the cap on extra time",
    "negative_reserve": "A leg's reserve goes negative",
    "conflict": "New conflicts",
    "capacity": "Sections pass their capacity",
}
CHANGES = {
    "train": "Train",
    "section": "Section",
    "reserve_recommended_min": "Recommended",
    "new_loss_min": "Newly lost",
    "reserve_what_if_min": "What if",
}


def as_json(result: dict[str, Any]) -> dict[str, Any]:
    """Each table as a list of rows."""
    return {
        name: records(part.astype({"day": "str"} if "day" in part else {}))
        if isinstance(part, pd.DataFrame)
        else part
        for name, part in result.items()
    }


def as_text(result: dict[str, Any]) -> str:
    parts = {
        "backtest": _backtest,
        "delay": _delay,
        "random_days": _random_days,
        "changes": _changes,
        "breaches": _breaches,
    }
    return "\n\n".join(
        "\n".join(show(result[name])) for name, show in parts.items() if name in result
    )


def _backtest(table: pd.DataFrame) -> Iterator[str]:
    if table.empty:
        yield "The version has no backtest days to compare on. Try --random-days."
        return
    overall = table[table["train_class"] == "all"].drop_duplicates(["timetable", "measure"])
    values = overall.pivot(index="measure", columns="timetable", values="value")
    yield "On the backtest days, under the restrictions that hold for the whole period"
    yield from _beside(values.loc[list(MEASURES)].rename(MEASURES))
    if "restricted" in values:
        yield '"Same times" is the recommendation under the new restriction, with no reserve moved.'


def _delay(table: pd.DataFrame) -> Iterator[str]:
    groups = table.assign(others=~table["held"]).groupby("timetable")
    totals = {
        "Trains held": "held",
        "Other trains made late": "others",
        "Primary delay at all stops, min": "primary_min",
        "Knock-on delay at all stops, min": "knock_on_min",
        "Delay at all destinations, min": "destination_delay_min",
    }
    yield f"With those delays, on the trains of {table['day'].iloc[0]}"
    sums = {title: groups[name].sum() for title, name in totals.items()}
    yield from _beside(pd.DataFrame(sums).astype(object).T)
    late = table.pivot(index="train", columns="timetable", values="destination_delay_min").fillna(0)
    late = late.loc[late.max(axis=1).sort_values(ascending=False, kind="stable").index]
    yield "\nMinutes late at the destination"
    yield from _beside(late.head(MOST_ROWS))
    yield from _more(len(late))


def _random_days(table: pd.DataFrame) -> Iterator[str]:
    values = table.set_index("timetable").assign(margin=lambda t: t["high"] - t["mean_delay_min"])
    rows = ["mean_delay_min", "margin", "knock_on_min", "destination_delay_min"]
    yield f"On simulated days, with the trains of {table['day'].iloc[0]}"
    yield from _beside(values[rows].T.rename(MEASURES | {"margin": "  95% interval, ±"}))


def _changes(table: pd.DataFrame) -> Iterator[str]:
    if table.empty:
        yield "No reserve differs from the recommendation."
        return
    yield f"Reserves that differ, in minutes (trains: {table['train'].nunique()})"
    shown = table.head(MOST_ROWS)[list(CHANGES)]
    shown = shown.drop(columns=[] if table["new_loss_min"].any() else "new_loss_min")
    yield from _lines([[CHANGES[name] for name in shown], *shown.to_numpy().tolist()], words=2)
    yield from _more(len(table))


def _breaches(breaches: dict[str, list[str]]) -> Iterator[str]:
    if not breaches:
        yield "Every limit holds: no new conflict, negative reserve or journey past the cap."
    for limit, names in breaches.items():
        listed = ", ".join([*names[:MOST_ROWS], *["..."][: len(names) > MOST_ROWS]])
        yield _cell(f"{BREACHES[limit]} ({len(names)}): {listed}")


def _beside(values: pd.DataFrame) -> Iterator[str]:
    """A column for each timetable."""
    names = [name for name in TIMETABLES if name in values]
    rows = values[names].reset_index().to_numpy().tolist()
    yield from _lines([["", *map(TIMETABLES.get, names)], *rows], words=1)


def _lines(rows: list[list[Any]], words: int) -> Iterator[str]:
    """Columns of words, then of numbers."""
    cells = [[_cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        yield "  " + "  ".join(
            cell.ljust(width) if at < words else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return "".join(each if each.isprintable() else " " for each in value)
    return str(value) if isinstance(value, int) else f"{value:z.2f}"


def _more(rows: int) -> Iterator[str]:
    if rows > MOST_ROWS:
        yield f"  ... and {rows - MOST_ROWS} more; --json has them all"
