"""The calibrate stage: a model for each section, its errors on later days, and its sweep."""

import numpy as np
import pandas as pd

from data_lake import results
from railreserve import sir
from railreserve.sir.adequacy import adequacy_by_section
from railreserve.sir.section_models import SectionModels, by_section_and_class, mean_day
from tasks.runtime.methods import methods_of
from tasks.runtime.models import models_from_log, models_from_timetable
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("calibrate")
def calibrate(run: Run) -> None:
    """Writes `models`, `sweeps`, `fit` and `fit_summary`. Only the last two see later days."""
    classes, reserves = run.settings.class_names, run.read(results.SECTION_RESERVES)
    network, learned, later = _observed(run, reserves)
    sections, day_count = learned.sections, len(np.unique(learned.day))
    today_min, planned = (
        by_section_and_class(reserves, column, sections, classes)
        for column in ("reserve_min", "trains_per_day")
    )
    run.write(results.FIT, results.FIT.empty())
    run.write_json(results.FIT_SUMMARY, dict.fromkeys(sir.Errors._fields))
    for place, method in enumerate(methods_of(run)):
        model = method.model
        if day_count >= model.least_days:
            models = models_from_log(run, model, network, learned, today_min)
            trains, late_in = mean_day(learned, planned)
            if place == 0:
                _report_fit(run, models, learned, later)
        elif method.name == "published":
            models = models_from_timetable(run, model, network, today_min)
            trains, late_in = planned, planned * model.entering_late_pct / 100
            run.note("entering_late_assumed", pct=f"{model.entering_late_pct:g}")
        else:
            if place == 0:
                run.note("model_too_few_days", days=day_count, least=model.least_days)
            run.write(method.models, method.models.empty())
            run.write(method.sweeps, method.sweeps.empty())
            continue
        fitted = SectionModels(sections, classes, trains, late_in, models)
        days = learned.days * (day_count >= model.least_days)
        run.write(method.models, fitted.table(model.form, days))
        run.write(method.sweeps, fitted.sweeps(model.form, today_min.clip(0), model.knee_gain_pct))


def _observed(
    run: Run, reserves: pd.DataFrame
) -> tuple[pd.DataFrame, sir.Observations, sir.Observations]:
    """The sections in use, with their counts on the fit days and on the later ones."""
    settings, days, passed = run.settings, run.read(results.DAYS), run.read(results.TRAVERSALS)
    fit_days = days.loc[days["role"] == "fit", "service_date"]
    early = passed.loc[passed["service_date"].isin(fit_days), "section"]
    network = run.read(results.SECTIONS)
    network = network[network["section"].isin({*early.unique(), *reserves["section"].unique()})]
    sections = network["section"].tolist()
    seen = sir.observe(passed, sections, settings.class_names, settings.late_threshold_min)
    is_early = np.isin(seen.day, fit_days.to_numpy("datetime64[D]"))
    return network, seen.where(is_early), seen.where(~is_early)


def _report_fit(
    run: Run, models: sir.Models, learned: sir.Observations, later: sir.Observations
) -> None:
    least, total = run.settings.model.least_test_days, len(later.sections)
    tested = adequacy_by_section(later, models.rates, least)
    table = pd.DataFrame({"section": later.sections, "fit_days": learned.days, **tested})
    run.write(results.FIT, table)
    overall = sir.errors(later, sir.predict(later, models.rates))._asdict()
    run.write_json(
        results.FIT_SUMMARY, {k: None if np.isnan(v) else float(v) for k, v in overall.items()}
    )
    if pooled := int(models.pooled.sum()):
        run.note("model_pooled", sections=pooled, total=total, least=run.settings.model.least_runs)
    if untested := int((~table["enough_days"]).sum()):
        run.note("model_untested", sections=untested, total=total, least=least)
