"""A railway's timetable, network and minimum times from its tables and settings.

`table` gives an input table by its kind, as `Run.input` does. Nothing here needs Prefect.
"""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from data_lake import results
from data_lake.catalogue import Catalogue
from data_lake.store import Store
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from railreserve.capacity import leg_lengths_km
from railreserve.network import Network, lay_on_links
from railreserve.network.from_log import network_from
from railreserve.norms import Norm
from railreserve.timetable import as_calls, fastest_minimums
from railreserve.timetable.calls import ACTUALS, DELAYS, TIMES, is_first, on_days
from railreserve.timetable.minimums import with_minimums
from railreserve.timetable.own import OwnTimetable, marked, own_timetable_of, planned_by
from railreserve.timetable.trains import trains_of
from tasks.runtime.batches import at_once
from tasks.runtime.run import Run

LOG_COLUMNS = ["service_date", "train", "train_class", "station", "stops", "cancelled"]
Tables = Callable[[str], pd.DataFrame]


@dataclass(frozen=True)
class Prepared:
    """A timetable with its minimum times, the network that it runs on, and a row for each path."""

    timetable: pd.DataFrame
    network: Network
    trains: pd.DataFrame


def logged_calls(store: Store, catalogue: Catalogue, coded: bool = True) -> pd.DataFrame:
    """A catalogue's delay log as a calls frame. With `coded`, its text comes as categories."""
    columns = [*LOG_COLUMNS, *TIMES, *DELAYS, *ACTUALS]
    log = as_calls(store.table(catalogue, "delays", columns, coded=coded))
    if log["unscheduled"].any() and len(given := _given(store.table(catalogue, "timetable"))):
        return planned_by(log, given)
    return log


def _given(timetable: pd.DataFrame) -> pd.DataFrame:
    return as_calls(timetable.sort_values(["train", "sequence"]))


def whole_log(run: Run) -> pd.DataFrame:
    """The run's `logged_calls`, shared by its stages: only read it."""
    return run.shared(
        "calls", lambda: logged_calls(run.workspace.store, Catalogue.load(run.snapshot))
    )


def recorded_calls(run: Run, days: pd.Series | None = None) -> pd.DataFrame:
    """The log of some consecutive days, with the runs that prepare set aside marked so.

    That of all days has its text as categories, and is shared by the stages: only read it.
    """
    if days is None:
        if not run.has(results.RUNS_SET_ASIDE):
            return whole_log(run)
        return run.shared("log", lambda: marked(whole_log(run), run.read(results.RUNS_SET_ASIDE)))
    catalogue = Catalogue.load(run.snapshot).between(days.min().date(), days.max().date())
    log = logged_calls(run.workspace.store, catalogue, coded=False)
    return marked(log, run.read(results.RUNS_SET_ASIDE)) if run.has(results.RUNS_SET_ASIDE) else log


def own_timetable(settings: Settings, table: Tables, log: pd.DataFrame) -> OwnTimetable:
    """The railway's own timetable: its file's, or else the log's regular plan."""
    given = _given(table("timetable"))
    moves = (~is_first(log) & (log["station"] != log["station"].shift())).any()
    if not moves and (given.empty or len(log)):
        raise Refusal(
            "no run in the delay log calls at two stations; a log lists each train's calls"
        )
    return own_timetable_of(given, log, settings.norms.freight_classes)


def prepared(
    settings: Settings, table: Tables, timetable: pd.DataFrame, log: pd.DataFrame, seen: pd.Series
) -> Prepared:
    """Only the days `seen` lend their actual times, to minimums and to track types."""
    options, taught = settings.reserves, on_days(log, seen)
    classes = pd.DataFrame([each.model_dump() for each in settings.classes])
    trains = trains_of(timetable, table("trains"), classes, settings.line.turnaround_min)
    given = timetable.loc[~is_first(timetable), "minimum_min"].notna().all()
    shares_pct = options.fastest_pct, options.most_inferred_reserve_pct
    network, fastest = at_once(
        lambda: network_from(timetable, log, taught, table("stations"), table("sections")),
        lambda: fastest_minimums(timetable, taught.head(0) if given else taught, *shares_pct),
    )
    length_km = leg_lengths_km(timetable, lay_on_links(timetable, network), network)
    norm = Norm(**settings.norms.model_dump())
    return Prepared(with_minimums(timetable, trains, length_km, fastest, norm), network, trains)
