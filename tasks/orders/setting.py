"""A run's settings and tables, in the library's terms."""

from dataclasses import fields

import pandas as pd

from data_lake import results
from pipeline_config.classes import DEFAULT_CLASSES
from railreserve.calendar import ChangeDay
from railreserve.norms import Norm
from railreserve.paths import Deadlines, PathRules, Penalty, Railway, Stock
from railreserve.paths.railway import offered_paths
from railreserve.timetable.calls import TIMES
from tasks.orders.published import plans_in_force
from tasks.runtime.planning import network_of
from tasks.runtime.run import Run


def rules_of(run: Run) -> PathRules:
    settings = run.settings
    terms, line, cycles = settings.orders, settings.line, settings.cycles
    # A railway whose settings list no such class runs its orders as ordinary freight.
    usual = next((c for c in settings.classes if c.name == terms.train_class), DEFAULT_CLASSES[-1])
    month, day = map(int, cycles.timetable_change.split("-"))
    return PathRules(
        timezone=settings.timezone,
        stock=Stock(terms.train_class, **usual.model_dump(include=_names(Stock))),
        deadlines=Deadlines(
            **terms.model_dump(include=_names(Deadlines)),
            timetable_change=ChangeDay(month, day, cycles.change_weekday),
        ),
        penalty=Penalty(
            terms.penalty_first_hour, terms.penalty_pct_per_hour, terms.penalty_most_pct
        ),
        norm=Norm(**settings.norms.model_dump()),
        late_threshold_min=settings.late_threshold_min,
        added_hour_cost=settings.economics.scheduled_cost_per_train_hour.get(terms.train_class),
        seed=settings.seed,
        **line.model_dump(include=_names(PathRules)),
        **terms.model_dump(include=_names(PathRules)),
    )


def _names(dataclass: type) -> set[str]:
    return {field.name for field in fields(dataclass)}


def railway_of(run: Run) -> Railway:
    network = network_of(run)
    timetable, terms = run.read(results.TIMETABLE), run.settings.orders
    # The railway's own times. An annex's are kept clear of on the days when it is in force.
    for name in TIMES:
        timetable[name] = timetable[name.replace("planned", "own")].fillna(timetable[name])
    used = {*run.input("delays", ["train"])["train"].unique(), *run.input("trains")["train"]}
    return Railway(
        network,
        timetable,
        trains=pd.concat([run.read(results.TRAINS), run.input("trains")]).drop_duplicates("train"),
        stations=run.input("stations"),
        restrictions=run.input("restrictions"),
        traversals=run.read(results.TRAVERSALS),
        section_reserves=run.read(results.SECTION_RESERVES),
        offered=offered_paths(
            timetable, terms.train_class, terms.offered_paths, used, terms.offered_trains
        ),
        other_plans=plans_in_force(run, network),
        sections=run.input("sections"),
    )
