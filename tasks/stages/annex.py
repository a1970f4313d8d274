"""The annex stage: the recommendation as the tables that are published."""

from data_lake import results
from railreserve.planning.annex_tables import annex_tables
from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.planning.variants import unseen_seasons
from tasks.runtime.planning import planning_of, recommendation_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("annex")
def annex(run: Run) -> None:
    plan, chosen = planning_of(run), recommendation_of(run)
    restrictions = PeriodRestrictions(plan)
    if chosen.candidate.kind == "allocation":
        for season in unseen_seasons(plan, restrictions):
            run.note(f"{season}_unseen")
    tables = annex_tables(plan, chosen, restrictions, run.settings.reserves.flat_pct)
    run.write(results.ANNEX, tables.annex)
    run.write(results.PROPOSED_TIMETABLE, tables.proposed_timetable)
    run.write(results.TIMETABLE_VARIANTS, tables.timetable_variants)
    run.write(results.TRAIN_SUMMARY, tables.train_summary)
    run.write(results.FLAGS, tables.flags)
    run.write(results.RESTRICTION_COSTS, restrictions.costs())
