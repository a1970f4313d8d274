"""What is worked out on publishing."""

from data_lake.results.declaration import (
    DATES,
    SECTION,
    TRAIN,
    WHEN,
    Document,
    Table,
    number,
    text,
    whole,
)

CHANGES = Table(
    "changes",
    __name__,
    "Reserves that differ from those of the previous version",
    train=TRAIN,
    section=SECTION,
    **WHEN,
    old_min=number("The reserve before"),
    new_min=number("The reserve now"),
    change_min=number("New less old"),
    what=text("changed, added or removed"),
)
LEG_LOSSES = Table(
    "leg_losses",
    __name__,
    "What restrictions cost each train on each leg, in each span of dates of the annex",
    train=TRAIN,
    sequence=whole("The call that ends the leg"),
    **DATES,
    loss_min=number("Lost on the leg"),
)
RESTRICTIONS_MET = Table(
    "restrictions_met",
    __name__,
    "The restrictions on each train's way, in running order",
    train=TRAIN,
    restriction=text("Its name"),
    loss_min=number("What it costs the train"),
)
ECONOMICS = Document("economics", __name__, "The fields of `railreserve.economics.Appraisal`")
