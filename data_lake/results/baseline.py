"""What a run starts from. The prepare stage writes it with the timetable."""

from data_lake.results.declaration import (
    TRAIN,
    WHEN,
    Document,
    Table,
    flag,
    nested,
    number,
    text,
    whole,
)

BASELINE_COLUMNS = {
    "spent_min": number("How much later than the reference it is at this call", formerly=0.0),
    "own_arrival_min": number("By the railway's own timetable, under any annex"),
    "own_departure_min": number("Likewise"),
    "allowance_min": number("How much later it is here for speed restrictions", formerly=0.0),
    "allowed_loss_min": number("The loss on the leg that this allows for", formerly=0.0),
}
BASELINE = Document(
    "baseline",
    "prepare",
    "Where the timetable that the run calls today's came from",
    source=text("file, log or annex"),
    own_source=text("Of the railway's own timetable: file or log"),
    version=text("The approved annex that is laid over it, or null"),
    carried_on=flag("That annex ends before the period, and none follows it"),
    laid=whole("Paths to which the annex gave other times than the railway's own"),
    retimed_by_railway=nested("Paths that it changed, and the railway has retimed since"),
    not_adopted=nested("Paths that the log shows still planned to their older times"),
    adopted=nested("The versions whose times the railway's own timetable has taken over"),
)
BASELINE_VARIANTS = Table(
    "baseline_variants",
    "prepare",
    "Calls that the annex in force times otherwise on some days. A date may be open",
    train=TRAIN,
    **WHEN,
    row=whole("The call's row in the timetable"),
    offset_min=number("How much later it is then"),
    loss_min=number("What its path loses to restrictions then"),
    more_loss=flag("The times are for works, not for a season or a kind of day"),
)
