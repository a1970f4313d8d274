"""A run's orders, settings and tables, in the library's terms."""

from dataclasses import fields

import pandas as pd

from data_lake import results
from pipeline_config.classes import DEFAULT_CLASSES
from railreserve.calendar import ChangeDay
from railreserve.norms import Norm
from railreserve.paths import Booking, Deadlines, Order, PathRules, Penalty, Railway, Stock
from railreserve.paths.railway import offered_paths
from tasks.orders.published import plans_in_force
from tasks.runtime.planning import network_of
from tasks.runtime.run import Run


def standing_orders(run: Run, earlier: list[Booking]) -> dict[str, Order]:
    """While some orders cannot be read, an accepted one that is missing may be among them."""
    orders = {}
    for row in run.input("path_requests")[[f.name for f in fields(Order)]].to_dict("records"):
        given = {
            name: value.to_pydatetime() if isinstance(value, pd.Timestamp) else value
            for name, value in row.items()
            if pd.notna(value)
        }
        via = tuple(filter(None, given.pop("via", "").split("|")))
        orders[row["order"]] = Order(**given, via=via)
    files = run.read(results.QUALITY).query("kind == 'path_requests'")
    unread = files[(files["quarantined"] > 0) | (files["status"] == "unreadable")]
    if unread.empty:
        return orders
    run.note("orders_unread", files=", ".join(unread["source_file"]))
    return {booking.order.order: booking.order for booking in earlier if booking.path} | orders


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
    )
