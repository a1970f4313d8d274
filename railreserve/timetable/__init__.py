"""Timetables and logs as *calls* frames, and what a log tells about the timetable.

A calls frame has one row for each timing point, a run's rows together and in running order,
`run` counting from 0, and both planned times filled.
"""

from railreserve.timetable.calls import as_calls
from railreserve.timetable.inference import regular_plan
from railreserve.timetable.minimums import fastest_minimums

__all__ = ["as_calls", "fastest_minimums", "regular_plan"]
