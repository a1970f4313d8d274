"""Places a product's orders, and publishes their paths."""

from functools import partial
from pathlib import Path

from data_lake import results
from railreserve.paths import Booking, Order, Railway, book_orders
from tasks.orders.files import render
from tasks.orders.published import BOOKINGS, last_bookings
from tasks.orders.setting import railway_of, read_orders, rules_of
from tasks.orders.tables import annex_table, orders_table, paths_table
from tasks.runtime.manifest import publish_version
from tasks.runtime.run import Run
from tasks.runtime.stage import stage

PRODUCTS = ("rrmp", "private-locomotive")


@stage("place orders")
def place_orders(run: Run) -> None:
    """Writes `bookings`, and from them the tables `orders`, `paths` and `order_reserves`."""
    earlier = [booking for product in PRODUCTS for booking in last_bookings(run, product)]
    orders = _standing_orders(run, earlier)
    own = [order for order in orders.values() if order.product == run.cycle]
    foreign = {name for name, order in orders.items() if order.product != run.cycle}
    others = [b for b in earlier if b.order.product != run.cycle and b.order.order in foreign]
    before = [booking for booking in earlier if booking.order.product == run.cycle]
    railway = railway_of(run)
    bookings = book_orders(own, railway, rules_of(run), run.as_of, before, others)
    _note(run, bookings, railway)
    run.write_json(results.BOOKINGS, BOOKINGS.dump_python(bookings, mode="json"))
    run.write(results.ORDERS, orders_table(bookings, run.settings))
    run.write(results.PATHS, paths_table(bookings, run.settings.timezone))
    run.write(results.ORDER_RESERVES, annex_table(bookings))


@stage("publish paths")
def publish_orders(run: Run) -> Path:
    return publish_version(run, partial(render, run))


def _standing_orders(run: Run, earlier: list[Booking]) -> dict[str, Order]:
    """While some orders cannot be read, an accepted one that is missing may be among them."""
    orders = {order.order: order for order in read_orders(run)}
    quality = run.read(results.QUALITY)
    files = quality[quality["kind"] == "path_requests"]
    unread = files[(files["quarantined"] > 0) | (files["status"] == "unreadable")]
    if unread.empty:
        return orders
    run.note("orders_unread", files=", ".join(unread["source_file"]))
    return {booking.order.order: booking.order for booking in earlier if booking.path} | orders


def _note(run: Run, bookings: list[Booking], railway: Railway) -> None:
    accepted = [booking for booking in bookings if booking.path]
    concerns = {
        "orders_undated": [b for b in bookings if b.order.ordered_at is None],
        "orders_need_attention": [b for b in accepted if b.reason],
        "orders_no_history": [b for b in accepted if b.promise and b.promise.basis == "norm"],
        "orders_past_timetable": [
            b for b in accepted if b.order.departure.date() > railway.plan.last_day
        ],
    }
    if not bookings:
        run.note("orders_none")
    for code, concerned in concerns.items():
        if concerned:
            run.note(code, orders=", ".join(booking.order.order for booking in concerned))
