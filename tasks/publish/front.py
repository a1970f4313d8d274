"""The annex's first page: what it is, what was chosen, what that gains and what it costs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from data_lake import results
from pipeline_config.messages import Words

if TYPE_CHECKING:
    from tasks.runtime.run import Run

TIMETABLES = ("today", "flat", "recommended")
MEASURE_DECIMALS = {
    "mean_delay_min": 2,
    "delay_cut_pct": 1,
    "punctual_pct": 1,
    "destination_delay_min": 2,
    "journey_added_min": 2,
    "stop_shift_min": 2,
}
MAX_NOTES = 20
REPORT_ONLY = ("model_", "speeds_", "file_remark")  # notes that bear on no number in the annex


@dataclass(frozen=True)
class Measure:
    """A backtest measure under each of `TIMETABLES`, then the recommended one's 95% interval."""

    title: str
    values: tuple[float, ...]
    decimals: int


@dataclass(frozen=True)
class Front:
    """Plain text in the annex's language. `measures` is empty if there was no backtest."""

    facts: list[tuple[str, str]]
    decision: list[str]
    backtest: str
    measures: list[Measure]
    changes: str
    notes: list[str]
    key: list[str]


def front_page(run: "Run", version: str, previous: str | None, words: Words) -> Front:
    period, notes = run.period, run.notes()
    shown = [note for note in notes if not note["code"].startswith(REPORT_ONLY)][:MAX_NOTES]
    sentences = [words.note(note) for note in shown]
    if len(notes) > len(shown):
        sentences.append(words("annex.more_notes", count=len(notes) - len(shown)))
    found = measures(run.read(results.BACKTEST), words)
    compared = all(note["code"] != "previous_annex_lost" for note in notes)
    return Front(
        facts=[
            (words("annex.cycle"), f"{words.name('cycle', run.cycle)}, {period.name}"),
            (
                words("annex.validity"),
                f"{words.day(period.first_day)} – {words.day(period.last_day)}",
            ),
            (words("annex.version"), version),
            (words("annex.as_of"), words.day(run.as_of)),
        ],
        decision=decision(run, words),
        backtest=backtest_days(run, words) if found else words("annex.no_backtest"),
        measures=found,
        changes=changes(run.read(results.CHANGES), previous if compared else None, words),
        notes=sentences,
        key=key(run, words),
    )


def decision(run: "Run", words: Words) -> list[str]:
    from tasks.demo.workspace import is_demo  # kept out of the process that prints the cards

    choice = run.read_json(results.CHOICE)
    summary, flags = run.read(results.TRAIN_SUMMARY), run.read(results.FLAGS)
    strategy = words("annex.strategy", name=words.name("strategy", choice["kind"]))
    bases = summary["basis"].value_counts().sort_index()
    lines = [
        f"{strategy} {words.name('choice', choice['reason'])}",
        words(
            "annex.trains",
            count=len(summary),
            bases="; ".join(
                f"{words.names('basis', str(code))} – {n}" for code, n in bases.items()
            ),
        ),
    ]
    if len(flags):
        lines.append(words("annex.flagged", count=flags["train"].nunique()))
    return [words("annex.simulated"), *lines] if is_demo(run.workspace.root) else lines


def measures(backtest: pd.DataFrame, words: Words) -> list[Measure]:
    overall = backtest[backtest["train_class"] == "all"]
    found = []
    for name, decimals in MEASURE_DECIMALS.items():
        rows = overall[overall["measure"] == name].set_index("timetable").reindex(TIMETABLES)
        if rows["value"].notna().any():
            values = (*rows["value"], rows["low"].iloc[-1], rows["high"].iloc[-1])
            rounded = tuple(round(float(value), decimals) + 0.0 for value in values)
            found.append(Measure(words(f"measure.{name}"), rounded, decimals))
    return found


def backtest_days(run: "Run", words: Words) -> str:
    summary = run.read_json(results.BACKTEST_SUMMARY)
    first, last = (words.day(pd.Timestamp(summary[end])) for end in ("first_day", "last_day"))
    return words("annex.backtest_days", days=summary["days"], first=first, last=last)


def changes(table: pd.DataFrame, previous: str | None, words: Words) -> str:
    if previous is None:
        return words("annex.nothing_to_compare")
    if table.empty:
        return words("annex.no_changes", version=previous)
    return words("annex.changes_since", version=previous, count=table["train"].nunique())


def key(run: "Run", words: Words) -> list[str]:
    cycles = run.settings.cycles
    months = ", ".join(words.name("month", str(month)) for month in cycles.winter_months)
    weekend = ", ".join(words.name("weekday", str(day)) for day in cycles.weekend_days)
    return [
        words("annex.key_reserve"),
        words("annex.key_conditions", months=months or "–", weekend=weekend or "–"),
        words("annex.key_flags"),
    ]
