"""Whether an annex did what it promised. The thresholds are our assumptions."""

import numpy as np

from railreserve.daily_means import DailyMeans

GROUPS = ("changed", "not_adopted", "unchanged")
CHANGED, NOT_ADOPTED, UNCHANGED = range(3)
FEWEST_DAYS = 7  # as the days of a week differ
FEWEST_RUNS = 20  # for a group of trains to stand as evidence
CLEAR_MIN = 0.25
CLEAR_SHARE = 0.15


def verdict_on(
    observed: DailyMeans, forecast: np.ndarray, runs: np.ndarray, adopted: float, days: int
) -> str:
    """From the mean delays and the runs of `GROUPS`, and the share of runs that kept its times.

    The changed trains fall short only by what the unchanged ones do not explain, whether a bad
    spell adds minutes to every train or multiplies its delay.
    """
    if runs[NOT_ADOPTED] > runs[CHANGED] or (not runs[CHANGED] and adopted < 0.5):
        return "not_adopted"
    judged = CHANGED if runs[CHANGED] else UNCHANGED
    if np.isnan(forecast[judged]):
        return "no_forecast"
    if days < FEWEST_DAYS:
        return "too_early"
    own, promised = observed[judged], forecast[judged]
    allowed = max(CLEAR_MIN, CLEAR_SHARE * promised)

    def later_than(expected: float, delay: DailyMeans) -> bool:
        over = delay.value[0] - expected
        return bool(over > allowed and over > delay.margin[0])

    if not later_than(promised, own):
        return "better" if later_than(-promised, own.times(-1)) else "as_forecast"
    if judged == UNCHANGED:
        return "worse_everywhere"
    if runs[UNCHANGED] < FEWEST_RUNS or not forecast[UNCHANGED] >= 0:
        return "falls_short"
    others, usual = observed[UNCHANGED], forecast[UNCHANGED]
    unexplained = later_than(promised - usual, own - others) and (
        usual == 0 or later_than(0, own - others.times(promised / usual))
    )
    return "falls_short" if unexplained or others.value[0] <= usual else "worse_everywhere"
