"""The sections' delay models."""

from data_lake.results.declaration import (
    CLASS,
    SECTION,
    Document,
    Table,
    flag,
    nested,
    number,
    text,
    whole,
)

_ERRORS = {
    "daily_error_pct": number("In trains that leave late, day by day"),
    "total_error_pct": number("Over all the days"),
    "baseline_daily_error_pct": number("If as many left late as entered late"),
    "baseline_total_error_pct": number("Likewise"),
}
MODELS = Table(
    "models",
    __name__,
    "The SIR model of each section and class",
    section=SECTION,
    train_class=CLASS,
    trains=number("On a mean day"),
    late_in=number("Of them, those that enter late"),
    gamma_per_h=number("The rate of recovery"),
    lambda_per_h=number("The rate at which delay arises"),
    gamma_per_reserve_min=number("What a minute of reserve adds to it"),
    lambda_per_reserve_min=number("Likewise"),
    days=whole("Days fitted on"),
    pooled=flag("It has its track type's model"),
    beta=nested("The rate of spread from each class to this one"),
    form=text("extended or published"),
)
SWEEPS = Table(
    "sweeps",
    __name__,
    "Late trains as one class's reserve varies",
    section=SECTION,
    train_class=CLASS,
    reserve_min=number("The reserve tried"),
    late_trains=number("Of all classes, at the day's end"),
    knee=flag("More buys little"),
)
FIT = Table(
    "fit",
    __name__,
    "Each model's error on later days",
    section=SECTION,
    fit_days=whole("Days fitted on"),
    test_days=whole("Later days"),
    **_ERRORS,
    observed_late=number("Trains that left late"),
    pearson_chi2=number("Pearson's statistic"),
    pearson_p=number("Its p-value"),
    fisher_f=number("Fisher's statistic"),
    fisher_p=number("Its p-value"),
    enough_days=flag("The tests could be made"),
)
FIT_SUMMARY = Document("fit_summary", __name__, "The errors over all sections", **_ERRORS)
BESIDE_MODELS = Table(
    "beside_models", __name__, "Those of the method shown beside, if any", **MODELS.columns
)
BESIDE_SWEEPS = Table("beside_sweeps", __name__, "That method's sweeps", **SWEEPS.columns)
