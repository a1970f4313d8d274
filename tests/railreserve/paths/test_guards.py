"""What is refused, what is offered instead, and cancellations."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pandas as pd
import pytest

from railreserve.paths import book_orders
from tests.support.orders import AS_OF, DAY, RULES, book, order, railway

WEAK = pd.DataFrame({"from_station": ["E"], "to_station": ["C"], "max_mass_t": [4500.0]})
LINE = railway(sections=WEAK)
PRIVATE = "private-locomotive"


@pytest.mark.parametrize(
    ("asked", "reason", "detail", "instead"),
    [
        ({"length_m": 901}, "too_long", "A", {"length_m": 900}),
        ({"mass_t": 4501}, "too_heavy", "C → E", {"mass_t": 4500}),
        ({"mass_t": 10_001, "destination": "C"}, "too_heavy", "A → C", {"mass_t": 10_000}),
        ({"length_m": 3000, "mass_t": 9000}, "too_long", "A", {"length_m": 900, "mass_t": 4500}),
        ({"train": "T0"}, "number_taken", "", {"train": None}),
        (
            {"departure": datetime(2037, 1, 1, 8)},
            "too_far",
            "2029-02-01",
            {"departure": datetime(2029, 2, 1, 8)},
        ),
        (
            {"departure": datetime(2027, 2, 20, 8)},
            "late",
            "2027-01-10 23:59",
            {"departure": datetime(2027, 3, 1, 8)},
        ),
        (
            {"product": PRIVATE, "horizon": "annual"},
            "late",
            "2026-05-30 23:59",
            {"horizon": None},
        ),
    ],
)
def test_a_refusal_names_its_limit_and_the_nearest_order_is_accepted(
    asked, reason, detail, instead
):
    refused = book(order(**asked), LINE)
    assert (refused.status, refused.reason, refused.detail) == ("refused", reason, detail)
    assert refused.nearest.order == order(**asked | instead)
    accepted = book(replace(refused.nearest.order, ordered_at=None), LINE)
    assert accepted.path[0].departure_min == refused.nearest.departure_min


def test_a_length_that_nobody_gave_refuses_nothing():
    assert book(order(), railway(useful_length_m=600)).status == "accepted"


def test_a_misspelt_station_is_offered_its_right_name():
    line = railway()
    line.stations["name"] = ["Ash", "Beech", "Cedar", "Damson", "Elmbridge"]
    assert book(order(destination="Elmbrige"), line).nearest.order.destination == "E"
    assert book(order(destination="Nowhere"), line).nearest is None


def test_a_number_runs_once_a_day_whatever_the_product():
    orders = [
        order("first", train="9"),
        order("twin", 15, train="9", ordered_at=datetime(2027, 1, 21)),
        order("next day", train="9", departure=DAY + timedelta(days=1, hours=8)),
    ]
    found = {each.order.order: each for each in book_orders(orders, LINE, RULES, AS_OF)}
    assert {name: (each.reason, each.detail) for name, each in found.items()} == {
        "first": ("", ""),
        "twin": ("number_taken", "first"),
        "next day": ("", ""),
    }
    private = order("first", 18, train="9", product=PRIVATE)
    assert book(private, LINE, others=[found["first"]]).reason == "number_taken"


def test_an_id_that_the_other_product_uses_displaces_nothing():
    block_train = book(order("17"), LINE)
    private = book(order("17", product=PRIVATE), LINE, others=[block_train])
    assert private.path[0].departure_min == block_train.path[0].departure_min + 3


@pytest.mark.parametrize(
    ("wagons", "last_day"), [("carrier", "02-28"), (None, "02-28"), ("own", "03-10")]
)
def test_a_block_train_may_be_cancelled_until_the_day_that_its_wagons_allow(wagons, last_day):
    held, last = book(order(wagons=wagons), LINE), datetime.fromisoformat(f"2027-{last_day} 23:59")
    rival = order("rival", ordered_at=datetime(2027, 1, 1))

    def cancelled(at, **changes):
        orders = [rival, order(**{"wagons": wagons, "cancelled_at": at} | changes)]
        return book_orders(orders, LINE, RULES, at.date(), [held])

    newcomer, gone = cancelled(last)
    assert (gone.status, gone.reason, newcomer.path) == ("withdrawn", "cancelled", held.path)
    newcomer, kept = cancelled(last + timedelta(minutes=1))
    assert (kept.status, kept.reason, kept.path) == ("accepted", "late_cancellation", held.path)
    assert kept.detail == f"2027-{last_day} 23:59" and newcomer.path != held.path


def test_an_order_that_leaves_the_lake_too_late_is_marked_for_good():
    (gone,) = book_orders([], LINE, RULES, date(2027, 3, 5), [book(order(), LINE)])
    assert (gone.status, gone.reason) == ("withdrawn", "late_cancellation")
    assert book_orders([], LINE, RULES, date(2027, 4, 5), [gone]) == [gone]


def test_a_gu12_reference_given_late_is_no_change_of_the_order():
    held = book(order(product=PRIVATE, horizon="monthly"), LINE)
    confirmed = book(replace(held.order, gu12="77"), LINE, as_of=date(2027, 3, 14), earlier=[held])
    assert (confirmed.reason, confirmed.order.gu12, confirmed.path) == ("", "77", held.path)
