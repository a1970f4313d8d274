"""The propose stage: candidate strategies, each replayed on the validation days."""

import pandas as pd

from data_lake import results
from railreserve.planning.comparison import allocations, compared, own_strategy, section_changes
from railreserve.strategies.candidates import Candidate
from tasks.runtime.batches import at_once
from tasks.runtime.methods import rule_candidates
from tasks.runtime.planning import as_choices, planning_of
from tasks.runtime.run import Run
from tasks.runtime.stage import stage


@stage("propose")
def propose(run: Run) -> None:
    """Writes `strategies`, `strategy_reserves`, and each strategy's `strategy_shifts`."""
    plan, options = planning_of(run), run.settings.reserves
    fit, _ = at_once(
        lambda: plan.scenarios("fit"),
        lambda: (plan.proposer, plan.validation and plan.validation.today),
    )
    if plan.validation is None and len(plan.days("validation")):
        run.note("no_train_to_validate")
    searched, by_rule = at_once(lambda: allocations(plan, fit), lambda: rule_candidates(run, plan))
    candidates = [
        Candidate("present", "present", 0.0, plan.unmoved()),
        *searched,
        *by_rule,
        *(own_strategy(plan, name, as_choices(own)) for name, own in options.strategies.items()),
    ]
    run.write(results.STRATEGIES, compared(plan, candidates, options.shortlist_pct))
    run.write(results.STRATEGY_SHIFTS, pd.DataFrame({c.name: c.shift_min for c in candidates}))
    run.write(results.STRATEGY_RESERVES, pd.concat([section_changes(plan, c) for c in candidates]))
    plan.forget_validation()
