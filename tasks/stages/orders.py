"""Places a product's orders, and publishes their paths."""

from functools import partial
from pathlib import Path

from data_lake import results
from railreserve.paths import book_orders
from railreserve.paths.booking import concerns
from tasks.orders.files import render
from tasks.orders.published import BOOKINGS, last_bookings
from tasks.orders.requests import standing_orders
from tasks.orders.setting import railway_of, rules_of
from tasks.orders.tables import annex_table, orders_table, paths_table
from tasks.orders.words import order_words
from tasks.runtime.manifest import publish_version
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("place orders")
def place_orders(run: Run) -> None:
    """Writes `bookings`, and from them the tables `orders`, `paths` and `order_reserves`."""
    earlier = last_bookings(run)
    own = [booking for booking in earlier if booking.order.product == run.cycle]
    others = [booking for booking in earlier if booking.order.product != run.cycle]
    railway, rules = railway_of(run), rules_of(run)
    bookings = book_orders(standing_orders(run, own), railway, rules, run.as_of, own, others)
    if not bookings:
        run.note("orders_none")
    for concern, names in concerns(bookings, railway.plan.last_day).items():
        run.note(f"orders_{concern}", orders=", ".join(names))
    run.write_json(results.BOOKINGS, BOOKINGS.dump_python(bookings, mode="json"))
    run.write(results.ORDERS, orders_table(bookings, own, run.as_of, rules, order_words(run)))
    run.write(results.PATHS, paths_table(bookings, rules.timezone))
    run.write(results.ORDER_RESERVES, annex_table(bookings))


@stage("publish paths")
def publish_orders(run: Run) -> Path:
    return publish_version(run, partial(render, run))
