"""The simulate stage: a usual day's delay spreading through the network under each strategy."""

import pandas as pd

from data_lake import results
from railreserve import sir
from railreserve.sir.injection import planned_passages
from railreserve.sir.knock_on import knock_on
from railreserve.sir.section_models import SectionModels
from railreserve.sir.usual_day import UsualDay
from tasks.runtime.methods import methods_of
from tasks.runtime.planning import planning_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("simulate")
def simulate(run: Run) -> None:
    """Writes `readiness`, `curves` and `knock_on`, from the days that the models were fitted to."""
    changes, sections = run.read(results.STRATEGY_RESERVES), run.read(results.SECTIONS)
    for table in (results.CURVES, results.KNOCK_ON):
        run.write(table, table.empty())
    for place, method in enumerate(methods_of(run)):
        if (models := run.read(method.models)).empty:
            run.write(method.readiness, method.readiness.empty())
            continue
        fitted, model = SectionModels.from_table(models), method.model
        passages = (
            _fit_passages(run)
            if models["days"].any()
            else planned_passages(planning_of(run).pieces)
        )
        counted = sir.counted_transits(passages, fitted.sections, fitted.classes)
        day = UsualDay.of(fitted, counted, sections, model.transit)
        payoffs = [
            day.payoffs(changes[changes["strategy"] == name], model.readiness).assign(strategy=name)
            for name in run.read(results.STRATEGIES)["strategy"]
        ]
        run.write(method.readiness, pd.concat(payoffs)[method.readiness.required])
        if place == 0:
            run.write(results.CURVES, day.curves())
            run.write(results.KNOCK_ON, knock_on(fitted, day.transits if day.settle else counted))


def _fit_passages(run: Run) -> pd.DataFrame:
    days, passed = run.read(results.DAYS), run.read(results.TRAVERSALS)
    return passed[passed["service_date"].isin(days.loc[days["role"] == "fit", "service_date"])]
