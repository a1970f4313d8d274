"""The propose stage: candidate strategies, each replayed on the validation days."""

from functools import partial

import pandas as pd

from data_lake import results
from railreserve.planning.comparison import compared, section_changes
from railreserve.planning.rules_of_thumb import rules_of_thumb
from railreserve.strategies import apply_choices
from railreserve.strategies.candidates import Candidate
from tasks.runtime.planning import as_choices, planning_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("propose")
def propose(run: Run) -> None:
    """Writes `strategies`, `strategy_reserves`, and each strategy's `strategy_shifts`."""
    plan, options = planning_of(run), run.settings.reserves
    trial, cap_min = plan.trial("validation"), options.destination_cap_min
    candidates = [Candidate("present", "present", 0.0, plan.unmoved())]
    if trial:
        on = plan.scenarios("fit"), trial, cap_min, run.settings.seed, plan.cap_pct
        candidates += plan.mapper(partial(plan.proposer.validated, *on), plan.budgets_pct)
    elif len(plan.days("validation")):
        run.note("no_train_to_validate")
    candidates += rules_of_thumb(plan, run.read(results.SWEEPS))
    if choices := as_choices(options.own_strategy):
        shift, _ = apply_choices(plan.timetable, plan.pieces, plan.unmoved(), choices)
        candidates.append(Candidate("user", "user", plan.cap_pct, shift))
    run.write(results.STRATEGIES, compared(plan, candidates, trial, cap_min, options.shortlist_pct))
    run.write(results.STRATEGY_SHIFTS, pd.DataFrame({c.name: c.shift_min for c in candidates}))
    run.write(results.STRATEGY_RESERVES, pd.concat([section_changes(plan, c) for c in candidates]))
