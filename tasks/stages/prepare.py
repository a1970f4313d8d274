"""The prepare stage: the timetable, network and minimum times, inferred where not given."""

from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from data_lake import results
from railreserve.backtest import split_days
from railreserve.freight.lateness import against_class_times
from railreserve.network import Network, traversals
from railreserve.timetable.calls import is_first, leg_min, reserve_min
from railreserve.timetable.left_out import left_out_totals, run_outcomes
from railreserve.timetable.own import OwnTimetable
from railreserve.timetable.pieces import Pieces
from railreserve.timetable.running_days import runs_a_day
from tasks.runtime.baseline import baseline_of
from tasks.runtime.batches import on_threads
from tasks.runtime.inference_notes import note_left_out, note_railway, note_timetable
from tasks.runtime.preparing import own_timetable, prepared, recorded_calls, whole_log
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

BATCH_ROWS = 500_000


@stage("prepare")
def prepare(run: Run) -> None:
    """Writes the days, the railway, what is left out, and what calibration reads."""
    settings, options = run.settings, run.settings.reserves
    own = own_timetable(settings, run.input, whole_log(run))
    run.write(results.RUNS_SET_ASIDE, own.set_aside)
    note_timetable(run, own)
    log = recorded_calls(run)
    days = split_days(
        log.loc[is_first(log), "service_date"],
        options.validation_pct,
        options.backtest_pct,
        options.most_backtest_days,
        options.fewest_days,
    )
    enough = (days["role"] == "backtest").any()
    if len(days) and not enough:
        run.note("too_few_days", days=len(days), least=options.fewest_days)
    seen = days.loc[(days["role"] != "backtest") & enough, "service_date"]
    railway = prepared(settings, run.input, baseline_of(run, own.calls, log), log, seen)
    note_railway(run, railway)

    timetable, network = railway.timetable, railway.network
    pieces = Pieces.of(timetable, network)
    reserves = pieces.means(
        runs_a_day(timetable),
        scheduled_min=pieces.totals(leg_min(timetable)),
        reserve_min=pieces.totals(reserve_min(timetable)),
    )
    run.write(results.DAYS, days)
    run.write(results.LINKS, network.links)
    run.write(results.SECTIONS, network.sections)
    run.write(results.TRAINS, railway.trains)
    run.write(results.TIMETABLE, timetable)
    run.write(results.SECTION_RESERVES, reserves)
    run.write(results.TRAVERSALS, _traversals(run, network, seen))
    _count_left_out(run, own)


def _traversals(run: Run, network: Network, seen: pd.Series) -> pd.DataFrame:
    """Of all but diverted runs. In batches of whole runs, which bounds the memory that it takes."""
    log = recorded_calls(run)
    if log.empty:
        return results.TRAVERSALS.empty()
    runs, first = log["run"].to_numpy(), is_first(log)
    starts = np.unique(np.searchsorted(runs, runs[::BATCH_ROWS]))
    batches = (log.iloc[start:end] for start, end in pairwise([*starts, len(log)]))
    table = pd.concat(on_threads(partial(traversals, network=network), list(batches)))
    table = table[~log["diverted"].to_numpy()[first][table["run"]]].reset_index(drop=True)
    unscheduled, unplanned = (
        calls["unscheduled"].to_numpy()[first][table["run"]] for calls in (log, whole_log(run))
    )
    for name in ("train", "train_class"):  # several times quicker than `astype`
        table[name] = table[name].cat.categories.array.take(table[name].cat.codes.to_numpy())
    return against_class_times(table, unscheduled, ~unplanned, seen)


def _count_left_out(run: Run, own: OwnTimetable) -> None:
    disruption_min = run.settings.reserves.disruption_min
    outcomes = run_outcomes(recorded_calls(run), disruption_min, run.settings.late_threshold_min)
    totals = left_out_totals(outcomes) | {
        "rows_not_trains": int(
            run.read(results.QUALITY).query("kind == 'delays'")["left_out"].sum()
        ),
        "disruption_min": disruption_min,
        "stopped_trains": list(own.stopped),
        "one_off_trains": list(own.one_off),
    }
    run.write(results.RUN_OUTCOMES, outcomes)
    run.write_json(results.LEFT_OUT, totals)
    note_left_out(run, totals, outcomes)
