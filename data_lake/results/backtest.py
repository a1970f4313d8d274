"""The recommendation, and how it does on days that nothing else has seen."""

from data_lake.results.declaration import (
    INTERVAL,
    TRAIN,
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
    pinned=flag("A pin holds the leg, or its train is kept"),
)
GAINS = Table(
    "gains",
    __name__,
    "The changed trains, by their worth a day on the days learned from",
    train=TRAIN,
    rank=whole("From 1"),
    worth_min=number("Of its change, a run; empty if it has nothing to learn from"),
    delay_saved_min=number("Of its mean lateness over its stops"),
    journey_added_min=number("Below 0 where surplus is given back"),
    runs_per_day=number("The share of the week's days on which it runs"),
    legs_changed=whole("Legs whose time changes"),
    share_pct=number("Of the worth a day, by this train and those above it"),
)
BACKTEST = Table(
    "backtest",
    __name__,
    "Each measure of each timetable",
    timetable=text("today, flat, recommended, and perhaps beside or rejected"),
    train_class=text("A class, or all"),
    measure=text("Such as mean_delay_min"),
    value=number("In the measure's unit"),
    **INTERVAL,
)
BACKTEST_WITH_SLACK = Table(
    "backtest_with_slack",
    __name__,
    "The same, if trains used the slack that the log hides",
    **BACKTEST.columns,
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
    delay_saved_train_hours_per_day=nested("By class: each run's mean lateness over its stops"),
    added_train_hours_per_day=nested("By class"),
    freight_journey_hours_per_day=number("Planned time of all freight"),
    first_changes=nested("What the first 10, 50, 200 and all changed trains bring", optional=True),
    given_back=nested("The minutes and occupancy won by shorter journeys", optional=True),
)
