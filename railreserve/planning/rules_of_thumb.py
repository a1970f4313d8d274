"""The candidates that need no replay: the norm, one percentage on every leg, the sweep's knee."""

import numpy as np
import pandas as pd

from railreserve.planning.plan import Planning
from railreserve.strategies import flat_addition, towards_reserves
from railreserve.strategies.candidates import Candidate
from railreserve.timetable.calls import journey_min, leg_min, reserve_min


def rules_of_thumb(plan: Planning, sweeps: pd.DataFrame) -> list[Candidate]:
    """Each rule's reserves, as near as the limits allow."""
    timetable, cap = plan.timetable, plan.cap_pct
    targets = {"norm": plan.proposer.norm_target(cap)}
    if cap > 0:
        targets["flat"] = flat_addition(timetable, journey_min(timetable) * cap / 100)
    if len(sweeps):
        knees = plan.pieces.table.merge(sweeps[sweeps["knee"]], how="left")["reserve_min"]
        now = plan.pieces.totals(reserve_min(timetable))
        wanted = plan.pieces.spread(np.where(knees.isna(), now, knees), leg_min(timetable).clip(0))
        targets["knee"] = towards_reserves(timetable, wanted, cap)
    return [plan.proposer.by_rule(kind, kind, cap, target) for kind, target in targets.items()]
