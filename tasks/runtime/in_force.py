"""Which approved annex a period starts from."""

from collections import Counter
from datetime import date

import pandas as pd

from data_lake.approvals import Approval
from data_lake.versions import ANNEX_CYCLES
from railreserve.calendar import Period


def starting_annex(
    approvals: tuple[Approval, ...], period: Period, as_of: date
) -> tuple[str | None, bool]:
    """The annex that a period starts from, and whether it is carried on past its last day.

    It is the one in force on most of the days still to come. If none is on most of them, the
    railway carries on with the last one that was in force before.
    """
    annexes = [each for each in approvals if each.cycle in ANNEX_CYCLES]

    def on(day: date) -> str | None:
        return next((a.version for a in annexes[::-1] if a.first_day <= day <= a.last_day), None)

    first = min(max(period.first_day, as_of), period.last_day)
    days = Counter(on(day) for day in pd.date_range(first, period.last_day).date)
    if version := days.most_common(1)[0][0]:
        return version, False
    ends = [min(a.last_day, first) for a in annexes if a.first_day <= first]
    return (on(max(ends)), True) if ends else (None, False)
