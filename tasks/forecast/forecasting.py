"""Reads a draft, the baseline and the latest recorded days, and hands them to the library."""

from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from data_lake.catalogue import Catalogue
from data_lake.faults import fault_lines
from data_lake.reading import read_file
from data_lake.results.baseline import BASELINE
from data_lake.spelling import respell, respellings
from data_lake.store import SNAPSHOT
from data_lake.validation import LEAST_ROWS
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from railreserve.forecast.comparison import forecast
from railreserve.forecast.running import Evidence
from railreserve.network.from_log import network_from
from railreserve.timetable import as_calls
from railreserve.timetable.calls import on_days, ordinary_runs
from railreserve.timetable.inference import WAY_WEEKS
from railreserve.timetable.own import marked
from railreserve.timetable.running_days import running_days
from railreserve.timetable.trains import trains_of
from tasks.runtime.baseline import baseline_of
from tasks.runtime.batches import on_threads
from tasks.runtime.dates import today
from tasks.runtime.planning import rules_of
from tasks.runtime.preparing import own_timetable, whole_log
from tasks.runtime.run import Run

# Our choices. A punctual line needs months to show enough late trains; a nation needs weeks.
MOST_DAYS, MOST_CALLS = 182, 500_000
FEWEST_WEEKS = 2


def forecast_of(workspace: Workspace, path: Path, as_of: date | None = None) -> dict[str, Any]:
    """What `railreserve forecast --json` prints, from the lake's days before `as_of`."""
    settings, catalogue = workspace.settings(), workspace.store.catalogue()
    draft, notes = _read_draft(path, settings)
    held = [day for day in catalogue.service_dates() if not as_of or day < as_of]
    if not held:
        raise Refusal(
            "a forecast needs recorded days, and the lake has none before {as_of}. "
            "Put a delay log into {inbox}, or give a later --as-of.",
            as_of=as_of or today(settings),
            inbox=workspace.inbox("delays"),
        )
    as_of = as_of or max(today(settings), held[-1] + timedelta(days=1))
    history = catalogue.between(held[-MOST_DAYS:][0], held[-1])
    history = history.between(_latest_weeks(history, WAY_WEEKS).min().date(), None)
    begins = running_days(draft)["first_day"].fillna(pd.Timestamp(as_of)).min().date()
    day = max(as_of, begins)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        period = Period("forecast", day, day)
        run = Run(workspace, settings, "monthly", as_of, period, 0, folder, folder / SNAPSHOT)
        history.save(run.snapshot)
        own = own_timetable(settings, run.input, whole_log(run))
        log = marked(whole_log(run), own.set_aside)
        baseline = baseline_of(run, own.calls, log)
        about = run.read_json(BASELINE)
        known = [*log["station"].unique(), *baseline["station"].unique()]
        draft = _spelt_as(draft, [*known, *run.input("stations")["station"]])
        evidence = _evidence(
            run, draft, baseline, on_days(log, _latest_weeks(history, FEWEST_WEEKS))
        )
    found = forecast(draft, baseline, evidence, day, settings.late_threshold_min, on_threads)
    return {
        "timetable": path.name,
        "baseline": {"source": about["source"], "version": about["version"], "on": day.isoformat()},
        "late_threshold_min": settings.late_threshold_min,
        **found,
        "notes": notes,
    }


def _read_draft(path: Path, settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    """Its calls, and what the reader guessed or left out. Bad rows have the inbox's limit."""
    reading = read_file(path, "timetable", settings)
    faults = fault_lines(reading.quarantined, 3)
    draft = as_calls(reading.accepted.sort_values(["train", "sequence"]))
    most = settings.quality.max_bad_rows_pct / 100 * max(reading.rows_read, LEAST_ROWS)
    if faults and (draft.empty or len(reading.quarantined) > most):
        raise Refusal(
            "{name} has {bad} bad rows of {rows}. Mend them and try again.\n{faults}",
            name=path.name,
            bad=len(reading.quarantined),
            rows=reading.rows_read,
            faults="\n".join(faults),
        )
    if draft.empty:
        raise Refusal("{name} has no train with two timed calls.", name=path.name)
    left_out = ["Bad rows were left out: " + " ".join(map(str.strip, faults))] if faults else []
    return draft, [*left_out, *reading.notes]


def _spelt_as(draft: pd.DataFrame, known: Iterable[str]) -> pd.DataFrame:
    return respell(draft, respellings([*known, *draft["station"].unique()]))


def _latest_weeks(history: Catalogue, fewest: int) -> pd.Series:
    """All the days, or as many whole weeks as `MOST_CALLS` allows."""
    parts = history.parts["delays"][::-1]
    fitting = int((np.cumsum([part.rows for part in parts]) <= MOST_CALLS).sum())
    count = fitting if fitting == len(parts) else 7 * max(fitting // 7, fewest)
    return pd.Series(pd.to_datetime([part.day for part in parts[:count]]))


def _evidence(run: Run, draft: pd.DataFrame, baseline: pd.DataFrame, log: pd.DataFrame) -> Evidence:
    """Track types come from the tables and the log: a draft's conflicts prove no second track."""
    settings, stations = run.settings, run.input("stations")
    if not ordinary_runs(log, settings.reserves.disruption_min).any():
        raise Refusal("the log's latest days have no timetabled run with actual times to go by.")
    both = pd.concat([baseline, draft.assign(run=draft["run"] + len(baseline))], ignore_index=True)
    both = both.assign(run=pd.factorize(both["run"])[0], given=False)
    network = network_from(both, log, log, stations, run.input("sections"))
    classes = pd.DataFrame([each.model_dump() for each in settings.classes])
    trains = trains_of(both, run.input("trains"), classes, settings.line.turnaround_min)
    rules = rules_of(settings, stations, trains)
    return Evidence.of(log, network, rules, settings.reserves.disruption_min, settings.seed)
