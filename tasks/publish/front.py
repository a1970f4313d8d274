"""The annex's first page: what changes, what that gains and costs, and what it rests on."""

from typing import Any

import pandas as pd

from data_lake import results
from pipeline_config.messages import Words
from tasks.demo.workspace import is_demo
from tasks.publish import outline as said
from tasks.publish.edition import TIMETABLES, Front, Measure
from tasks.runtime.run import Run

MEASURE_DECIMALS = {
    "mean_delay_min": 2,
    "delay_cut_pct": 1,
    "punctual_pct": 1,
    "destination_delay_min": 2,
    "journey_added_min": 2,
    "stop_shift_min": 2,
    "worth_min": 2,
}


def front_page(run: Run, version: str, words: Words) -> Front:
    facts, backtest = said.outline(run), run.read(results.BACKTEST)
    overall = backtest[backtest["train_class"] == "all"]
    cut = delay_cut(run)
    changed = facts["changed_trains"] > 0
    tested = [backtest_days(run, words)] if cut and changed else []
    tested += [words.note(n) for n in run.notes() if tested and n["code"].startswith("flat_rule")]
    flagged = run.read(results.FLAGS)["train"].nunique()
    cycle = "winter" if run.period.name.endswith("-winter") else run.cycle
    first, last = words.day(run.period.first_day), words.day(run.period.last_day)
    return Front(
        facts=[
            (words("annex.validity"), f"{first} – {last}, {words.name('cycle', cycle)}"),
            (words("annex.version"), version),
            (words("annex.baseline"), said.baseline(facts, words)),
            (words("annex.as_of"), as_of(run, words)),
        ],
        headline=said.headline(facts, cut, words),
        freight_only=not facts["has_timetable"],
        changes=[
            *said.strategy(facts, words),
            *said.reach(facts, words),
            *(
                [words("annex.flagged", count=flagged)]
                if flagged and facts["has_timetable"]
                else []
            ),
        ],
        gain=[*tested, *filter(None, [said.doubt(facts, cut, words)])],
        measures=measures(overall, words) if changed else [],
        cost=[journeys(run, words), *later(overall, words), *money(run, words)] if changed else [],
        achieved=said.achieved(facts, words) or [words("annex.nothing_followed")],
        guessed=annex_notes(run, words) or [words("quality.no_notes")],
        key=key(run, words),
    )


def delay_cut(run: Run) -> dict[Any, Any] | None:
    """The backtest's row for the recommendation's cut in delay."""
    rows = run.read(results.BACKTEST).dropna(subset="value")
    rows = rows[(rows["train_class"] == "all") & (rows["timetable"] == "recommended")]
    return next(iter(rows[rows["measure"] == "delay_cut_pct"].to_dict("records")), None)


def annex_notes(run: Run, words: Words) -> list[str]:
    notes = said.weightiest_first(run.notes())
    return [words.note(note) for note in notes if not note["code"].startswith(said.ASIDES)]


def as_of(run: Run, words: Words) -> str:
    day = words.day(run.as_of)
    return f"{day}. {words('annex.simulated')}" if is_demo(run.workspace.root) else day


def measures(overall: pd.DataFrame, words: Words) -> list[Measure]:
    found = []
    for name, decimals in MEASURE_DECIMALS.items():
        rows = overall[overall["measure"] == name].set_index("timetable").reindex(TIMETABLES)
        if rows["value"].notna().any():
            values = (*rows["value"], rows["low"].iloc[-1], rows["high"].iloc[-1])
            rounded = tuple(round(float(value), decimals) + 0.0 for value in values)
            found.append(Measure(words(f"measure.{name}"), rounded, decimals))
    return found


def backtest_days(run: Run, words: Words) -> str:
    summary = run.read_json(results.BACKTEST_SUMMARY)
    first, last = (words.day(pd.Timestamp(summary[end])) for end in ("first_day", "last_day"))
    return words("annex.backtest_days", days=summary["days"], first=first, last=last)


def journeys(run: Run, words: Words) -> str:
    added = run.read(results.TRAIN_SUMMARY)["journey_added_min"]
    said = [
        words(f"annex.journeys_{way}", count=len(some), most=words.number(some.abs().max(), 1))
        for way, some in (("longer", added[added > 0]), ("shorter", added[added < 0]))
        if len(some)
    ]
    return " ".join(said) or words("annex.journeys_same")


def later(overall: pd.DataFrame, words: Words) -> list[str]:
    """What moving reserve costs even where no journey gets longer."""
    value = overall.set_index(["measure", "timetable"])["value"].to_dict()
    shift = value.get(("stop_shift_min", "recommended"), 0)
    now, new = (value.get(("destination_delay_min", t), 0) for t in ("today", "recommended"))
    rises = {"stops_later": shift, "destination_later": new - now}
    return [
        words(f"annex.{key}", minutes=words.number(by)) for key, by in rises.items() if by >= 0.05
    ]


def money(run: Run, words: Words) -> list[str]:
    """A year's train-hours, and their value where the settings give unit costs."""
    found = run.read_json(results.ECONOMICS)
    if not found["delay_saved_train_hours"]:
        return []
    saved, added = (sum(found[f"{n}_train_hours"].values()) for n in ("delay_saved", "added"))
    # An earlier release, which had no worth, counted delay at the destination alone.
    sentence = "annex.hours" if "worth_train_hours" in found else "annex.hours_at_end"
    hours = words(sentence, saved=words.figure(saved, 0), added=words.figure(added, 0, True))
    if not found["years"]:
        return [hours, words("annex.no_money")]

    def amount(value: float) -> str:
        return f"{words.figure(value, 0)} {found['currency']}".rstrip()

    year = found["years"][-1]
    value = words(
        "annex.money",
        benefit=amount(year["benefit"]),
        cost=amount(year["cost"]),
        count=year["year"],
        value=amount(found["net_present_value"]),
    )
    if found["payback_year"] is None:
        value += f" {words('economics.no_payback')}"
    unpriced = ", ".join(words.name("class", name) for name in found["unpriced_classes"])
    return [hours, value, *([f"{words('economics.unpriced')} {unpriced}."] if unpriced else [])]


def key(run: Run, words: Words) -> list[str]:
    cycles = run.settings.cycles
    months = ", ".join(words.name("month", str(month)) for month in cycles.winter_months)
    weekend = ", ".join(words.name("weekday", str(day)) for day in cycles.weekend_days)
    return [
        words("annex.key_seasons", months=months or "–", weekend=weekend or "–"),
        words("annex.key_reserve"),
        words("annex.key_flags"),
    ]
