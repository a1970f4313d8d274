"""Prefect tasks by stage. Each reads the lake, calls the library and writes the lake."""

from pipeline_config.telemetry import switch_off_telemetry
from tasks.runtime.prefect_home import lend_prefect_a_home

switch_off_telemetry()
lend_prefect_a_home()
