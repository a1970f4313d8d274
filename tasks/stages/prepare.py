"""The prepare stage: the timetable, network and minimum times, inferred where not given."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from data_lake import results
from pipeline_config.errors import Refusal
from railreserve.backtest import split_days
from railreserve.capacity import leg_lengths_km
from railreserve.network import Network, infer_network, lay_on_links, traversals
from railreserve.norms import Norm
from railreserve.restrictions import unplaced
from railreserve.timetable import as_calls, fastest_minimums, latest_timetable
from railreserve.timetable.calls import (
    TIMES,
    is_first,
    leg_min,
    on_days,
    reserve_min,
)
from railreserve.timetable.minimums import with_minimums
from railreserve.timetable.pieces import Pieces
from railreserve.timetable.running_days import runs_a_day
from railreserve.timetable.trains import trains_of
from tasks.runtime.baseline import baseline_of
from tasks.runtime.batches import on_threads
from tasks.runtime.planning import recorded_calls
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

BATCH_ROWS = 500_000
NETWORK_COLUMNS = ["run", "train_class", "station", "stops", *TIMES]


@stage("prepare")
def prepare(run: Run) -> None:
    """Writes `days`, `links`, `sections`, `trains`, `timetable` and what calibration reads."""
    log, options = recorded_calls(run), run.settings.reserves
    if not (~is_first(log) & (log["station"] != log["station"].shift())).any():
        raise Refusal(
            "no run in the delay log calls at two stations; a log lists each train's calls"
        )
    days = split_days(
        log["service_date"],
        options.validation_pct,
        options.backtest_pct,
        options.most_backtest_days,
        options.fewest_days,
    )
    timetable = baseline_of(run, _timetable(run, log), log)
    network = _network(run, log, timetable)
    classes = pd.DataFrame([each.model_dump() for each in run.settings.classes])
    trains = trains_of(timetable, run.input("trains"), classes, run.settings.line.turnaround_min)
    if by_class := int((~trains["described"]).sum()):
        run.note("trains_by_class", trains=by_class, total=len(trains))
    enough = (days["role"] == "backtest").any()
    if not enough:
        run.note("too_few_days", days=len(days), least=options.fewest_days)
    seen = days.loc[(days["role"] != "backtest") & enough, "service_date"]
    timetable = _with_minimums(run, timetable, trains, network, on_days(log, seen))

    pieces = Pieces.of(timetable, network)
    reserves = pieces.means(
        runs_a_day(timetable),
        scheduled_min=pieces.totals(leg_min(timetable)),
        reserve_min=pieces.totals(reserve_min(timetable)),
    )
    run.write(results.DAYS, days)
    run.write(results.LINKS, network.links)
    run.write(results.SECTIONS, network.sections)
    run.write(results.TRAINS, trains)
    run.write(results.TIMETABLE, timetable)
    run.write(results.SECTION_RESERVES, reserves)
    run.write(results.TRAVERSALS, _traversals(log, network))


def _traversals(log: pd.DataFrame, network: Network) -> pd.DataFrame:
    """In batches of whole runs, which bounds the memory that it takes."""
    run = log["run"].to_numpy()
    starts = np.unique(np.searchsorted(run, run[::BATCH_ROWS]))
    batches = (log.iloc[start:end] for start, end in pairwise([*starts, len(log)]))
    table = pd.concat(on_threads(partial(traversals, network=network), list(batches)))
    return table.astype({"train": "str", "train_class": "str"})


def _timetable(run: Run, log: pd.DataFrame) -> pd.DataFrame:
    given = as_calls(run.input("timetable").sort_values(["train", "sequence"]))
    if len(given):
        return given.assign(given=True)
    timetable = latest_timetable(log)
    run.note("timetable_inferred", trains=timetable["train"].nunique())
    return timetable.assign(given=False)


def _network(run: Run, log: pd.DataFrame, timetable: pd.DataFrame) -> Network:
    planned = timetable[NETWORK_COLUMNS].assign(run=timetable["run"] + log["run"].max() + 1)
    both = {
        name: pd.CategoricalDtype(log[name].cat.categories.union(planned[name].unique()))
        for name in ("train_class", "station")
    }
    parts = log[[*NETWORK_COLUMNS, "service_date"]], planned
    calls = pd.concat([part.astype(both) for part in parts], ignore_index=True)
    stations = run.input("stations")
    network = infer_network(calls, stations, run.input("sections"))
    if stations.empty:
        run.note("stations_inferred", stations=calls["station"].nunique())
    if inferred := int(network.sections["inferred"].sum()):
        run.note("sections_inferred", sections=inferred, total=len(network.sections))
    if lost := unplaced(run.input("restrictions"), network, stations):
        run.note("restrictions_unplaced", count=len(lost), names=", ".join(lost[:20]))
    return network


def _with_minimums(
    run: Run, timetable: pd.DataFrame, trains: pd.DataFrame, network: Network, seen: pd.DataFrame
) -> pd.DataFrame:
    options = run.settings.reserves
    fastest = np.full(len(timetable), np.nan)
    if timetable.loc[~is_first(timetable), "minimum_min"].isna().any() and len(seen):
        fastest = fastest_minimums(
            timetable, seen, options.fastest_pct, options.most_inferred_reserve_pct
        )
    length_km = leg_lengths_km(timetable, lay_on_links(timetable, network), network)
    norm = Norm(**run.settings.norms.model_dump())
    timetable = with_minimums(timetable, trains, length_km, fastest, norm)
    for name in ("log", "norm"):
        if legs := int((timetable["minimum_source"] == name).sum()):
            run.note(f"minimums_from_{name}", legs=legs, total=len(timetable) - len(trains))
    return timetable
