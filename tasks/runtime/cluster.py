"""Sends batches to a Dask cluster through prefect-dask.

A batch carries its data and its result travels back, so workers need neither the workspace nor
the Prefect API. The scheduler gives the batches of a worker that dies to the others.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import distributed
from prefect_dask import DaskTaskRunner

from pipeline_config.errors import Refusal
from tasks.runtime.faults import SystemFault

CONNECT_LIMIT_S = 15.0  # these limits are our choice
WORKER_LIMIT_S = 120.0
LOOK_S = 5.0


class ClusterFault(SystemFault, ConnectionError):
    """A stage is tried again after it."""


def on_cluster(address: str, function: Callable[[Any], Any], batches: Sequence[Any]) -> list[Any]:
    """The results in the order of `batches`. Trouble with the cluster is a ConnectionError."""
    if not len(batches):
        return []
    with DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_LIMIT_S}) as runner:
        client = _connect(runner, address)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            futures = client.map(function, list(batches), pure=False)
        while not all(future.done() for future in futures):
            _wait_for_a_worker(client, address)
            with suppress(TimeoutError), client.as_current():
                distributed.wait(futures, timeout=LOOK_S)
        try:
            return client.gather(futures)
        except (distributed.KilledWorker, distributed.CancelledError) as error:
            raise ClusterFault(
                "the Dask cluster at {address} lost a batch: {cause}", address=address, cause=error
            ) from None


def _connect(runner: DaskTaskRunner, address: str) -> Any:
    try:
        return runner.client
    except ValueError:
        raise Refusal(
            "operations.dask_scheduler is {address!r}; write it like tcp://127.0.0.1:8786",
            address=address,
        ) from None
    except OSError:
        raise ClusterFault(
            "no Dask scheduler answers at {address}. Start it, or empty operations.dask_scheduler",
            address=address,
        ) from None


def _wait_for_a_worker(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_LIMIT_S)
    except TimeoutError:
        raise ClusterFault(
            "the Dask scheduler at {address} has no workers. Start one: dask worker {address}",
            address=address,
        ) from None
