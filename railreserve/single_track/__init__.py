"""Building the daily timetable of a single-track line."""

from railreserve.single_track.fitting import around_window, non_parallel_timetable
from railreserve.single_track.line import Line, Service, Station, Window, line_capacity
from railreserve.single_track.parallel import parallel_period_min, parallel_timetable
from railreserve.single_track.reserves import with_annex_reserves
from railreserve.single_track.train_paths import TrainPath, timetable_calls

__all__ = [
    "Line",
    "Service",
    "Station",
    "TrainPath",
    "Window",
    "around_window",
    "line_capacity",
    "non_parallel_timetable",
    "parallel_period_min",
    "parallel_timetable",
    "timetable_calls",
    "with_annex_reserves",
]
