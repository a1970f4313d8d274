import shutil
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from datetime import date

import pytest

from data_lake.workspace import Workspace
from flows.stages import ANNEX_STAGES
from pipeline_config.settings import Settings
from tasks.demo.workspace import write_demo
from tasks.runtime.batches import batch_mapper
from tasks.runtime.dates import period_of
from tasks.runtime.run import open_run
from tasks.stages.ingest import ingest
from tasks.stages.validate import validate
from tests.support.serving import DEADLINE_S, change_settings, free_port

distributed = pytest.importorskip("distributed")
TODAY = date(2027, 3, 1)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two worker processes, all on loopback. Yields a client and the workers."""
    address = f"tcp://127.0.0.1:{free_port()}"
    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *quiet]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        dask("scheduler", "--host", address)
        alone = ["--host", "127.0.0.1", "--no-nanny", "--nthreads", "1"]
        workers = {name: dask("worker", address, "--name", name, *alone) for name in "ab"}
        client = distributed.Client(address, timeout=DEADLINE_S, set_as_default=False)
        stack.enter_context(client).wait_for_workers(2, timeout=DEADLINE_S)
        yield client, workers


def annex(demo, folder, scheduler=""):
    workspace = Workspace(shutil.copytree(demo.root, folder))
    change_settings(workspace, operations={"dask_scheduler": scheduler})
    run = open_run(folder, "annual", TODAY, period_of("annual", TODAY, workspace.settings()))
    for stage in ANNEX_STAGES:
        stage.fn(run)
    return {name: run.read(name).to_csv() for name in ("models", "annex", "proposed_timetable")}


def test_the_annex_is_identical_on_a_cluster_even_if_a_worker_is_killed(cluster, tmp_path):
    client, workers = cluster
    demo = write_demo(tmp_path / "demo", days=21, today=TODAY)
    ingest.fn(str(demo.root))
    validate.fn(str(demo.root))
    on_threads = annex(demo, tmp_path / "threads")

    with distributed.get_task_stream(client) as stream:
        assert annex(demo, tmp_path / "cluster", client.scheduler.address) == on_threads
    assert len({batch["worker"] for batch in stream.data}) == 2

    names = {at: worker["name"] for at, worker in client.scheduler_info()["workers"].items()}
    over, killed = threading.Event(), []

    def kill_a_busy_worker():
        while not killed and not over.wait(0.02):
            for at in [at for at, batches in client.processing().items() if batches][:1]:
                workers[names[at]].kill()
                killed.append(at)

    threading.Thread(target=kill_a_busy_worker, daemon=True).start()
    try:
        assert annex(demo, tmp_path / "killed", client.scheduler.address) == on_threads
    finally:
        over.set()
    assert killed
    assert len(client.scheduler_info()["workers"]) == 1


def test_threads_keep_the_order_of_the_batches():
    assert batch_mapper(Settings())(abs, range(0, -50, -1)) == list(range(50))


def test_a_scheduler_that_is_down_is_named_and_may_be_retried(monkeypatch):
    monkeypatch.setattr("tasks.runtime.cluster.CONNECT_LIMIT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"no Dask scheduler answers at {address}"):
            batch_mapper(Settings(operations={"dask_scheduler": address}))(abs, [1])
