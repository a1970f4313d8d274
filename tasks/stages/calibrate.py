"""The calibrate stage: a model for each section, its errors on later days, and its sweep."""

from dataclasses import fields

import numpy as np
import pandas as pd

from data_lake import results
from pipeline_config.settings import Settings
from railreserve import sir
from railreserve.sir.adequacy import adequacy_by_section
from railreserve.sir.section_models import SectionModels, by_section_and_class, mean_day
from tasks.runtime.batches import batch_mapper
from tasks.runtime.fit_memo import remembered_fits
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("calibrate")
def calibrate(run: Run) -> None:
    """Writes `models`, `sweeps`, `fit` and `fit_summary`. Only the last two see later days."""
    settings, classes = run.settings, run.settings.class_names
    days, reserves = run.read(results.DAYS), run.read(results.SECTION_RESERVES)
    fit_days = days.loc[days["role"] == "fit", "service_date"]
    passed = run.read(results.TRAVERSALS)
    early = passed["service_date"].isin(fit_days)
    network = run.read(results.SECTIONS)
    in_use = {*passed.loc[early, "section"].unique(), *reserves["section"].unique()}
    network = network[network["section"].isin(in_use)]
    sections = network["section"].tolist()
    seen = sir.observe(passed, sections, classes, settings.late_threshold_min)
    is_early = np.isin(seen.day, fit_days.to_numpy("datetime64[D]"))
    learned, later = seen.where(is_early), seen.where(~is_early)
    day_count = len(np.unique(learned.day))
    if day_count < settings.model.least_days:
        run.note("model_too_few_days", days=day_count, least=settings.model.least_days)
        _write_nothing(run)
        return

    reserve_min = by_section_and_class(reserves, "reserve_min", sections, classes)
    with remembered_fits(run.workspace.store.folder / "models" / f"{run.cycle}.npz") as memo:
        models = sir.calibrate(
            learned,
            network["track_type"].tolist(),
            fit_options(settings),
            reserve_min=reserve_min,
            mapper=batch_mapper(settings),
            memo=memo,
        )
    planned = by_section_and_class(reserves, "trains_per_day", sections, classes)
    fitted = SectionModels(sections, classes, *mean_day(learned, planned), models)
    run.write(results.MODELS, fitted.table(settings.model.form, learned.days))
    run.write(results.SWEEPS, fitted.sweeps(reserve_min.clip(0), settings.model.knee_gain_pct))
    _report_fit(run, models, learned, later)


def fit_options(settings: Settings) -> sir.FitOptions:
    """The `[model]` settings that calibration depends on."""
    names = {field.name for field in fields(sir.FitOptions)}
    return sir.FitOptions(**settings.model.model_dump(include=names), seed=settings.seed)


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


def _write_nothing(run: Run) -> None:
    for table in (results.MODELS, results.SWEEPS, results.FIT):
        run.write(table, table.empty())
    run.write_json(results.FIT_SUMMARY, dict.fromkeys(sir.Errors._fields))
