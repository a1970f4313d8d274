"""The runs and trains that the reserves do not rest on, and punctuality with them in."""

from typing import Any

from data_lake import results
from pipeline_config.messages import Words
from railreserve.timetable.left_out import REASONS, punctuality
from tasks.runtime.run import Run

AFTER = "changes"


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    """`spans` has the whole log, then the backtest's days if there are any."""
    if not run.has(results.LEFT_OUT) or not (totals := run.read_json(results.LEFT_OUT))["runs"]:
        return None
    outcomes, days = run.read(results.RUN_OUTCOMES), run.read(results.DAYS)
    tested = outcomes["service_date"].isin(days.loc[days["role"] == "backtest", "service_date"])
    spans = {"log": outcomes} | ({"backtest": outcomes[tested]} if tested.any() else {})

    def row(name: str, reasons: list[str]) -> tuple[str, list[dict[str, Any]]]:
        parts = (span[span["reason"].isin(reasons)] for span in spans.values())
        return name, [{"runs": int(part["runs"].sum()), **punctuality(part)} for part in parts]

    reasons = [reason for reason in REASONS if totals[reason]]
    rows = [row("used", [""]), *(row(reason, [reason]) for reason in reasons)]
    diverted = outcomes[outcomes["reason"] == "diverted"].groupby("service_date")["runs"].sum()
    return {
        **totals,
        "spans": list(spans),
        "rows": rows + [row("all", ["", *reasons])] * bool(reasons),
        "diverted_days": diverted.to_dict(),
    }
