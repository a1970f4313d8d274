"""What an approved annex forecast, beside what the log shows for its days in force."""

from data_lake.results.declaration import Document, day, nested, number, text, whole

FOLLOW_UP = Document(
    "follow_up",
    __name__,
    "The annex last in force on the run's days, if one was. A figure has value, low and high",
    version=text("The annex followed up"),
    first_day=day("The first logged day in force"),
    last_day=day("The last"),
    days=whole("Logged days in force"),
    runs=whole("Runs counted"),
    adopted_pct=number("Of them, those planned to its times"),
    before_delay_min=number("The mean lateness at stops that it expected with no change"),
    forecast_delay_min=nested("That which it forecast, or null"),
    observed_delay_min=nested("That which the log shows"),
    runs_left_out=whole("Cancelled, unreported or disrupted"),
    runs_of_other_trains=whole("Counted runs of trains that it lacks"),
    gain_over_unchanged_min=nested("How much more changed trains improved, or null"),
    verdict=text(
        "as_forecast, better, worse_everywhere, falls_short, not_adopted, too_early or no_forecast"
    ),
    groups=nested("The same figures for changed, not_adopted and unchanged trains"),
    sections=nested("By section, the most minutes beyond the forecast first"),
    trains=nested("By train, likewise"),
    annual=nested("All of this for the last annual annex, if `version` is a monthly one"),
)
