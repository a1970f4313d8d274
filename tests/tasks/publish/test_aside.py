import os
from operator import call

import pytest

from tasks.publish.aside import aside


@pytest.mark.parametrize("apart", [False, True])
def test_work_is_done_in_the_process_asked_for(apart, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    with aside(call, in_own_process=apart) as start:
        assert (start(os.getpid)() != os.getpid()) == apart


def test_the_caller_meets_the_childs_error():
    with aside(int, in_own_process=True) as start, pytest.raises(ValueError, match="'x'"):
        start("x")()
