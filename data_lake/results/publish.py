"""What is worked out on publishing."""

from data_lake.results.declaration import SECTION, TRAIN, WHEN, Document, Table, number, text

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
ECONOMICS = Document("economics", __name__, "The fields of `railreserve.economics.Appraisal`")
