"""Runs batches of work side by side: on this machine's threads, or on a Dask cluster."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from operator import call
from typing import Any

from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from railreserve.batching import Mapper


def batch_mapper(settings: Settings) -> Mapper:
    """A `map` that keeps the order of its batches. `operations.dask_scheduler` chooses which."""
    if not (address := settings.operations.dask_scheduler):
        return on_threads
    if not find_spec("prefect_dask"):
        raise Refusal(
            "operations.dask_scheduler is set, but prefect-dask is not installed. "
            "Install railreserve with its dask extra, or empty the setting"
        )
    from tasks.runtime.cluster import on_cluster

    return partial(on_cluster, address)


def on_threads(function: Callable[[Any], Any], batches: Sequence[Any]) -> list[Any]:
    """One batch more than there are cores starts with the rest, or it would run alone after."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    cores = cores or 1
    with ThreadPoolExecutor(cores + (1 < cores == len(batches) - 1)) as pool:
        return list(pool.map(function, batches))


def at_once(*works: Callable[[], Any]) -> list[Any]:
    """The results of calls that need nothing of each other, and write nothing to the run."""
    return on_threads(call, works)
