"""A run's result in a few lines, for the terminal and the UI."""

from collections import Counter
from datetime import date
from typing import Any

from pipeline_config.messages import Words
from tasks.publish import outline

MOST_LINES = 6  # of notes or refusals; our choice, so that the summary fits a screen


def summary_text(result: dict[str, Any], words: Words | None = None) -> str:
    """Where the version is, what changes, its backtest gain and costs, and the main notes.

    It is in the run's own language, unless `words` are given.
    """
    words, lines = words or Words(result.get("language", "en")), []
    if result["published"]:
        first, last = (words.day(date.fromisoformat(result[f"{e}_day"])) for e in ("first", "last"))
        lines += [
            words("summary.published", version=result["version"], first=first, last=last),
            words("summary.folder", folder=result["published"]),
        ]
    if "choice" in result:
        lines += _annex(result, words)
    elif "orders" in result:
        lines += _orders(result, words)
    else:
        lines += _night(result, words)
    if (counts := result.get("quality", {})).get("quarantined"):
        rows, read = (words.figure(counts[name], 0) for name in ("quarantined", "rows_read"))
        lines.append(words("summary.quarantined", rows=rows, read=read))
    if counts.get("left_out"):
        lines.append(words("summary.left_out", rows=words.figure(counts["left_out"], 0)))
    if result["published"]:
        notes = map(words.note, outline.weightiest_first(result["note_codes"]))
        lines += _first([words("summary.note", note=note) for note in notes], words)
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _annex(result: dict[str, Any], words: Words) -> list[str]:
    cut = result["backtest"].get("recommended", {}).get("delay_cut_pct")
    headline, strategy = outline.headline(result, cut, words), outline.strategy(result, words)
    lines = [words("summary.baseline", baseline=outline.baseline(result, words))]
    if result["changed_trains"]:
        pct = result["max_extra_time_pct"]
        cap = words("summary.cap" if pct else "summary.only_moved", pct=words.short(pct))
        lines += [headline, " ".join([*strategy, cap]), *(_backtest(result, words) if cut else [])]
    else:
        lines.append(" ".join([f"{headline}.", *strategy]))
    lines += filter(None, [outline.doubt(result, cut, words), *outline.reach(result, words)])
    if flagged := result["flagged_trains"]:
        counts = "; ".join(f"{words.name('flag', flag)} ({n})" for flag, n in flagged.items())
        lines.append(f"{words('decision.flags')} {counts}")
    return lines + outline.achieved(result, words)


def _backtest(result: dict[str, Any], words: Words) -> list[str]:
    def figure(measure: str, timetable: str = "recommended", part: str = "value") -> str:
        value = result["backtest"].get(timetable, {}).get(measure, {}).get(part)
        signed = measure in ("journey_added_min", "stop_shift_min", "worth_min")
        return words.figure(value, 1 if measure.endswith("_pct") else 2, signed)

    def change(measure: str) -> str:
        return f"{figure(measure, 'today')} -> {figure(measure)}"

    cut = {part: figure("delay_cut_pct", part=part) for part in ("value", "low", "high")}
    flat, journeys = figure("delay_cut_pct", "flat"), figure("journey_added_min")
    lines = [
        words("summary.delay", delay=change("mean_delay_min"), flat=flat, **cut),
        words("summary.punctual", pct=change("punctual_pct"), end=change("destination_delay_min")),
        words("summary.cost", journeys=journeys, stops=figure("stop_shift_min")),
    ]
    if "worth_min" in result["backtest"]["recommended"]:
        lines.append(words("summary.worth", minutes=figure("worth_min")))
    return [words("summary.backtest", count=result["backtest_days"]), *(f"  {s}" for s in lines)]


def _orders(result: dict[str, Any], words: Words) -> list[str]:
    orders = result["orders"]
    if not result["published"]:
        return [words("summary.no_orders", product=words.name("cycle", result["cycle"]))]
    refused = [f"  {o['order']}: {o['explanation']}" for o in orders if o["status"] == "refused"]
    counts = sorted(Counter(order["status"] for order in orders).items())
    listed = ", ".join(f"{words.name('summary', status)} {count}" for status, count in counts)
    return [words("summary.orders", counts=listed or 0), *_first(refused, words)]


def _night(result: dict[str, Any], words: Words) -> list[str]:
    read, version, followed = result["files_read"], result["checked_against"], result["follow_up"]
    lines = [
        words("summary.files", files=len(read), rows=words.figure(sum(read.values()), 0)),
        words("summary.missing", days=len(result["missing_days"])),
        words("summary.drifted", version=version, sections=len(result["drifted"]))
        if version
        else words("summary.no_drift"),
    ]
    if followed:
        forecast, observed = (
            words.figure((followed[f"{name}_delay_min"] or {}).get("value"))
            for name in ("forecast", "observed")
        )
        version = followed["version"]
        lines.append(words("summary.followed", version=version, said=forecast, seen=observed))
    return lines


def _first(lines: list[str], words: Words) -> list[str]:
    more = len(lines) - MOST_LINES
    return [*lines[:MOST_LINES], words("summary.more", more=more)] if more > 1 else lines
