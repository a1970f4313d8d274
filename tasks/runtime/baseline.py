"""The timetable that a run starts from: the railway's own, under the annex in force."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from data_lake import results
from data_lake.results.baseline import BASELINE, BASELINE_VARIANTS
from data_lake.store import SNAPSHOT
from data_lake.versions import ANNEX_CYCLES, MANIFEST, Manifest, Version
from railreserve.annex.restricted import in_force, leg_totals
from railreserve.baseline import Baseline, Proposal, not_adopted, settle_baseline
from railreserve.baseline.proposals import proposal_calls, variant_offsets
from railreserve.calendar import timetable_year
from railreserve.restrictions import leg_losses
from railreserve.timetable.calls import is_first, on_days
from tasks.runtime.dates import change_day
from tasks.runtime.in_force import starting_annex
from tasks.runtime.planning import network_of
from tasks.runtime.run import Run, named, published_run
from tasks.versions.published_times import published_timetable

RECENT_DAYS = 14  # of the log: enough to see every weekly train once


def baseline_of(run: Run, own: pd.DataFrame, log: pd.DataFrame) -> pd.DataFrame:
    """The baseline's calls, from those of the railway's own timetable. Writes `baseline`.

    Ordered paths are laid against the annex in force on their own dates, so they get `own`.
    """
    for_annex = run.cycle not in ("rrmp", "private-locomotive")
    name, carried_on = starting_annex(run.approvals(), run.period, run.as_of)
    versions = _relevant(run, name) if for_annex else []
    proposals = [each for version in versions if (each := _proposal(run, version, name))]
    laid = next((each for each in proposals if each.version == name), None)
    if laid and _has_results(run, laid.version):
        laid = _for_the_period(run, laid, carried_on)
    baseline = settle_baseline(own, proposals, laid)
    behind = _not_adopted(run, baseline, log) if laid else []
    own_source = "file" if own["given"].iloc[0] else "log"
    about = {
        "source": "annex" if laid else own_source,
        "own_source": own_source,
        "version": laid.version if laid else None,
        "carried_on": bool(laid and carried_on),
        "laid": int(baseline.laid.sum()),
        "retimed_by_railway": baseline.retimed_by_railway,
        "not_adopted": behind,
        "adopted": baseline.adopted,
    }
    run.write_json(BASELINE, about)
    run.write(BASELINE_VARIANTS, baseline.variants.astype(BASELINE_VARIANTS.empty().dtypes))
    for code, trains in (("retimed", baseline.retimed_by_railway), ("not_adopted", behind)):
        if trains:
            run.note(f"baseline_{code}", count=len(trains), trains=named(trains), version=name)
    return baseline.calls


def _relevant(run: Run, starting: str | None) -> list[Version]:
    """The versions whose times the railway may run: this year's, and last year's approved."""
    year = timetable_year(run.period.first_day, change_day(run.settings))
    approved = {
        each.version
        for each in run.approvals()
        if each.last_day >= year.first_day - timedelta(days=366)
    }
    return [
        version
        for version in run.published(ANNEX_CYCLES)
        if version.id in {starting, *approved}
        or year.first_day <= version.manifest().first_day <= year.last_day
    ]


def _proposal(run: Run, version: Version, starting: str | None) -> Proposal | None:
    """None for a version whose tables are gone, unless the run cannot do without it."""
    manifest = version.manifest()
    if _has_results(run, version.id):
        proposed = _proposed(published_run(run.workspace.root, version.id))
    elif version.id == starting:
        proposed = published_timetable(version)
    else:
        return None
    years = (
        timetable_year(day, change_day(run.settings))
        for day in (manifest.first_day, run.period.first_day)
    )
    approved = any(each.version == version.id for each in run.approvals())
    return Proposal(version.id, proposal_calls(proposed), approved, len(set(years)) == 1)


def _has_results(run: Run, version: str) -> bool:
    name = Manifest.load(run.workspace.published / version / MANIFEST).results
    return (run.workspace.store.results / name / SNAPSHOT).exists()


def _proposed(source: Run) -> pd.DataFrame:
    proposed = source.read(results.PROPOSED_TIMETABLE)
    if not source.has(BASELINE) and source.has(results.RECOMMENDATION):
        # Format 1 kept the times before restrictions, from which its allowances follow.
        before = source.read(results.RECOMMENDATION)["shift_min"]
        proposed["allowance_min"] = proposed["shift_min"] - before
        proposed["allowed_loss_min"] = proposed["restriction_loss_min"]
    return proposed


def _for_the_period(run: Run, annex: Proposal, carried_on: bool) -> Proposal:
    """An annex in force keeps its allowances, so that taking one off is listed as a change."""
    source = published_run(run.workspace.root, annex.version)
    if len(variants := source.read(results.TIMETABLE_VARIANTS)):
        tables = source.read(results.PROPOSED_TIMETABLE), variants, source.read(results.ANNEX)
        annex = replace(annex, variants=variant_offsets(*tables))
    if annex.variants.empty and not annex.calls["allowance_min"].any():
        return annex
    days = pd.date_range(run.period.first_day, run.period.last_day, unit="ms")
    if carried_on:
        return annex.without_ended_allowances(_losses(source, run.input("restrictions"), days))
    return annex.during(run.period, _losses(source, source.input("restrictions"), days))


def _losses(source: Run, restrictions: pd.DataFrame, days: pd.DatetimeIndex) -> np.ndarray:
    """What each leg of an earlier run's timetable loses to the restrictions of all these days."""
    timetable, trains = source.read(results.TIMETABLE), source.read(results.TRAINS)
    standing = restrictions[in_force(restrictions, days).all(axis=1)]
    lost = leg_losses(timetable, trains, network_of(source), source.input("stations"), standing)
    return leg_totals(lost, len(timetable))


def _not_adopted(run: Run, baseline: Baseline, log: pd.DataFrame) -> list[str]:
    """On the log's last days, if an annex was in force on them."""
    days = pd.Series(np.sort(log.loc[is_first(log), "service_date"].unique())[-RECENT_DAYS:])
    annexes = [each for each in run.approvals() if each.cycle in ANNEX_CYCLES]
    due = [any(a.first_day <= day.date() <= a.last_day for a in annexes) for day in days]
    return not_adopted(baseline, on_days(log, days[due])) if any(due) else []
