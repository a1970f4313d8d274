"""The candidate strategies."""

from data_lake.results.declaration import CLASS, SECTION, Table, flag, number, text

STRATEGIES = Table(
    "strategies",
    __name__,
    "A row for each candidate",
    strategy=text("Its name"),
    kind=text("present, flat, norm, knee, allocation or user"),
    budget_pct=number("The cap on journey time that it was made within"),
    why_not=text("The limit that it breaks, or no_gain"),
    extra_time_pct=number("What it adds to journeys"),
    destination_weight=number("The search's weight on the last stop"),
    destination_aim_min=number("The delay that it aimed to add there"),
    validation_delay_min=number("Mean delay on the validation days"),
    validation_worth_min=number("Its worth a run on those days"),
    shortlisted=flag("It plays the game"),
    admissible=flag("It keeps every limit"),
)
STRATEGY_SHIFTS = Table(
    "strategy_shifts",
    __name__,
    "A column for each strategy: its minutes for each row of the timetable",
)
STRATEGY_RESERVES = Table(
    "strategy_reserves",
    __name__,
    "What each strategy does to the mean train",
    section=SECTION,
    train_class=CLASS,
    change_min=number("Of its reserve"),
    strategy=text("The strategy's name"),
)
