"""The freight stage: reserves by section for the trains that keep no timetable."""

from functools import partial

import numpy as np
import pandas as pd

from data_lake import results
from data_lake.results.freight import FREIGHT_RESERVES
from railreserve.freight.hindrance import held_up_min
from railreserve.freight.reserves import section_reserves, slowed_in_passing
from railreserve.norms import Norm, uic_reserve_min
from tasks.runtime.planning import lateness_weights, planning_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

REPLAYED_DAYS = 28  # our choice: four of each weekday


@stage("freight")
def freight(run: Run) -> None:
    """Writes `freight_reserves`."""
    runs = run.read(results.TRAVERSALS).query("unscheduled")
    if runs.empty:
        run.write(FREIGHT_RESERVES, FREIGHT_RESERVES.empty())
        return
    plan, options = planning_of(run), run.settings.reserves
    table = section_reserves(
        runs.assign(slowed=slowed_in_passing(runs, plan)),
        plan.roles,
        lateness_weights(run.settings),
        partial(_norm_min, run),
        options.fastest_pct,
        options.disruption_min,
    )
    # A few other runs that lack their planned times are a flaw of the log, not a traffic.
    is_freight = table["train_class"].isin(run.settings.norms.freight_classes)
    table = table[is_freight | (table["basis"] == "history")]
    lately = plan.roles["service_date"][lambda days: days <= runs["service_date"].max()]
    held = held_up_min(plan.log(lately.tail(REPLAYED_DAYS)), plan.network, plan.rules)
    table = table.merge(held, how="left").fillna({"holds_others_min": 0.0})
    run.write(FREIGHT_RESERVES, table[FREIGHT_RESERVES.required].round(2))


def _norm_min(run: Run, rows: pd.DataFrame) -> np.ndarray:
    classes = pd.DataFrame([each.model_dump() for each in run.settings.classes]).set_index("name")
    stock = classes.loc[rows["train_class"]]
    length_km = rows["section"].map(run.read(results.SECTIONS).set_index("section")["length_km"])
    return uic_reserve_min(
        rows["minimum_min"],
        length_km,
        stock["max_speed_kmh"],
        stock["mass_t"],
        stock["traction"],
        rows["train_class"],
        Norm(**run.settings.norms.model_dump()),
    )
