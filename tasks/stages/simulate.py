"""The simulate stage: a usual day's delay spreading through the network under each strategy."""

import pandas as pd

from data_lake import results
from railreserve.sir.section_models import SectionModels
from railreserve.sir.usual_day import UsualDay
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("simulate")
def simulate(run: Run) -> None:
    """Writes `readiness` and `curves`, from the days that the models were fitted to."""
    table = run.read(results.MODELS)
    if table.empty:
        run.write(results.READINESS, results.READINESS.empty())
        run.write(results.CURVES, results.CURVES.empty())
        return
    days, passed = run.read(results.DAYS), run.read(results.TRAVERSALS)
    passed = passed[passed["service_date"].isin(days.loc[days["role"] == "fit", "service_date"])]
    fitted, sections = SectionModels.from_table(table), run.read(results.SECTIONS)
    day = UsualDay.of(fitted, passed, sections, run.settings.model.transit)
    changes = run.read(results.STRATEGY_RESERVES)
    payoffs = [
        day.payoffs(changes[changes["strategy"] == name]).assign(strategy=name)
        for name in run.read(results.STRATEGIES)["strategy"]
    ]
    run.write(results.READINESS, pd.concat(payoffs)[results.READINESS.required])
    run.write(results.CURVES, day.curves())
