"""Makes a function a named stage of a flow."""

import errno
import logging
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.cache_policies import NO_CACHE

from pipeline_config.errors import Refusal
from railreserve.errors import InputError
from tasks.runtime.memory import release_freed_memory
from tasks.runtime.progress import step

P = ParamSpec("P")
R = TypeVar("R")

RETRY_DELAYS_S = [2.0, 20.0]  # our choice: a busy file, then a share or server that restarts
PASSING_ERRNOS = (errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.EIO, errno.ESTALE)
WINDOWS_FILE_IN_USE = 32


def stage(name: str) -> Callable[[Callable[P, R]], Task[P, R]]:
    """A Prefect task that is never cached. Its `.fn` runs without a server."""

    def decorate(function: Callable[P, R]) -> Task[P, R]:
        @wraps(function)
        def reporting(*arguments: P.args, **keywords: P.kwargs) -> R:
            with step(name):
                result = function(*arguments, **keywords)
            release_freed_memory()
            return result

        return Task(
            reporting,
            name=name,
            task_run_name=name,
            cache_policy=NO_CACHE,
            retries=len(RETRY_DELAYS_S),
            retry_delay_seconds=RETRY_DELAYS_S,
            retry_condition_fn=lambda task, task_run, state: may_pass(state.data),
        )

    return decorate


def may_pass(error: Any) -> bool:
    """True of a dropped connection or a busy file; not of bad input, a full disk or a bug."""
    return isinstance(error, ConnectionError | TimeoutError) or (
        isinstance(error, OSError)
        and (error.errno in PASSING_ERRNOS or getattr(error, "winerror", 0) == WINDOWS_FILE_IN_USE)
    )


def _refusal_without_traceback(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, Refusal | InputError):
        record.msg, record.args, record.exc_info = "Refused: %s", (str(error),), None
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine"):
    logging.getLogger(_name).addFilter(_refusal_without_traceback)
