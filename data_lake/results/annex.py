"""The recommendation as it is published."""

from data_lake.results.declaration import (
    CLASS,
    DATES,
    ENDS,
    INTERVAL,
    SECTION,
    TIMES,
    TRAIN,
    WHEN,
    Table,
    flag,
    number,
    text,
    whole,
)
from data_lake.results.prepare import TIMETABLE

_RESERVES = {
    "reserve_now_min": number("Left after restrictions"),
    "reserve_recommended_min": number("Likewise"),
}
_DELAYS = {"delay_now_min": number("Expected on arrival"), "delay_new_min": number("Likewise")}
ANNEX = Table(
    "annex",
    __name__,
    "Each train's reserve on each section, by season, kind of day and dates",
    train=TRAIN,
    train_class=CLASS,
    position=whole("The section's place on its way"),
    section=SECTION,
    **ENDS,
    **WHEN,
    scheduled_min=number("Running time now"),
    minimum_min=number("The least, clear of restrictions"),
    restriction_loss_min=number("Lost to restrictions"),
    **_RESERVES,
    change_min=number("Recommended less now"),
    basis=text("What it rests on"),
    flag=text("negative_reserve, too_long, or both"),
)
PROPOSED_TIMETABLE = Table(
    "proposed_timetable",
    __name__,
    "The new times, under the restrictions that hold for the whole period",
    **TIMETABLE.columns,
    shift_min=number("New less old planned time"),
    change_min=number("Of the leg's running time"),
    restriction_loss_min=number("Lost on the leg"),
    **_DELAYS,
    reason=text("Why the leg changes"),
)
TIMETABLE_VARIANTS = Table(
    "timetable_variants",
    __name__,
    "Paths that differ from the proposed timetable on some days",
    train=TRAIN,
    **WHEN,
    sequence=whole("The call's place in the path"),
    station=text("The timing point"),
    **TIMES,
    shift_min=number("New less old planned time"),
)
TRAIN_SUMMARY = Table(
    "train_summary",
    __name__,
    "A row for each path",
    train=TRAIN,
    train_class=CLASS,
    basis=text("What its reserve rests on"),
    own_runs=whole("Its runs learned from"),
    scheduled_min=number("Running time now"),
    **_RESERVES,
    reserve_norm_min=number("By the norm"),
    reserve_flat_min=number("By the flat percentage"),
    journey_added_min=number("At the destination"),
    moved_min=number("Taken from its legs"),
    **_DELAYS,
)
FLAGS = Table(
    "flags",
    __name__,
    "What an engineer must look at",
    train=TRAIN,
    flag=text("negative_reserve or too_long"),
    **ENDS,
    **DATES,
    value=number("Minutes short, or metres over"),
)
RESTRICTION_COSTS = Table(
    "restriction_costs",
    __name__,
    "What each restriction of the period costs on a day when it holds",
    restriction=text("Its name"),
    **ENDS,
    from_km=number("Where it begins"),
    to_km=number("Where it ends"),
    speed_kmh=number("The speed allowed"),
    **DATES,
    trains=whole("Paths that it slows"),
    mean_loss_min=number("For one of them"),
    minutes_per_day=number("For all"),
    in_log=flag("It held on recorded days"),
)
PLACINGS = Table(
    "placings",
    __name__,
    "The placing tried for each season and kind of day",
    season=WHEN["season"],
    day_kind=WHEN["day_kind"],
    verdict=text("unseen, no_change, unproven, worse_in_backtest or published"),
    trains=whole("Paths that it times otherwise"),
    judged_days=whole("Days that it was not fitted on"),
    worth_min=number("A run on those days, over the general placing"),
    **INTERVAL,
    backtest_worth_min=number("The same on the backtest's days of its kind"),
)
