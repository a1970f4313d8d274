"""Paths on order, for block trains and private locomotives."""

from railreserve.paths.booking import book_orders
from railreserve.paths.deadlines import Deadlines, closing_time
from railreserve.paths.model import Booking, Order, PathRules, Stock
from railreserve.paths.penalty import Penalty
from railreserve.paths.railway import Railway

__all__ = [
    "Booking",
    "Deadlines",
    "Order",
    "PathRules",
    "Penalty",
    "Railway",
    "Stock",
    "book_orders",
    "closing_time",
]
