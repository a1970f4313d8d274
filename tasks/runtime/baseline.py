"""The timetable that a run starts from."""

import pandas as pd

from tasks.runtime.run import Run


def baseline_of(run: Run, own: pd.DataFrame, log: pd.DataFrame) -> pd.DataFrame:
    """From the calls of the railway's own timetable."""
    return own.assign(spent_min=0.0)
