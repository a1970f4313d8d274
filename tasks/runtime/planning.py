"""A run's tables and settings as the library's objects."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from data_lake import results
from pipeline_config.reserves import ChosenReserve
from pipeline_config.settings import Settings
from railreserve.allocation import Learning, Limits
from railreserve.capacity import CapacityRules
from railreserve.economics import UnitCosts, consistent
from railreserve.network import Network
from railreserve.planning.plan import Planning, PlanningOptions
from railreserve.planning.recommendation import Recommendation
from railreserve.replay import Rules
from railreserve.strategies import Choice
from railreserve.strategies.candidates import Candidate
from railreserve.worth import Valuation
from tasks.orders.published import accepted_paths
from tasks.runtime.batches import batch_mapper
from tasks.runtime.preparing import recorded_calls
from tasks.runtime.run import Run


def network_of(run: Run) -> Network:
    return Network(run.read(results.LINKS), run.read(results.SECTIONS))


def capacity_rules(settings: Settings) -> CapacityRules:
    """The rules of the `[line]` settings that capacity depends on."""
    return CapacityRules(**settings.line.model_dump(include=set(CapacityRules.__annotations__)))


def rules_of(settings: Settings, stations: pd.DataFrame, trains: pd.DataFrame) -> Rules:
    """The intervals of the `[line]` settings, and the stations' and trains' own."""
    line = settings.line
    intervals = stations.set_index("station")
    return Rules(
        line.headway_min,
        line.crossing_interval_min,
        line.arrival_interval_min,
        settings.class_names,
        line.priority_tolerance_min,
        intervals["crossing_interval_min"].dropna().to_dict(),
        intervals["arrival_interval_min"].dropna().to_dict(),
        {
            t.number: (t.next_train, t.turnaround_min)
            for t in trains.dropna(subset="next_train").itertuples()
        },
    )


def as_choices(chosen: Iterable[ChosenReserve]) -> list[Choice]:
    return [Choice(**each.model_dump(exclude={"name"})) for each in chosen]


def unit_costs(settings: Settings) -> UnitCosts:
    """The `[economics]` settings, with each class's lateness weight."""
    given = Valuation(settings.reserves.lateness_weight, tuple(settings.norms.freight_classes))
    weights = {name: given.of_class(name) for name in settings.class_names}
    return consistent(UnitCosts(**settings.economics.model_dump(), lateness_weight=weights))


def lateness_weights(settings: Settings) -> dict[str, float]:
    """By class: the planned minutes that a minute of lateness is worth."""
    return dict(unit_costs(settings).lateness_weight)


def planning_of(run: Run) -> Planning:
    """The run's `Planning`, shared by its stages."""
    return run.shared("planning", lambda: _planning(run))


def chosen_candidate(run: Run) -> Candidate:
    return candidate_named(run, run.read_json(results.CHOICE)["strategy"])


def candidate_named(run: Run, name: str) -> Candidate:
    row = run.read(results.STRATEGIES).set_index("strategy").loc[name]
    shift = run.read(results.STRATEGY_SHIFTS)[name].to_numpy()
    tuning = row["destination_weight"], row["destination_aim_min"]
    return Candidate(name, row["kind"], row["budget_pct"], shift, *tuning)


def recommendation_of(run: Run) -> Recommendation:
    table = run.read(results.RECOMMENDATION)
    return Recommendation(
        chosen_candidate(run), *map(np.array, (table["shift_min"], table["pinned"]))
    )


def _planning(run: Run) -> Planning:
    settings, reserves, line = run.settings, run.settings.reserves, run.settings.line
    timetable, trains = run.read(results.TIMETABLE), run.read(results.TRAINS)
    stations = run.input("stations")
    weights = stations.set_index("station")["weight"].dropna().to_dict()
    options = PlanningOptions(
        Limits(
            run.max_extra_time_pct,
            reserves.stop_shift_cap_min,
            reserves.train_destination_cap_min,
            reserves.noise,
            shortening_pct=reserves.shortening_cap_pct if run.cycle == "annual" else 0,
        ),
        Learning(reserves.half_life_days, reserves.borrowed_weight, settings.seed),
        capacity_rules(settings),
        reserves.budgets_pct,
        line.occupancy_limit_pct,
        settings.late_threshold_min,
        reserves.disruption_min,
        reserves.fastest_pct,
        settings.cycles.winter_months,
        settings.cycles.weekend_days,
        Valuation(lateness_weights(settings), tuple(settings.norms.freight_classes), weights),
        reserves.destination_cap_min,
        reserves.least_gain_min,
        reserves.least_period_gain_min,
        reserves.kept_trains,
    )
    return Planning(
        timetable,
        trains,
        stations,
        run.input("restrictions"),
        network_of(run),
        rules_of(settings, stations, trains),
        run.period,
        run.read(results.DAYS),
        partial(recorded_calls, run),
        options,
        batch_mapper(settings),
        accepted_paths(run),
    )
