"""The simulate stage: a usual day's delay spreading through the network under each strategy."""

import numpy as np
import pandas as pd

from data_lake import results
from railreserve import sir
from railreserve.sir.model import DAY_H
from railreserve.sir.section_models import SectionModels, by_section_and_class
from railreserve.sir.transit import share_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

CURVE_HOURS = np.linspace(0, DAY_H, 13)


@stage("simulate")
def simulate(run: Run) -> None:
    """Writes `readiness` and `curves`, from the days that the models were fitted to."""
    table = run.read(results.MODELS)
    if table.empty:
        run.write(results.READINESS, results.READINESS.empty())
        run.write(results.CURVES, results.CURVES.empty())
        return
    fitted = SectionModels.from_table(table)
    primary, transits, order = _usual_day(run, fitted)
    settle = run.settings.model.transit == "shares"
    changes, found = run.read(results.STRATEGY_RESERVES), []
    for strategy in run.read(results.STRATEGIES)["strategy"]:
        own = changes[changes["strategy"] == strategy]
        change_min = by_section_and_class(own, "change_min", fitted.sections, fitted.classes)
        rates = fitted.models.with_reserve(change_min)
        late = sir.spread(
            fitted.trains, primary, rates, transits, order, settle=settle
        ).state.infected
        columns = {
            "strategy": strategy,
            "section": fitted.sections,
            "readiness": sir.readiness(fitted.trains, late),
            "late_trains": late.sum(axis=1),
            "trains": fitted.trains.sum(axis=1),
        }
        found.append(pd.DataFrame(columns))
    run.write(results.READINESS, pd.concat(found, ignore_index=True))
    today = sir.spread(fitted.trains, primary, fitted.models.rates, transits, order, settle=settle)
    run.write(results.CURVES, _curves(fitted, today.late_in))


def _usual_day(run: Run, fitted: SectionModels) -> tuple[np.ndarray, sir.Transits, np.ndarray]:
    """Each section's primary delay, the transits, and the order to solve the sections in.

    Primary are the late trains that enter a section beyond those that others hand to it. If
    fewer enter late than are handed on, the stop between has absorbed them, and the shares shrink.
    """
    days, passed = run.read(results.DAYS), run.read(results.TRAVERSALS)
    passed = passed[passed["service_date"].isin(days.loc[days["role"] == "fit", "service_date"])]
    network = run.read(results.SECTIONS).set_index("section").loc[list(fitted.sections)]
    ends = list(zip(network["from_station"], network["to_station"], strict=True))
    late_out = sir.solve(fitted.trains, fitted.late_in, fitted.models.rates).infected
    transits = sir.counted_transits(passed, fitted.sections, fitted.classes)
    handed = transits.handed_on(late_out)
    absorbed = share_of((handed - fitted.late_in).clip(0), handed)
    transits = transits._replace(share=transits.share * (1 - absorbed[transits.fed]))
    primary = (fitted.late_in - handed).clip(0)
    sources = set(network.loc[primary.any(axis=1), "from_station"])
    if run.settings.model.transit == "published":
        transits = sir.published_transits(ends, fitted.trains, sources)
        primary = (fitted.late_in - transits.handed_on(late_out)).clip(0)
    return primary, transits, sir.solving_order(ends, transits, sources)


def _curves(fitted: SectionModels, late_in: np.ndarray) -> pd.DataFrame:
    state = sir.curves(fitted.trains, late_in, fitted.models.rates, CURVE_HOURS)
    table = fitted.rows(hour=CURVE_HOURS, **{k: v.mT for k, v in state._asdict().items()})
    return table[(fitted.trains > 0).repeat(len(CURVE_HOURS))].reset_index(drop=True)
