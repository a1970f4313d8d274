"""Minutes given for speed restrictions, and taken off again when they end."""

import numpy as np

from railreserve.annex.conditions import Condition, weighted_for
from railreserve.baseline.proposals import LEAST_LOSS_MIN, allowance_ended
from railreserve.planning.plan import Planning
from railreserve.planning.recommendation import Recommendation
from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.timetable.calls import along_run, by_leg, is_first, reserve_min, run_sums


def allowed_for(
    plan: Planning,
    chosen: Recommendation,
    limits: PeriodRestrictions,
    shift_min: np.ndarray,
    loss_min: np.ndarray,
    condition: Condition | None = None,
) -> np.ndarray:
    """The shifts once a loss on each leg is allowed for. Only the trains that it concerns move.

    An allowance in force stays while its loss does. Another train moves if the loss leaves a leg
    under its minimum, or if it differs from what the log holds and moving is worth the trouble.
    """
    timetable, logged = plan.timetable, limits.logged_loss_min
    if not (loss_min.any() or logged.any() or timetable["allowance_min"].any()):
        return shift_min

    def on_path(rows: np.ndarray) -> np.ndarray:
        return (run_sums(timetable, rows) > 0)[timetable["run"]]

    allowance, allowed = (timetable[n].to_numpy() for n in ("allowance_min", "allowed_loss_min"))
    has_one, pinned = on_path(allowance != 0), on_path(chosen.pinned)
    ended = allowance_ended(timetable, loss_min) & has_one & ~pinned
    shift = kept_clear(plan, chosen, shift_min, -allowance * ended, alone=True)

    met = np.where(has_one, allowed * ~ended, logged)
    spare = reserve_min(limits.clear_timetable) - loss_min
    affected = loss_min + logged > 0
    short = on_path(affected & (spare + by_leg(timetable, shift) < -LEAST_LOSS_MIN))
    must, kept = short | (pinned & on_path(affected)), _kept(plan, chosen)
    concerned = (must | (np.abs(loss_min - met) > LEAST_LOSS_MIN)) & ~kept
    touched = np.unique(timetable["run"][concerned])
    if not len(touched):
        return shift
    allocator = chosen.allocator(plan).each_alone(shift)
    terms, change = allocator.terms, by_leg(timetable, shift)
    held = (chosen.pinned & ~kept) * loss_min
    allocator = allocator.with_terms(
        fastest_change=np.minimum.reduce(
            [terms.fastest_change, np.where(affected, -spare, 0), change]
        ),
        least_change=np.where(affected, -spare, terms.least_change),
        anchor=change + held,
        lowest=np.minimum(terms.lowest, shift),
        highest=np.maximum(terms.highest, shift),
        least_gain=np.where(run_sums(timetable, must) > 0, -1.0, plan.least_gain),
    )
    start = shift + along_run(timetable, held)
    if not plan.learned.sizes.any() or chosen.candidate.kind not in ("allocation", "present"):
        return allocator.approach(start, start, touched)
    scenarios = weighted_for(plan.learned, condition) if condition else plan.learned
    weight = chosen.candidate.destination_weight
    return allocator.allocate(scenarios.slowed(loss_min - logged), weight, start, touched)


def _kept(plan: Planning, chosen: Recommendation) -> np.ndarray:
    """The rows of trains that keep their times whatever happens. A pin never holds an origin."""
    return chosen.pinned[is_first(plan.timetable)][plan.timetable["run"]]


def kept_clear(
    plan: Planning,
    chosen: Recommendation,
    shift_min: np.ndarray,
    offset_min: np.ndarray,
    alone: bool = False,
) -> np.ndarray:
    """The shifts moved by an offset that was approved before, as far as other trains now let them.

    With `alone`, each train keeps to its share of the room, as the others may move on other days.
    """
    trains = np.flatnonzero(run_sums(plan.timetable, np.abs(offset_min)))
    if not len(trains):
        return shift_min
    target, allocator = shift_min + offset_min, chosen.allocator(plan)
    terms, change = allocator.terms, by_leg(plan.timetable, target)
    allocator = (allocator.each_alone(shift_min) if alone else allocator).with_terms(
        fastest_change=np.minimum(terms.fastest_change, change),
        anchor=change,
        lowest=np.minimum(terms.lowest, target),
        highest=np.maximum(terms.highest, target),
    )
    return allocator.approach(target, target, trains)


def allowance_columns(
    plan: Planning, chosen: Recommendation, shift_min: np.ndarray, loss_min: np.ndarray
) -> dict[str, np.ndarray]:
    """What the proposed shifts hold for these losses, for the next cycle to know."""
    timetable, run = plan.timetable, plan.timetable["run"]
    pinned = (run_sums(timetable, chosen.pinned) > 0)[run] & ~_kept(plan, chosen)
    earlier = timetable["allowance_min"].to_numpy() * ~pinned
    allowance = (earlier + shift_min - chosen.shift_min).round(6)
    given = ((run_sums(timetable, np.abs(allowance)) > 0) & (run_sums(timetable, loss_min) > 0))[
        run
    ]
    return {"allowance_min": allowance * given + 0.0, "allowed_loss_min": loss_min * given}
