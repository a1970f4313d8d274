"""The calibrate stage: a model for each section, its errors on later days, and its sweep."""

from dataclasses import fields

import numpy as np
import pandas as pd

from data_lake import results
from pipeline_config.settings import Settings
from railreserve import sir
from railreserve.sir.section_models import SectionModels, by_section_and_class
from railreserve.sir.transit import share_of
from tasks.runtime.batches import batch_mapper
from tasks.runtime.fit_memo import remembered_fits
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

SWEEP_CHANGES_MIN = np.array([-2, -1, -0.5, 0, 0.5, 1, 2, 3, 4, 6, 9, 12])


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
    fitted = SectionModels(sections, classes, *_mean_day(learned, day_count, planned), models)
    run.write(results.MODELS, fitted.table(settings.model.form, learned.days))
    run.write(results.SWEEPS, _sweeps(fitted, reserve_min.clip(0), settings.model.knee_gain_pct))
    _report_fit(run, models, learned, later)


def fit_options(settings: Settings) -> sir.FitOptions:
    """The `[model]` settings that calibration depends on."""
    names = {field.name for field in fields(sir.FitOptions)}
    return sir.FitOptions(**settings.model.model_dump(include=names), seed=settings.seed)


def _mean_day(
    seen: sir.Observations, days: int, planned: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Trains a day and those that enter late. Unseen ones are as late as their class is."""
    trains, late = seen.total(seen.trains) / days, seen.total(seen.late_in) / days
    usual_share = share_of(late.sum(axis=0), trains.sum(axis=0))
    return np.where(trains > 0, trains, planned), np.where(trains > 0, late, planned * usual_share)


def _sweeps(fitted: SectionModels, today_min: np.ndarray, gain_pct: float) -> pd.DataFrame:
    late = sir.sweep(fitted.trains, fitted.late_in, fitted.models, SWEEP_CHANGES_MIN)
    late_trains = late.sum(axis=-1).transpose(2, 0, 1)
    reserve_min = today_min[..., None] + SWEEP_CHANGES_MIN
    knee = sir.knee(reserve_min, late_trains, fitted.trains * gain_pct / 100)
    at_knee = np.arange(len(SWEEP_CHANGES_MIN)) == knee[..., None]
    table = fitted.rows(reserve_min=reserve_min, late_trains=late_trains, knee=at_knee)
    shown = (reserve_min >= 0) & (fitted.trains[..., None] > 0)
    return table[shown.ravel()].reset_index(drop=True)


def _report_fit(
    run: Run, models: sir.Models, learned: sir.Observations, later: sir.Observations
) -> None:
    predicted = sir.predict(later, models.rates)
    least = run.settings.model.least_test_days
    enough = later.days >= least
    found = (*sir.pearson(later, models.rates), *sir.fisher(later, predicted))
    tests = np.where(enough, found, np.nan)
    table = {
        "section": later.sections,
        "fit_days": learned.days,
        "test_days": later.days,
        **sir.errors(later, predicted, by_section=True)._asdict(),
        "observed_late": later.total(later.late_out).sum(axis=1),
        **dict(zip(("pearson_chi2", "pearson_p", "fisher_f", "fisher_p"), tests, strict=True)),
        "enough_days": enough,
    }
    run.write(results.FIT, pd.DataFrame(table))
    overall = sir.errors(later, predicted)._asdict()
    run.write_json(
        results.FIT_SUMMARY, {k: None if np.isnan(v) else float(v) for k, v in overall.items()}
    )
    total = len(later.sections)
    if pooled := int(models.pooled.sum()):
        run.note("model_pooled", sections=pooled, total=total, least=run.settings.model.least_runs)
    if untested := int((~enough).sum()):
        run.note("model_untested", sections=untested, total=total, least=least)


def _write_nothing(run: Run) -> None:
    for table in (results.MODELS, results.SWEEPS, results.FIT):
        run.write(table, table.empty())
    run.write_json(results.FIT_SUMMARY, dict.fromkeys(sir.Errors._fields))
