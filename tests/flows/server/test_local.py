"""`railreserve run` and `serve` with no server to join."""

import json
import os
import socket
import sqlite3
from contextlib import closing

import pytest

from data_lake.workspace import Workspace
from flows.cli.main import main
from flows.server.home import Home
from flows.server.local import CREDENTIAL_VARIABLES, workspace_server
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from tests.support.serving import DEADLINE_S, eventually, start

CACHE = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    for name in CREDENTIAL_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PREFECT_API_URL", "")
    return Workspace.create(tmp_path / "лінія #1?", Settings())


def history(workspace, query):
    with closing(sqlite3.connect(Home.of(workspace.root).folder / "prefect.db")) as database:
        return sorted(database.execute(query).fetchall())


def test_a_killed_run_takes_its_server_along_and_two_runs_then_share_the_next(workspace, tmp_path):
    home = Home.of(workspace.root)
    (user_home := tmp_path / "home").mkdir()
    env = {"HOME": str(user_home), "XDG_CACHE_HOME": CACHE, "PREFECT_HOME": None}
    with workspace.lock(), start("run", "nightly", "-w", workspace.root, env=env) as killed:
        assert any("Waiting for another run" in line for line in killed.stderr)
        killed.kill()
    eventually(lambda: not home.is_held("server"), "the server to leave")

    good = start("run", "nightly", "--json", cwd=workspace.root, env=env)
    refused = start("run", "annual", "-w", workspace.root, env=env)
    (out, progress), (no_out, refusal) = (
        p.communicate(timeout=DEADLINE_S) for p in (good, refused)
    )

    assert (good.returncode, refused.returncode, no_out) == (0, 2, ""), progress + refusal
    assert json.loads(out)["cycle"] == "nightly"
    assert "] watch" in progress
    assert refusal.count("no usable") == 1
    assert "Traceback" not in progress + refusal + home.log_file.read_text()
    assert not home.is_held("server")
    assert list(user_home.iterdir()) == []
    states = history(workspace, "SELECT state_name FROM flow_run")
    assert states == [("Completed",), ("Crashed",), ("Failed",)]
    assert history(workspace, "SELECT state_name FROM task_run WHERE name = 'watch'") == [
        ("Completed",)
    ]
    [(message,)] = history(workspace, "SELECT message FROM flow_run_state WHERE type = 'FAILED'")
    assert "no usable" in message
    assert not history(workspace, "SELECT 1 FROM log WHERE message LIKE '%Traceback%'")


def test_listening_beyond_loopback_takes_a_credential(workspace):
    with (
        pytest.raises(Refusal, match="PREFECT_SERVER_API_AUTH_STRING"),
        workspace_server(workspace.root, ("0.0.0.0", 0)),
    ):
        pass
    assert not (workspace.root / ".prefect").exists()


def test_a_port_in_use_is_named(workspace):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with (
            pytest.raises(Refusal, match=f"port {port}: Address already in use"),
            workspace_server(workspace.root, ("127.0.0.1", port)),
        ):
            pass


def test_an_api_url_where_nothing_answers_is_refused(workspace, monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}/api"
        monkeypatch.setenv("PREFECT_API_URL", url)
        assert main(["run", "nightly", "-w", str(workspace.root)]) == 2
    said = capsys.readouterr().err
    assert "PREFECT_API_URL" in said
    assert "secret" not in said


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["annual", "--max-extra-time-pct", "-1"], "from 0 to 100"),
        (["annual", "--max-extra-time-pct", "nan"], "from 0 to 100"),
        (["monthly", "--winter-correction"], "annual"),
        (["annual", "-w", "nowhere"], "not a workspace"),
    ],
)
def test_bad_arguments_are_refused_before_a_server_starts(
    workspace, monkeypatch, capsys, arguments, cause
):
    monkeypatch.chdir(workspace.root)
    assert main(["run", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert not (workspace.root / ".prefect").exists()
