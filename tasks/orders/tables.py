"""Bookings as tables. Times are local ISO text with their offset."""

import re
from datetime import date
from hashlib import sha256
from itertools import groupby, pairwise
from typing import Any

import pandas as pd

from railreserve.paths import Booking, PathRules
from railreserve.paths.clock import to_local, to_minute
from railreserve.paths.deadlines import cancel_closing_time
from tasks.orders.words import OrderWords

LEG_MINUTES = ["scheduled_min", "minimum_min", "restriction_loss_min", "reserve_min", "waiting_min"]
ORDER_TEXT = ["order", "status", "reason", "train", "origin", "destination", "horizon"]
ORDER_TIMES = ["ordered_at", "requested", "departure", "path_arrival", "arrival"]
ORDER_NUMBERS = [
    "reserve_min",
    "buffer_min",
    "waiting_min",
    "restriction_loss_min",
    "on_time_pct",
    "expected_penalty_pct",
    "expected_penalty",
    "length_m",
    "mass_t",
    "recorded_runs",
]


def _table(rows: list[dict[str, Any]], *columns: tuple[list[str], str]) -> pd.DataFrame:
    types = {name: kind for names, kind in columns for name in names}
    return pd.DataFrame(rows, columns=list(types)).astype(types).round(2)


def _text(minute: float, zone: str) -> str:
    return to_local(minute, zone).isoformat(" ")


def document_name(order: str) -> str:
    """Safe on any file system, and different for any two ids even without case."""
    if re.fullmatch(r"[0-9A-Z-]{1,60}", order):
        return f"order-{order}.pdf"
    readable = re.sub(r"[^0-9A-Za-z-]", "_", order)[:40]
    return f"order-{readable}.{sha256(order.encode()).hexdigest()[:12]}.pdf"


def orders_table(
    bookings: list[Booking], earlier: list[Booking], as_of: date, rules: PathRules, said: OrderWords
) -> pd.DataFrame:
    """A row an order. `reserve_min` is that of all its sections and the buffer.

    An order of a day gone by gets no new document if its answer is as it was.
    """
    rows, zone = [], rules.timezone
    answered = {(old.order.key, old.status, old.reason) for old in earlier}
    for booking in bookings:
        order, path, promise = booking.order, booking.path, booking.promise
        row: dict[str, Any] = vars(order) | {
            "status": booking.status,
            "reason": booking.reason,
            "horizon": None if booking.kind == order.product else booking.kind,
            "ordered_at": _text(to_minute(booking.received_at, zone), zone),
            "requested": None
            if order.unreadable
            else _text(to_minute(order.departure, zone), zone),
            "departure": None,
            "explanation": said.explanation(booking),
            "nearest": said.nearest(booking) if booking.status == "refused" else "",
        }
        is_news = (order.key, booking.status, booking.reason) not in answered
        if is_news or order.departure.date() >= as_of:
            row["document"] = document_name(order.order)
        if promise and booking.stock:
            legs = pd.DataFrame(_legs(booking))
            priced = promise.penalty_pct is not None and order.tariff is not None
            row |= vars(booking.stock) | vars(promise) | legs[LEG_MINUTES].sum().to_dict()
            cancel_by = cancel_closing_time(
                order.product, order.wagons, order.departure, rules.deadlines
            )
            row |= {
                "cancel_by": _text(to_minute(cancel_by.replace(microsecond=0), zone), zone),
                "departure": _text(path[0].departure_min, zone),
                "path_arrival": _text(path[-1].arrival_min, zone),
                "arrival": _text(path[-1].arrival_min + promise.buffer_min, zone),
                "reserve_min": row["reserve_min"] + promise.buffer_min,
                "expected_penalty_pct": promise.penalty_pct,
                "expected_penalty": row["penalty_pct"] * row["tariff"] / 100 if priced else None,
                "joined": " | ".join(filter(None, legs["joined"].unique())),
            }
        rows.append(row)
    last = ["basis", "joined", "explanation", "nearest", "wagons", "cancel_by", "gu12", "document"]
    return _table(rows, (ORDER_TEXT + ORDER_TIMES, "str"), (ORDER_NUMBERS, "float"), (last, "str"))


def _legs(booking: Booking) -> list[dict[str, Any]]:
    return [
        vars(end)
        | {
            "from_station": start.station,
            "scheduled_min": end.arrival_min - start.departure_min,
            "waiting_min": end.departure_min - end.arrival_min,
        }
        for start, end in pairwise(booking.path)
    ]


def paths_table(bookings: list[Booking], zone: str) -> pd.DataFrame:
    """A row for each timing point of each accepted order, with the leg that ends there."""
    rows = []
    for booking in filter(lambda booking: booking.path, bookings):
        calls = [{"station": booking.path[0].station, "stops": True}, *_legs(booking)]
        for sequence, (call, row) in enumerate(zip(booking.path, calls, strict=True)):
            goes_on = sequence < len(calls) - 1
            times = {
                "planned_arrival": _text(call.arrival_min, zone) if sequence else None,
                "planned_departure": _text(call.departure_min, zone) if goes_on else None,
            }
            rows.append(vars(booking.order) | row | times | {"sequence": sequence})
    return _table(
        rows,
        (["order", "train"], "str"),
        (["sequence"], "int64"),
        (["station"], "str"),
        (["stops"], "bool"),
        (["planned_arrival", "planned_departure", "section"], "str"),
        (LEG_MINUTES, "float"),
        (["joined"], "str"),
    )


def annex_table(bookings: list[Booking]) -> pd.DataFrame:
    """A row for each section of each accepted order: the minutes that can be made up on it."""
    rows = []
    for booking in bookings:
        sections = groupby(_legs(booking), lambda leg: leg["section"])
        for position, (_, group) in enumerate(sections, 1):
            legs = list(group)
            sums = {name: sum(leg[name] for leg in legs) for name in LEG_MINUTES}
            place = {"position": position, "to_station": legs[-1]["station"]}
            rows.append(vars(booking.order) | legs[0] | sums | place)
    return _table(
        rows,
        (["order", "train"], "str"),
        (["position"], "int64"),
        (["section", "from_station", "to_station"], "str"),
        (LEG_MINUTES, "float"),
        (["joined"], "str"),
    )
