"""The annex stage: the recommendation as the tables that are published."""

from data_lake import results
from data_lake.results.baseline import BASELINE_VARIANTS
from railreserve.planning.annex_tables import annex_tables
from railreserve.planning.restrictions import PeriodRestrictions
from tasks.runtime.planning import planning_of, recommendation_of
from tasks.runtime.run import Run, named
from tasks.runtime.stage import stage


@stage("annex")
def annex(run: Run) -> None:
    plan, chosen = planning_of(run), recommendation_of(run)
    restrictions = run.shared("restrictions", lambda: PeriodRestrictions(plan))
    in_force = run.read(BASELINE_VARIANTS)
    tables = annex_tables(plan, chosen, restrictions, in_force, run.settings.reserves.flat_pct)
    placings = tables.placings if len(tables.placings) else results.PLACINGS.empty()
    for season, verdicts in placings.groupby("season")["verdict"]:
        if (verdicts == "unseen").all():
            run.note(f"{season}_unseen")
    for pinned, trains in tables.made_negative.groupby("pinned")["train"]:
        code = "negative_by_pin" if pinned else "negative_by_change"
        run.note(code, count=len(trains), trains=named(trains.tolist()))
    run.write(results.PLACINGS, placings)
    run.write(results.ANNEX, tables.annex)
    run.write(results.PROPOSED_TIMETABLE, tables.proposed_timetable)
    run.write(results.TIMETABLE_VARIANTS, tables.timetable_variants)
    run.write(results.TRAIN_SUMMARY, tables.train_summary)
    run.write(results.FLAGS, tables.flags)
    run.write(results.RESTRICTION_COSTS, restrictions.costs())
