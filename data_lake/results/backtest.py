"""The recommendation, and how it does on days that nothing else has seen."""

from data_lake.results.declaration import (
    INTERVAL,
    Document,
    Table,
    day,
    flag,
    nested,
    number,
    text,
    whole,
)

RECOMMENDATION = Table(
    "recommendation",
    __name__,
    "For each row of the timetable, before seasons and restrictions",
    shift_min=number("New less old planned time"),
    pinned=flag("A pin holds the leg"),
)
BACKTEST = Table(
    "backtest",
    __name__,
    "Each measure of each timetable",
    timetable=text("today, flat or recommended"),
    train_class=text("A class, or all"),
    measure=text("Such as mean_delay_min"),
    value=number("In the measure's unit"),
    **INTERVAL,
)
CURVE = Table(
    "curve",
    __name__,
    "Delay against added time",
    kind=text("allocation or flat"),
    budget_pct=number("The cap on journey time"),
    extra_time_pct=number("What was added"),
    mean_delay_min=number("At the stops"),
    **INTERVAL,
)
BACKTEST_SUMMARY = Document(
    "backtest_summary",
    __name__,
    "What the appraisal needs",
    days=whole("Days replayed"),
    first_day=day("The first"),
    last_day=day("The last"),
    runs=whole("Runs scored"),
    arrivals=whole("Arrivals scored"),
    delay_saved_train_hours_per_day=nested("By class"),
    added_train_hours_per_day=nested("By class"),
    freight_journey_hours_per_day=number("Planned time of all freight"),
)
