"""What the line can carry, and how fast, before and after."""

from data_lake.results.declaration import CLASS, SECTION, ResultColumn, Table, number, text, whole


def _both(**columns: ResultColumn) -> dict[str, ResultColumn]:
    return {f"{n}_{when}": c for n, c in columns.items() for when in ("before", "after")}


CAPACITY = Table(
    "capacity",
    __name__,
    "A row for each section",
    section=SECTION,
    track_type=text("single, double or mixed"),
    trains_per_day=whole("In the timetable"),
    **_both(
        limiting_leg=text("The leg with the longest period"),
        period_min=number("For which a pair of trains holds it"),
        pairs_per_day=number("That it could carry"),
        occupancy_pct=number("Of the day"),
    ),
)
SPEEDS = Table(
    "speeds",
    __name__,
    "A row for each class",
    train_class=CLASS,
    **_both(
        technical_kmh=number("Over running time"),
        sectional_kmh=number("With the stops on the way"),
        coefficient=number("Sectional over technical"),
    ),
)
