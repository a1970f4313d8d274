"""A usual day's delay, spread through the network."""

from data_lake.results.declaration import CLASS, SECTION, Table, number, text

READINESS = Table(
    "readiness",
    __name__,
    "The payoffs of the game",
    strategy=text("The strategy's name"),
    section=SECTION,
    readiness=number("N / (N + late trains)"),
    late_trains=number("At the day's end"),
    trains=number("On a mean day"),
)
CURVES = Table(
    "curves",
    __name__,
    "The day under today's reserves",
    section=SECTION,
    train_class=CLASS,
    hour=number("From 0 to 24"),
    susceptible=number("Trains never late"),
    infected=number("Trains late"),
    recovered=number("Trains that caught up"),
)
BESIDE_READINESS = Table(
    "beside_readiness", __name__, "The payoffs of the method shown beside", **READINESS.columns
)
KNOCK_ON = Table(
    "knock_on",
    __name__,
    "Who suffers when one more train enters a section late",
    source_section=text("The section that it enters"),
    source_class=text("Its class"),
    section=SECTION,
    train_class=CLASS,
    late_trains=number("The further trains that leave this section late"),
    other_trains=number("Of them, those that are not the train itself"),
)
