"""The candidates that need no replay: the norm, a flat percentage, and the sweep's knee."""

import numpy as np
import pandas as pd

from railreserve.planning.plan import Planning
from railreserve.strategies import flat_addition, towards_reserves
from railreserve.strategies.candidates import Candidate
from railreserve.timetable.calls import journey_min, leg_min, reserve_min


def rules_of_thumb(plan: Planning, sweeps: pd.DataFrame | None) -> list[Candidate]:
    """Each rule's reserves, as near as the limits allow. With `sweeps` None, the norm alone."""
    timetable, cap = plan.timetable, plan.cap_pct
    targets = {"norm": plan.proposer.norm_target(cap)}
    if sweeps is not None and cap > 0:
        targets["flat"] = flat_addition(timetable, journey_min(timetable) * cap / 100)
    if sweeps is not None and len(sweeps):
        targets["knee"] = towards_reserves(timetable, _at_knees(plan, sweeps), cap)
    return [plan.proposer.by_rule(kind, kind, cap, target) for kind, target in targets.items()]


def section_strategies(plan: Planning, sweeps: pd.DataFrame, flat_pct: float) -> list[Candidate]:
    """The published method's strategies: a reserve for each section and class.

    More reserve always wins the game, so each names a level and none an addition. A timetable
    that has reached them gets no slower in the next cycle.
    """
    timetable, cap, pieces = plan.timetable, plan.cap_pct, plan.pieces
    now, scheduled = reserve_min(timetable), leg_min(timetable).clip(0)
    held = pieces.totals(now)

    def with_change(change_min: np.ndarray) -> np.ndarray:
        more, less = change_min.clip(0), change_min.clip(max=0)
        return now + pieces.spread(more, scheduled) + pieces.spread(less, now.clip(0))

    to_knee = pieces.totals(_at_knees(plan, sweeps)) - held
    to_flat = pieces.totals(timetable["minimum_min"].to_numpy()) * flat_pct / 100 - held
    changes = {
        "section_knee": to_knee,
        "section_floor": to_knee.clip(0),
        "section_flat": to_flat.clip(0),
    }
    return [
        plan.proposer.by_rule(kind, kind, cap, towards_reserves(timetable, with_change(each), cap))
        for kind, each in changes.items()
    ]


def _at_knees(plan: Planning, sweeps: pd.DataFrame) -> np.ndarray:
    """Each leg's share of the reserve at the knee of its section and class, or of today's."""
    knees = plan.pieces.table.merge(sweeps[sweeps["knee"]], how="left")["reserve_min"]
    now = plan.pieces.totals(reserve_min(plan.timetable))
    return plan.pieces.spread(np.where(knees.isna(), now, knees), leg_min(plan.timetable).clip(0))
