import inspect
import os
from pkgutil import resolve_name

import numba
import numpy as np
import pytest

from benchmarks.kernels import written
from tasks.runtime import kernels
from tasks.runtime.kernels import compiling_kernels, listed, numba_type, shares, wait_for_kernels

MEND = "Run `python -m benchmarks.kernels`"


@pytest.mark.parametrize("kernel", listed(), ids=lambda kernel: kernel["name"])
def test_the_list_fits_the_kernels(kernel):
    function = resolve_name(kernel["name"]).py_func
    assert len(inspect.signature(function).parameters) == len(kernel["types"]), MEND
    for each in map(numba_type, kernel["types"]):
        assert not hasattr(each, "fields") or len(each.fields) == len(each.types), MEND


def test_a_type_is_read_as_it_was_written():
    frozen = np.zeros((2, 3), np.int32).T
    frozen.flags.writeable = False
    for value in (1.5, True, None, frozen, (1, np.zeros(2, bool)), (1, 2)):
        assert numba_type(written(numba.typeof(value))) == numba.typeof(value)


def test_shares_are_even_and_keep_a_module_whole():
    costs = {"a:f": 2, "b:f": 5, "a:g": 2, "c:f": 1.5}
    found = shares([{"name": name, "seconds": cost} for name, cost in costs.items()], 2)
    assert [[k["name"] for k in share] for share in found] == [["b:f"], ["a:f", "a:g", "c:f"]]


def test_what_the_cache_lacks_is_compiled_aside_and_only_once(tmp_path, monkeypatch):
    quickest = min(listed(), key=lambda kernel: kernel["seconds"])
    monkeypatch.setattr(kernels, "listed", lambda: [quickest])
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with compiling_kernels() as compiling:
        assert compiling
        wait_for_kernels()
    assert list(tmp_path.glob("*/*.nbc"))
    with compiling_kernels() as compiling:
        assert not compiling
