"""A product's orders as the lake has them, the unreadable ones included."""

from dataclasses import fields, replace
from datetime import datetime, time
from typing import Any

import pandas as pd

from data_lake import results
from data_lake.catalogue import Catalogue
from data_lake.quality import unread_rows
from data_lake.workspace import Workspace
from pipeline_config.messages import Words
from railreserve.paths import Booking, Order
from tasks.orders.published import PRODUCTS
from tasks.runtime.run import Run
from tasks.runtime.station_names import StationNames

KIND = "path_requests"


def is_ordered(workspace: Workspace, product: str) -> bool:
    """Whether the lake has an order that the product's cycle would answer."""
    unread = _unread(workspace, workspace.store.catalogue(), product, Words("en"))
    return bool(unread) or product in set(workspace.table(KIND)["product"])


def standing_orders(run: Run, earlier: list[Booking]) -> list[Order]:
    """The orders of the run's product, with stations as codes.

    An accepted order that is missing stands while it may be in a file or row with no legible id.
    """
    words, catalogue = Words(run.settings.language), Catalogue.load(run.snapshot)
    names = StationNames(run.input("stations"), run.read(results.LINKS))
    table = run.input(KIND)
    rows = {row["order"]: row for row in _records(table[table["product"] == run.cycle])}
    orders = {name: _order(row, names, words) for name, row in rows.items()}
    newness = {
        source.name: at for at, source in enumerate(catalogue.sources) if source.kind == KIND
    }
    doubtful = [s.name for s in catalogue.sources if s.kind == KIND and s.status == "unreadable"]
    for row in _unread(run.workspace, catalogue, run.cycle, words):
        name, file = row.get("order", ""), row["source_file"]
        if name in rows and newness[rows[name]["source_file"]] > newness[file]:
            continue  # a later file has put it right
        place = f"{file}:{row['source_row']}"
        if not name:
            doubtful.append(file)
        if not name or name in orders:
            name = f"{name} ({place})".lstrip()
        ends = row.get("origin", ""), row.get("destination", "")
        now, cause = datetime.combine(run.as_of, time()), f"{place}: {row['reason']}"
        orders[name] = Order(name, run.cycle, *ends, now, train=row.get("train"), unreadable=cause)
    if doubtful:
        run.note("orders_unread", files=", ".join(dict.fromkeys(doubtful)))
        orders = {b.order.order: b.order for b in earlier if b.path} | orders
    return list(orders.values())


def _unread(
    workspace: Workspace, catalogue: Catalogue, product: str, words: Words
) -> list[dict[str, Any]]:
    """A row whose product cannot be read is answered by both."""
    rows = _records(unread_rows(workspace.store, catalogue, KIND, words.language))
    return [
        row for row in rows if row.get("product") == product or row.get("product") not in PRODUCTS
    ]


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row without its empty cells."""
    return [
        {
            str(name): value.to_pydatetime() if isinstance(value, pd.Timestamp) else value
            for name, value in row.items()
            if pd.notna(value) and value != ""
        }
        for row in table.to_dict("records")
    ]


def _order(row: dict[str, Any], names: StationNames, words: Words) -> Order:
    order = Order(**{f.name: row[f.name] for f in fields(Order) if f.name in row.keys() - {"via"}})
    way = []
    for name in (order.origin, *filter(None, row.get("via", "").split("|")), order.destination):
        codes = names.codes(name) or [name]
        if len(codes) > 1:
            cause = words("order_explanation.several_stations", name=name, codes=", ".join(codes))
            return replace(order, unreadable=cause)
        way += codes
    return replace(order, origin=way[0], via=tuple(way[1:-1]), destination=way[-1])
