"""Reserves for freight that keeps no timetable."""

from data_lake.results.declaration import CLASS, SECTION, Table, number, text, whole

FREIGHT_RESERVES = Table(
    "freight_reserves",
    __name__,
    "For whatever train of a class takes a path over a section; empty if all keep a timetable",
    section=SECTION,
    train_class=CLASS,
    runs=whole("The timed runs that were learned from"),
    trains_per_day=number("On a mean day"),
    minimum_min=number("The time of the fastest runs, from leaving its start to reaching its end"),
    usual_min=number("The median time"),
    scheduled_min=number("The class's planned time there, if it has one"),
    reserve_now_min=number("The scheduled time, or else the usual one, less the minimum"),
    reserve_recommended_min=number("The running time less the minimum"),
    running_time_min=number("The time to allow"),
    within_now_pct=number("Runs of the backtest days that kept the scheduled or usual time"),
    within_recommended_pct=number("Those that kept the running time"),
    holds_others_min=number("The delay that it causes there to trains with a timetable, a day"),
    basis=text("history, or norm where it has few runs"),
)
