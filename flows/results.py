"""What a flow that publishes returns: plain values, fit for JSON."""

from datetime import date
from pathlib import Path
from typing import Any

from data_lake import results
from pipeline_config.messages import Words
from tasks.publish.csv_files import freight_reserves
from tasks.publish.outline import outline
from tasks.runtime.records import records
from tasks.runtime.run import Run


def annex_result(run: Run, folder: Path) -> dict[str, Any]:
    backtest, flags = run.read(results.BACKTEST), run.read(results.FLAGS)
    measures: dict[str, dict[str, Any]] = {}
    # Finely, as the summary rounds these again and must agree with the annex.
    for row in records(backtest[backtest["train_class"] == "all"], decimals=8):
        figures = {name: row[name] for name in ("value", "low", "high")}
        measures.setdefault(row["timetable"], {})[row["measure"]] = figures
    return {
        **_version(run, folder),
        "max_extra_time_pct": run.max_extra_time_pct,
        **outline(run),
        "backtest_days": int((run.read(results.DAYS)["role"] == "backtest").sum()),
        "backtest": measures,
        "left_out": run.read_json(results.LEFT_OUT) if run.has(results.LEFT_OUT) else None,
        "freight_reserves": records(freight_reserves(run)),
        "flagged_trains": flags.groupby("flag")["train"].nunique().to_dict(),
    }


def orders_result(run: Run, folder: Path) -> dict[str, Any]:
    return {**_version(run, folder), "orders": records(run.read(results.ORDERS))}


def no_orders_result(product: str, as_of: date) -> dict[str, Any]:
    return {"cycle": product, "as_of": str(as_of), "published": None, "orders": [], "notes": []}


def _version(run: Run, folder: Path) -> dict[str, Any]:
    return {
        "cycle": run.cycle,
        "as_of": str(run.as_of),
        "published": str(folder),
        "version": "/".join(folder.parts[-3:]),
        "period": run.period.name,
        "first_day": str(run.period.first_day),
        "last_day": str(run.period.last_day),
        "notes": [Words("en").note(note) for note in run.notes()],
        "note_codes": run.notes(),
        "language": run.settings.language,
    }
