"""The published method's reserves, and its result beside the default's on the same days."""

from typing import Any

from data_lake import results
from pipeline_config.messages import Words
from tasks.runtime.run import Run

AFTER = "game"
PLACE = ["section", "train_class"]
MOST_ROWS = 60


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    choice = run.read_json(results.CHOICE)
    method, beside = choice.get("method"), choice.get("beside")
    if method != "published" and not beside:
        return None
    decides = method == "published"
    other = "replay" if decides else "published"
    strategy = {method: choice["strategy"], other: beside}
    changes = run.read(results.STRATEGY_RESERVES)
    sweeps = run.read(results.SWEEPS if decides else results.BESIDE_SWEEPS)
    reserves = (
        run.read(results.SECTION_RESERVES)
        .merge(changes[changes["strategy"] == strategy["published"]], on=PLACE)
        .merge(sweeps[sweeps["knee"]].rename(columns={"reserve_min": "knee_min"}), "left", PLACE)
    )
    largest = reserves["change_min"].abs().nlargest(MOST_ROWS).index.sort_values()
    tested = run.read(results.BACKTEST).query("train_class == 'all'")
    names = {"today": "today", "recommended": method, "beside": other}
    tested = tested.assign(timetable=tested["timetable"].map(names)).dropna(subset="timetable")
    return {
        "method": method,
        "strategy": strategy,
        "tested": {(row.timetable, row.measure): row for row in tested.itertuples()},
        "game": run.read(results.BESIDE_GAME) if beside else None,
        "reserves": reserves.loc[largest],
        "reserve_rows": len(reserves),
    }
