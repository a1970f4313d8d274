"""A follow-up in words, for the terminal, the report, the annex and the Prefect UI."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from pipeline_config.messages import Words

ALERTED = ("falls_short", "not_adopted")


def headline(found: Mapping[str, Any], words: Words) -> list[str]:
    """Three sentences: forecast against observed, the runs planned to its times, the verdict."""
    first, last = (words.day(date.fromisoformat(found[key])) for key in ("first_day", "last_day"))
    forecast = found["forecast_delay_min"]
    compared = words(
        "follow_up.compared" if forecast else "follow_up.observed_only",
        version=found["version"],
        first=first,
        last=last,
        forecast=with_interval(forecast, words),
        observed=with_interval(found["observed_delay_min"], words),
    )
    adopted = words(
        "follow_up.adopted", pct=words.figure(found["adopted_pct"], 0), count=found["runs"]
    )
    verdict = found["verdict"]
    if verdict == "falls_short" and found["gain_over_unchanged_min"] is None:
        verdict = "falls_short_alone"
    return [compared, adopted, words(f"follow_up.verdict.{verdict}")]


def remarks(found: Mapping[str, Any], words: Words) -> list[str]:
    """What else a careful reader needs: the gain over unchanged trains, and what was left out."""
    said = []
    if gain := found["gain_over_unchanged_min"]:
        said.append(words("follow_up.gain", gain=with_interval(gain, words, signed=True)))
    for key in ("runs_left_out", "runs_of_other_trains"):
        if found[key]:
            said.append(words(f"follow_up.{key}", runs=found[key]))
    return said


def with_interval(
    figure: Mapping[str, Any] | None, words: Words, decimals: int = 2, signed: bool = False
) -> str:
    """Like 1.20 (1.05 to 1.35)."""
    if not figure:
        return "–"
    value, low, high = (
        words.figure(figure[end], decimals, signed) for end in ("value", "low", "high")
    )
    return value if low == high else words("follow_up.interval", value=value, low=low, high=high)


def group_rows(found: Mapping[str, Any], words: Words) -> list[dict[str, str]]:
    return [
        {
            words("follow_up.column.trains"): words(f"follow_up.group.{row['group']}"),
            **_cells(row, words),
        }
        for row in found["groups"]
    ]


def section_rows(
    found: Mapping[str, Any], words: Words, stations: Mapping[str, str] = {}
) -> list[dict[str, str]]:
    """`stations` has the names of station codes."""
    return [
        {
            words("follow_up.column.section"): " → ".join(
                stations.get(code, code) for code in row["section"].split(" → ")
            ),
            **_cells(row, words),
        }
        for row in found["sections"]
    ]


def train_rows(found: Mapping[str, Any], words: Words) -> list[dict[str, str]]:
    return [
        {
            words("follow_up.column.train"): row["train"],
            words("follow_up.column.changed"): words(
                "follow_up.yes" if row["changed"] else "follow_up.no"
            ),
            **_cells(row, words),
        }
        for row in found["trains"]
    ]


def _cells(row: Mapping[str, Any], words: Words) -> dict[str, str]:
    cells = {
        "runs": str(row["runs"]),
        "adopted": words.figure(row["adopted_pct"], 0),
        "before": words.figure(row["before_delay_min"]),
        "forecast": with_interval(row["forecast_delay_min"], words),
        "observed": with_interval(row["observed_delay_min"], words),
    }
    return {words(f"follow_up.column.{name}"): cell for name, cell in cells.items()}
