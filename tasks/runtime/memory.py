"""Hands back the memory that a stage has freed."""

import ctypes
import sys

import pyarrow as pa


def release_freed_memory() -> None:
    """Arrow and glibc keep it for each thread, so that each stage's peak would add to the last."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
