"""On the first run after installing, compiles Numba's kernels beside the start-up.

kernels.json lists what an annex cycle compiles, with the arguments' types; `python -m
benchmarks.kernels` writes it. A list that is out of date costs time, and changes no result.
"""

import json
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import railreserve

LIST = Path(__file__).with_suffix(".json")
MOST_PROCESSES = 3  # our choice: each spends a second on imports, and the longest kernel is one's

_compilers: ContextVar[tuple[subprocess.Popen, ...]] = ContextVar("compilers", default=())


@contextmanager
def compiling_kernels() -> Iterator[bool]:
    """Has other processes compile what Numba's cache lacks. Yields whether there is any."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    missing = [kernel for kernel in listed() if not _is_cached(kernel["name"])]
    processes = tuple(
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, json.dumps(share)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        for share in (shares(missing, min(cores, MOST_PROCESSES)) if cores and cores > 1 else ())
    )
    token = _compilers.set(processes)
    try:
        yield bool(processes)
    finally:
        _compilers.reset(token)
        for process in processes:
            process.kill()  # Numba writes its cache's files whole
            process.wait()


def wait_for_kernels() -> None:
    """Call before the first kernel is, or this process would compile it too."""
    for process in _compilers.get():
        process.wait()


def listed() -> list[dict[str, Any]]:
    """Each has a `name` like package.module:function, its `types`, and the `seconds` it took."""
    return json.loads(LIST.read_text())


def shares(kernels: list[dict[str, Any]], count: int) -> list[list[dict[str, Any]]]:
    """Even shares of whole modules, so that no two processes compile the same inner function."""
    seconds: Counter[str] = Counter()
    for kernel in kernels:
        seconds[kernel["name"].partition(":")[0]] += kernel["seconds"]
    found: list[list[dict[str, Any]]] = [[] for _ in range(min(count, len(seconds)))]
    for module, _ in seconds.most_common():
        lightest = min(found, key=lambda share: sum(kernel["seconds"] for kernel in share))
        lightest += [kernel for kernel in kernels if kernel["name"].startswith(f"{module}:")]
    return found


def numba_type(written: Any) -> Any:
    """From a scalar's name, or an object that describes an array or a tuple."""
    from numba import types

    if isinstance(written, str):
        return getattr(types, written)
    if "array" in written:
        dtype, dimensions, layout, readonly = written["array"]
        return types.Array(numba_type(dtype), dimensions, layout, readonly=readonly)
    fields = [numba_type(field) for field in written["fields"]]
    return types.BaseTuple.from_types(fields, resolve_name(written["tuple"]))


def _is_cached(name: str) -> bool:
    """By the names of Numba's index files, as importing it to ask would take a second."""
    module, _, function = name.partition(":")
    source = Path(railreserve.__file__).parents[1].joinpath(*module.split(".")).with_suffix(".py")
    index = f"{source.stem}.{function}-*.py{sys.version_info[0]}{sys.version_info[1]}*.nbi"
    if folder := os.environ.get("NUMBA_CACHE_DIR"):
        found = Path(folder).glob(f"{source.parent.name}_*/{index}")
    else:
        found = source.parent.glob(f"__pycache__/{index}")
    return not source.exists() or any(p.stat().st_mtime >= source.stat().st_mtime for p in found)


if __name__ == "__main__":
    import gc
    from contextlib import suppress

    gc.set_threshold(100_000)  # the compiler makes objects by the million
    for kernel in json.loads(sys.argv[1]):
        with suppress(Exception):  # the run compiles it then, and meets any real fault
            resolve_name(kernel["name"]).compile(tuple(map(numba_type, kernel["types"])))
    os._exit(0)
