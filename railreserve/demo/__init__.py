"""A simulated railway: eight sections, a timetable, and the logs of running it."""

from railreserve.demo.log import season_log
from railreserve.demo.tables import demo_tables

__all__ = ["demo_tables", "season_log"]
