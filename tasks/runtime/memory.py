"""Reuses freed memory within a stage, and hands it back after one."""

import ctypes
import sys

# Parameters of glibc's mallopt(3). The sizes are ours, from timing a national annual cycle.
M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_MAX, M_ARENA_MAX = -1, -2, -4, -8
ONE_KEPT_HEAP = {M_ARENA_MAX: 1, M_MMAP_MAX: 0, M_TRIM_THRESHOLD: 2**30, M_TOP_PAD: 2**26}


def reuse_freed_memory() -> None:
    """Has all threads share one heap, where each large array would ask the system for new pages.

    This lasts as long as the process, so it suits one that runs a cycle and ends.
    """
    for parameter, value in ONE_KEPT_HEAP.items():
        _call_glibc("mallopt", parameter, value)


def release_freed_memory() -> None:
    """Arrow and glibc keep it for each thread, so that each stage's peak would add to the last."""
    import pyarrow as pa  # here, as the command line loads this module before it needs Arrow

    pa.default_memory_pool().release_unused()
    _call_glibc("malloc_trim", 0)


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
