"""A run's delay models: from its log, or from its timetable and the β that the user gives."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd

from pipeline_config.errors import Refusal
from pipeline_config.model import Model, beta_of
from railreserve import sir
from railreserve.sir.injection import injected_beta
from tasks.runtime.batches import batch_mapper
from tasks.runtime.fit_memo import remembered_fits
from tasks.runtime.planning import planning_of
from tasks.runtime.run import Run


def models_from_log(
    run: Run, model: Model, sections: pd.DataFrame, seen: sir.Observations, reserve_min: np.ndarray
) -> sir.Models:
    """Fitted to the log. In the published form, a β that the user gives is kept."""
    names = {field.name for field in fields(sir.FitOptions)}
    options = sir.FitOptions(**model.model_dump(include=names), seed=run.settings.seed)
    published, tracks = model.form == "published", sections["track_type"].tolist()
    name = f"{run.cycle}{'-published' * published}.npz"
    with remembered_fits(run.workspace.store.folder / "models" / name) as memo:
        mapper = batch_mapper(run.settings)
        models = sir.calibrate(
            seen, tracks, options, reserve_min=reserve_min, mapper=mapper, memo=memo
        )
    if not published:
        return models
    beta, missing = _given_beta(run, sections)
    beta[missing] = models.rates.beta[missing]
    return replace(sir.Models.published(reserve_min.clip(0), beta), pooled=models.pooled & missing)


def models_from_timetable(
    run: Run, model: Model, sections: pd.DataFrame, reserve_min: np.ndarray
) -> sir.Models:
    """The published form, with β as given or else from a delay injected into the timetable."""
    beta, missing = _given_beta(run, sections)
    if missing.any():
        plan, settings = planning_of(run), run.settings
        by_track = injected_beta(
            plan.timetable,
            plan.network,
            plan.rules,
            settings.class_names,
            delay_min=model.injected_delay_min,
            threshold_min=settings.late_threshold_min,
            seed=settings.seed,
        )
        for place in np.flatnonzero(missing):
            beta[place] = by_track.get(sections["track_type"].iloc[place], 0.0)
        delay = f"{model.injected_delay_min:g}"
        run.note("beta_injected", sections=int(missing.sum()), total=len(beta), delay=delay)
        if not beta[missing].any():
            run.note("beta_zero", delay=delay)
    return replace(sir.Models.published(reserve_min.clip(0), beta), pooled=missing)


def _given_beta(run: Run, sections: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """A matrix for each section, from the sections table or the settings, and which have none."""
    count = len(run.settings.classes)
    beta = np.full((len(sections), count, count), np.nan)
    single = (sections["track_type"] != "double").to_numpy()
    for key, where in (("beta", slice(None)), ("single_track_beta", single)):
        if rows := getattr(run.settings.model, key):
            if {len(rows), *map(len, rows)} != {count}:
                raise Refusal(
                    "{path}: model.{key} needs {count} rows of {count} numbers, for the classes "
                    "{classes}.",
                    path=run.workspace.settings_path,
                    key=key,
                    count=count,
                    classes=", ".join(run.settings.class_names),
                )
            beta[where] = rows
    own = _table_beta(run.input("sections"), count)
    ends = list(zip(sections["from_station"], sections["to_station"], strict=True))
    for place, pair in enumerate(ends):
        beta[place] = own.get(pair, own.get(pair[::-1], beta[place]))
    known = {*ends, *(pair[::-1] for pair in ends)}
    if unused := [" – ".join(pair) for pair in own if pair not in known]:
        run.note("beta_unused", sections=", ".join(unused[:20]))
    missing = np.isnan(beta).any(axis=(1, 2))
    if not missing.all():
        run.note("beta_given", sections=int((~missing).sum()), total=len(missing))
    return beta, missing


def _table_beta(table: pd.DataFrame, count: int) -> dict[tuple[str, str], np.ndarray]:
    found = {}
    for row in table.dropna(subset="beta").to_dict("records") if "beta" in table else ():
        start, end = row["from_station"], row["to_station"]
        try:
            found[start, end] = np.array(beta_of(row["beta"], count))
        except Refusal as fault:
            raise Refusal(
                "the sections table, {start} – {end}: {fault}.", start=start, end=end, fault=fault
            ) from None
    return found
