"""Ends a served run with the `serve` that started it, even one that is killed outright.

`serve` holds a file lock, which the system frees however it ends, and its runs wait on that lock.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from uuid import uuid4

from filelock import FileLock, Timeout

from flows.server.home import Home

VARIABLE = "RAILRESERVE_LIFELINE"
POLL_S = 0.1
GRACE_S = 15  # our choice: time to tell the server and the webhook, if they answer


@contextmanager
def held(home: Home) -> Iterator[None]:
    """Runs that this process starts within the block do not outlive it."""
    with home.door():
        home.holders("lifelines")
        lock = home.lock(f"lifelines/{uuid4().hex}")
        lock.acquire()
    os.environ[VARIABLE] = lock.lock_file
    try:
        yield
    finally:
        del os.environ[VARIABLE]
        lock.release()


@contextmanager
def followed(last_words: Callable[[], None] = lambda: None) -> Iterator[None]:
    """If `serve` started this process and ends within the block, so does the process."""
    done, cut = threading.Event(), threading.Event()

    def follow(path: str) -> None:
        while not _is_cut(path):
            if done.wait(POLL_S):
                return
        cut.set()
        deadline = threading.Timer(GRACE_S, os._exit, [1])
        deadline.daemon = True
        deadline.start()
        os.kill(os.getpid(), signal.SIGTERM)  # Prefect unwinds the run, and leaves no draft

    if path := os.environ.get(VARIABLE):
        threading.Thread(target=follow, args=[path], name="lifeline").start()
    try:
        yield
    finally:
        done.set()
        if cut.is_set():
            last_words()


def _is_cut(path: str) -> bool:
    with suppress(Timeout), FileLock(path, timeout=0):
        return True
    return False
