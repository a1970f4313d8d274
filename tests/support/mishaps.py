"""Cycles that are killed, or that run out of disk, at a chosen write."""

import errno
import itertools
import multiprocessing
import os
import signal
from contextlib import contextmanager
from unittest.mock import patch

from flows.stages import ANNEX_STAGES
from tasks.runtime.run import open_run
from tasks.stages.ingest import ingest
from tasks.stages.publish import publish
from tasks.stages.validate import validate
from tests.support.lake import AS_OF, YEAR, short_cycle

# With no annex in force, the follow-up writes nothing.
WRITING = [stage.name for stage in ANNEX_STAGES if stage.name != "follow-up"]
STAGES = ("ingest", "validate", "open", *WRITING, "publish")


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def disk_full():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def at_call(function_name, when, mishap):
    """The mishap comes in place of the first call of an `os` function that `when` picks."""
    function = getattr(os, function_name)
    with patch.object(os, function_name, lambda *a: mishap() if when(*a) else function(*a)):
        yield


def short_cycle_until(workspace, function_name, count, mishap):
    calls = itertools.count()
    with at_call(function_name, lambda *_: next(calls) == count, mishap):
        return short_cycle(workspace)


def annual_cycle(workspace, fatal_stage=None, mishap=None):
    """The real stages. The fatal one has made its first file, or the whole version, as a draft."""

    def do(name, function, *arguments):
        def fatal(draft, target):
            return name == fatal_stage and (name != "publish" or os.path.isdir(draft))

        with at_call("replace", fatal, mishap):
            return function(*arguments)

    do("ingest", ingest.fn, str(workspace.root))
    do("validate", validate.fn, str(workspace.root))
    run = do("open", open_run, workspace.root, "annual", AS_OF, YEAR)
    for stage in ANNEX_STAGES:
        do(stage.name, stage.fn, run)
    return do("publish", publish.fn, run)


def started(function, *arguments):
    """In a process of its own, forked from one that has done the slow imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "great_expectations"])
    process = context.Process(target=function, args=arguments)
    process.start()
    return process


def exit_code(process):
    process.join(300)
    process.kill()
    return process.exitcode
