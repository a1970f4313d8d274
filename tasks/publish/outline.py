"""What a reader is told first about an annex: as plain values for JSON, and as sentences.

The annex's first page, the report's opening and the terminal all speak from it.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pipeline_config.messages import Words

if TYPE_CHECKING:
    from tasks.runtime.run import Run

Outline = Mapping[str, Any]
# By their codes: notes that may change the decision, that own up to a guess, and that bear on no
# reserve in the annex or are said elsewhere on its first page.
WARNINGS = ("backtest_", "baseline_", "destination_", "file_set_aside", "pins_", "timetable_of")
GUESSES = ("inferred", "guessed", "unsure", "unseen", "minimums_", "by_class")
ASIDES = ("model_", "speeds_", "file_remark", "flat_rule", "no_log", "no_backtest")


def outline(run: "Run") -> dict[str, Any]:
    """Whatever a version of an earlier release lacks is None or empty."""
    from data_lake import results  # here, as the command line only words an outline
    from data_lake.results.baseline import BASELINE
    from data_lake.results.follow_up import FOLLOW_UP
    from railreserve.annex.working_times import MOVED_MIN
    from tasks.publish.csv_files import freight_reserves

    changed = set()
    for table in (results.PROPOSED_TIMETABLE, results.TIMETABLE_VARIANTS):
        calls = run.read(table)
        changed |= set(calls.loc[calls["shift_min"].abs() > MOVED_MIN, "train"].unique())
    codes = {note["code"] for note in run.notes()}
    source = "log" if "timetable_inferred" in codes else "file"
    tested = run.read_json(results.BACKTEST_SUMMARY)
    followed = run.read_json(FOLLOW_UP) if run.has(FOLLOW_UP) else None
    return {
        "trains": len(run.read(results.TRAIN_SUMMARY)),
        "changed_trains": 0 if "timetable_of_specimens" in codes else len(changed),
        "choice": run.read_json(results.CHOICE),
        "has_log": "no_log" not in codes,
        "has_timetable": "timetable_of_specimens" not in codes,
        "freight_sections": freight_reserves(run)["section"].nunique(),
        "baseline": run.read_json(BASELINE) if run.has(BASELINE) else {"source": source},
        "first_changes": tested.get("first_changes") or [],
        "given_back": tested.get("given_back"),
        "follow_up": _without_tables(followed),
    }


def _without_tables(found: Outline | None) -> dict[str, Any] | None:
    if not found:
        return None
    kept = {key: value for key, value in found.items() if not isinstance(value, list)}
    return kept | {"annual": _without_tables(found.get("annual"))}


def headline(facts: Outline, cut: Mapping[str, Any] | None, words: Words) -> str:
    """`cut` is the backtest's cut in delay, with `value` and `low`. An unsure one isn't claimed."""
    changed, total = facts["changed_trains"], facts["trains"]
    if not facts["has_timetable"]:
        return words("decision.freight_only", sections=facts["freight_sections"])
    if not changed:
        return words("decision.keep")
    key = "decision.change_some" if changed < total else "decision.change_all"
    said = words(key, changed=words.figure(changed, 0), total=words.figure(total, 0))
    if cut and facts["choice"]["kind"] != "present" and not doubt(facts, cut, words):
        said += words("decision.gain", cut=words.figure(cut["value"], 1))
    return said


def doubt(facts: Outline, cut: Mapping[str, Any] | None, words: Words) -> str:
    """Why no gain is claimed for a change; empty if one is."""
    if not facts["has_timetable"]:
        return ""
    if not cut or cut["value"] is None:
        return words("decision.no_backtest" if facts["has_log"] else "decision.no_log")
    if facts["choice"]["kind"] == "present" or not facts["changed_trains"]:
        return ""
    if cut["value"] <= 0:
        return words("decision.no_gain")
    return words("decision.unsure") if cut["low"] is not None and cut["low"] <= 0 else ""


def strategy_name(strategy: str, kind: str, words: Words) -> str:
    own = f" ({strategy})" if kind == "user" and strategy != "user" else ""
    return words.name("strategy", kind) + own


def strategy(facts: Outline, words: Words) -> list[str]:
    """How the reserves were placed, and why, where that is more than winning the selection."""
    choice, said = facts["choice"], []
    if not facts["has_timetable"]:
        return []
    if choice["kind"] != "present":
        name = strategy_name(choice["strategy"], choice["kind"], words)
        said.append(words("decision.strategy", name=name))
    if choice["reason"] not in ("game", "only_one") or choice["kind"] == "present":
        usual = choice["reason"] in ("game", "only_one")
        said.append(words.name("choice", "nothing_beats_present" if usual else choice["reason"]))
    if choice["kind"] == "present" and facts["changed_trains"]:
        said.append(words("decision.kept_but_changed", changed=facts["changed_trains"]))
    return said


def baseline(facts: Outline, words: Words) -> str:
    """Which timetable "now" is, and where it came from."""
    found = facts["baseline"]
    own = words(f"baseline_is.{found.get('own_source') or found['source']}")
    if not found.get("version"):
        return own
    key = "baseline_is.carried_on" if found["carried_on"] else "baseline_is.annex"
    return words(key, version=found["version"], own=own)


def reach(facts: Outline, words: Words) -> list[str]:
    """What the first few changes bring, and the minutes and capacity that are given back."""
    said, back = [], facts["given_back"]
    firsts = [
        words("decision.first", trains=row["trains"], pct=words.figure(row["share_pct"], 0))
        for row in facts["first_changes"][:-1]
        if row["share_pct"] is not None
    ]
    if firsts:
        said.append(words("decision.firsts", shares="; ".join(firsts)))
    if firsts and (more := facts["changed_trains"] - facts["first_changes"][-1]["trains"]) > 0:
        said.append(words("decision.unranked", trains=more))
    if back and back["trains"]:
        mean, daily = words.figure(back["mean_min"], 1), words.figure(back["minutes_per_day"], 0)
        said.append(words("decision.given_back", count=back["trains"], mean=mean, daily=daily))
        if (back.get("occupancy_pct") or 0) >= 0.05:
            points = words.figure(back["occupancy_pct"], 1)
            said.append(words("decision.freed", count=back["sections"], points=points))
    if facts["freight_sections"] and facts["has_timetable"]:
        said.append(words("decision.freight_too", sections=facts["freight_sections"]))
    return said


def weightiest_first(notes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    def place(note: dict[str, Any]) -> int:
        code = note["code"]
        return (
            0
            if code.startswith(WARNINGS)
            else 3
            if code.startswith(ASIDES)
            else 2 - any(part in code for part in GUESSES)
        )

    return sorted(notes, key=place)


def achieved(facts: Outline, words: Words) -> list[str]:
    """What the last annex did, and the last annual one if that was a monthly one."""
    from tasks.follow_up.wording import headline as follow_up

    last = facts["follow_up"]
    return [" ".join(follow_up(each, words)) for each in (last, last and last["annual"]) if each]
