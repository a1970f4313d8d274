"""Runs one function in a process of its own while the caller goes on.

`multiprocessing` won't do: a fork is unsafe beside Prefect's threads, and a spawn runs the
caller's script again. The child writes none of our files, so it can outlive a killed parent.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pkgutil import resolve_name
from typing import TypeVar

A = TypeVar("A")
R = TypeVar("R")


@contextmanager
def aside(
    function: Callable[[A], R], *, in_own_process: bool
) -> Iterator[Callable[[A], Callable[[], R]]]:
    """Yields a call that starts `function(argument)`, and returns a call that waits for it.

    The process starts at once, so that it has done its imports when the argument is ready.
    """
    if not in_own_process or (os.cpu_count() or 1) < 2:
        yield lambda argument: partial(function, argument)
        return
    with (
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, f"{function.__module__}:{function.__name__}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        ) as child,
        ThreadPoolExecutor(1) as pool,
    ):

        def exchange(job: bytes) -> bytes:
            # Not `communicate`, whose thousands of small writes would each wait for Python's lock.
            assert child.stdin and child.stdout
            with suppress(OSError), child.stdin:
                child.stdin.write(job)
            return bytes(child.stdout.read())

        def start(argument: A) -> Callable[[], R]:
            answer = pool.submit(exchange, pickle.dumps(argument))

            def result() -> R:
                output = answer.result()
                # Done again here if the child failed, so that the caller meets the error itself.
                return function(argument) if child.wait() else pickle.loads(output)

            return result

        try:
            yield start
        finally:
            child.kill()


if __name__ == "__main__":
    gc.disable()
    work = resolve_name(sys.argv[1])
    sys.stdout.buffer.write(pickle.dumps(work(pickle.loads(sys.stdin.buffer.read()))))
    sys.stdout.flush()
    os._exit(0)  # sooner than by taking every object apart
