"""What speed restrictions cost each train, leg by leg, for its card."""

import pandas as pd

from data_lake import results
from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.planning.train_losses import dated_losses, restrictions_met
from tasks.runtime.planning import planning_of
from tasks.runtime.run import Run

TABLES = (results.LEG_LOSSES, results.RESTRICTIONS_MET)


def losses_of(run: Run) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two `TABLES`, worked out if the run does not hold them, as an earlier release's won't."""
    if all(map(run.has, TABLES)):
        return run.read(TABLES[0]), run.read(TABLES[1])
    costs = run.read(results.RESTRICTION_COSTS)
    if not costs["trains"].any():
        return TABLES[0].empty(), TABLES[1].empty()
    limits = run.shared("restrictions", lambda: PeriodRestrictions(planning_of(run)))
    return dated_losses(limits), restrictions_met(limits, costs["restriction"])
