"""Deployments on a real server, under `railreserve serve` and a worker. The tests run in order."""

import json
import os
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import uuid4

import httpx
import pandas as pd
import pytest
from prefect.states import Scheduled
from prefect.workers.process import ProcessWorker

from data_lake.workspace import Workspace
from flows.catch_up import RUNNER_STOPPED, cancel_strays
from flows.cli.main import main
from flows.deployments import as_left_on
from flows.runner import run_deployments
from flows.server.connection import connected
from flows.server.local import Server
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from tests.support.lake import new_workspace
from tests.support.serving import DEADLINE_S, answers, eventually, start

ENDED = ("Completed", "Failed", "Crashed")
QUEUED = ("Scheduled", "Late", "Pending", "Submitting", "Running")
ORDER_FLOWS = ("rrmp", "private-locomotive")


@pytest.fixture(scope="module")
def at_the_teams(api, line):
    """How the team starts a command: by its Prefect profile, among its own flows and tasks."""
    folder = line.root.parent
    for project in (folder, line.root):
        (project / "flows").mkdir()
        for module in ("flows/__init__.py", "tasks.py"):
            (project / module).write_text("raise SystemExit('not ours')")
    (home := folder / "prefect-home").mkdir()
    settings = [f'{n} = "{os.environ[n]}"' for n in ("PREFECT_API_URL", "PREFECT_API_AUTH_STRING")]
    (home / "profiles.toml").write_text(
        "\n".join(['active = "team"', "[profiles.team]", *settings])
    )
    return {"env": {"PREFECT_HOME": str(home)}, "cwd": folder}


@pytest.fixture(scope="module")
def serve(line, results, at_the_teams):
    """Starts `railreserve serve`, and returns its process once it is serving."""
    log, processes = line.root.parent / "serve.log", []

    def started():
        with log.open("w") as file:
            processes.append(start("serve", "-w", "line", **at_the_teams, stdout=file, stderr=file))
        eventually(
            lambda: processes[-1].poll() is not None or "Serving" in log.read_text(), "serve"
        )
        assert processes[-1].poll() is None, log.read_text()
        return processes[-1]

    yield started
    for process in processes:
        process.terminate()
        process.wait(DEADLINE_S)


@pytest.fixture(scope="module")
def service(serve):
    return serve()


def held_up(api, deployment):
    """A run of the deployment that waits for the workspace, which the caller holds."""
    run = api.start_run(deployment)
    own = {"logs": {"flow_run_id": {"any_": [run["id"]]}}}
    eventually(lambda: any("Waiting" in e["message"] for e in api.ask("/logs/filter", own)), "it")
    return run


def idle(api):
    return not any(api.runs(flow, *QUEUED) for flow in ("recalculate", *ORDER_FLOWS))


def switch_triggers(api, flows, on):
    for automation in api.ask("/automations/filter", {}):
        if automation["name"] in [f"{flow} line on a change" for flow in flows]:
            api.patch(f"/automations/{automation['id']}", json={"enabled": on}).raise_for_status()


def test_a_new_timetable_and_a_burst_of_events_end_in_one_changed_annex(
    api, line, results, service
):
    path = next(line.inbox("timetable").iterdir())
    timetable = pd.read_csv(path, dtype=str)
    dropped = timetable["train"].iloc[0]
    timetable[timetable["train"] != dropped].to_csv(path, index=False)
    eventually(lambda: api.runs("recalculate", "Pending", "Running", *ENDED), "a triggered run")
    for product in ORDER_FLOWS:
        eventually(lambda p=product: len(api.runs(p, *QUEUED, *ENDED)) == 2, "the orders' run")
    switch_triggers(api, ORDER_FLOWS, on=False)  # each run costs a process
    about = {"prefect.resource.id": "railreserve.workspace.line"}
    for _ in range(3):
        when = datetime.now(UTC).isoformat()
        event = {"event": "railreserve.restrictions.lifted", "occurred": when, "resource": about}
        api.ask("/events", [event | {"id": str(uuid4()), "payload": {"workspace_dir": "ignored"}}])
    eventually(lambda: len(api.runs("recalculate", "Superseded", *ENDED)) == 4, "all four to end")

    assert not api.runs("recalculate", "Failed", "Crashed")
    assert len(api.runs("recalculate", "Superseded")) >= 1
    first = Path(results["annual"]["published"])
    assert sorted(version.name for version in first.parent.iterdir()) == ["v1", "v2"]
    before, after = (
        set(pd.read_csv(first.with_name(version) / "annex.csv", dtype=str)["train"])
        for version in ("v1", "v2")
    )
    assert before - after == {dropped}
    changes = json.loads(api.artifacts(api.runs("recalculate", "Completed")[0])["changes"])
    assert set() < {change["train"] for change in changes} <= after
    switch_triggers(api, ORDER_FLOWS, on=True)
    for product in ORDER_FLOWS:
        eventually(lambda p=product: len(api.runs(p, "Completed")) > 1, "the orders' check")


def test_an_artifact_and_an_alert_lead_to_the_versions_page_on_the_desk(api, alerts, service):
    [told] = [a for a in alerts[1] if (a["event"], a["flow"]) == ("awaits_approval", "recalculate")]
    assert told["url"].endswith("/v2")
    assert httpx.get(told["url"], auth=api.auth, timeout=DEADLINE_S).status_code == 200
    artifacts = api.of_run("artifacts", {"id": told["flow_run_id"]})
    assert f"({told['url']})" in next(a["description"] for a in artifacts if a["key"] == "changes")


def test_a_scheduled_run_starts_and_completes(api, client, service):
    """The scheduler's next run is brought forward, which spares the wait for it."""
    queued = eventually(lambda: api.runs("nightly", "Scheduled"), "the scheduler")[0]
    client.set_flow_run_state(queued["id"], Scheduled(scheduled_time=datetime.now(UTC)), force=True)

    def ended():
        return [run for run in api.runs("nightly", *ENDED) if run["auto_scheduled"]]

    assert eventually(ended, "a scheduled run")[0]["state_name"] == "Completed"
    assert api.deployment("nightly/line")["schedules"][0]["schedule"]["timezone"] == "Europe/Kyiv"


def test_the_runs_that_a_crash_left_in_the_queue_give_way_to_catching_up(api, client, service):
    queued = eventually(lambda: api.runs("nightly", "Scheduled"), "the scheduler")[-1]
    deployment = client.read_deployment(queued["deployment_id"])
    cancel_strays(client, deployment, datetime.now(UTC) + timedelta(days=30))
    assert client.read_flow_run(queued["id"]).state_name == "Superseded"
    client.pause_deployment(deployment.id)  # for the restart below


def test_an_approval_starts_the_order_cycles(api, line, service):
    eventually(lambda: idle(api), "the earlier runs")
    before = {flow: len(api.runs(flow, "Completed")) for flow in ORDER_FLOWS}
    assert main(["approve", "annual", "-w", str(line.root), "--by", "Olena"]) == 0
    eventually(lambda: all(len(api.runs(f, "Completed")) > n for f, n in before.items()), "both")
    eventually(lambda: idle(api), "the recalculation")
    assert len(list(line.published.glob("annual/*/v*"))) == 2


def test_a_workspace_is_served_once_and_keeps_its_name(line, service, tmp_path, capsys):
    assert main(["serve", "-w", str(line.root)]) == 2
    assert "being served already" in capsys.readouterr().err
    namesake = Workspace.create(tmp_path / "line", Settings())
    server = Server(os.environ["PREFECT_API_URL"])
    with connected(server, namesake.root), pytest.raises(Refusal, match=r"operations\.name"):
        run_deployments(namesake.root, server)


def test_killing_serve_ends_its_run_and_its_desk(api, line, service, alerts):
    desk = (line.root / ".prefect" / "desk").read_text()
    with line.lock():
        run = held_up(api, "monthly/line")
        service.kill()
        eventually(lambda: api.state(run)["type"] == "CRASHED", "the run to end itself")
    eventually(lambda: any(a["flow_run_id"] == run["id"] for a in alerts[1]), "the alert")
    eventually(lambda: not answers(desk), "the desk to close")
    assert not (line.published / "monthly").exists()


def test_a_pause_survives_a_restart_and_ctrl_c_pauses_nothing(api, client, line, serve):
    switch_triggers(api, ORDER_FLOWS, on=False)
    process = serve()
    with line.lock():
        run = held_up(api, "monthly/line")
        process.send_signal(signal.SIGINT)
        assert process.wait(DEADLINE_S) == 0
    said = (line.root.parent / "serve.log").read_text()
    assert "Traceback" not in said
    assert "nightly/line stays paused" in said
    assert api.deployment("nightly/line")["paused"]
    assert not api.deployment("monthly/line")["paused"]
    [trigger] = client.read_automations_by_name("rrmp line on a change")
    assert not trigger.enabled
    assert api.state(run)["message"] == RUNNER_STOPPED


def test_a_schedules_pause_is_kept_but_not_the_one_that_the_last_release_made(client, tmp_path):
    workspace = new_workspace(tmp_path / "older")
    for one in as_left_on(client, workspace, shared=True):
        one.deployment.tags, one.deployment.paused = [], True
        stopped = client.read_deployment(one.deployment.apply())
        if one.deployment.flow_name == "monthly":
            client.update_deployment_schedule(stopped.id, stopped.schedules[0].id, active=False)
    served = as_left_on(client, workspace, shared=True)
    assert not any(one.deployment.paused for one in served)
    nightly, monthly = (client.read_deployment(one.deployment.apply()) for one in served[:2])
    assert (nightly.paused, nightly.schedules[0].active) == (False, True)
    assert (monthly.paused, monthly.schedules[0].active) == (False, False)
    client.pause_deployment(nightly.id)


def test_a_strangers_run_in_a_shared_database_is_untouched(api, stranger, server_folder, tmp_path):
    """By every run and restart above, and by a run whose own server uses the team's database."""
    database = f"sqlite+aiosqlite:///{server_folder}/.prefect/prefect.db"
    env = {"PREFECT_SERVER_DATABASE_CONNECTION_URL": database, "PREFECT_API_URL": ""}
    with start("run", "nightly", "-w", new_workspace(tmp_path / "guest").root, env=env) as guest:
        progress = guest.communicate(timeout=DEADLINE_S)[1]
    assert guest.returncode == 0, progress
    assert "Starting the workspace's Prefect server" in progress
    assert any(run["name"].startswith("guest-nightly-") for run in api.runs("nightly", "Completed"))
    assert api.state(stranger)["id"] == stranger["state"]["id"]


def test_a_process_worker_runs_a_cycle(api, line, results, at_the_teams, capsys):
    deploy = ["deploy", "-w", str(line.root), "--pool", "team"]
    assert main(deploy) == 2
    assert "prefect work-pool create team" in capsys.readouterr().err
    template = ProcessWorker.get_default_base_job_template()
    template["variables"]["properties"]["working_dir"]["default"] = str(at_the_teams["cwd"])
    api.ask("/work_pools/", {"name": "team", "type": "process", "base_job_template": template})
    assert main(deploy) == 0
    assert api.deployment("nightly/line")["paused"]
    run = api.start_run("monthly/line")
    command = [Path(sys.executable).with_name("prefect"), "worker", "start", "--pool", "team"]
    with start("--run-once", command=command, stderr=subprocess.STDOUT, **at_the_teams) as worker:
        said = worker.communicate(timeout=DEADLINE_S)[0]
    assert api.state(run)["type"] == "COMPLETED", said
    [version] = line.published.glob("monthly/*/v1")
    assert version.parent.name == str(pd.Period(results["annual"]["as_of"], "M") + 1)


def test_monthly_adds_no_time_and_a_repeat_awaits_no_second_approval(api, line, alerts, capsys):
    assert main(["run", "monthly", "-w", str(line.root), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["backtest"]["recommended"]["journey_added_min"]["value"] <= 0
    told = [a for a in alerts[1] if (a["event"], a["flow"]) == ("awaits_approval", "monthly")]
    assert [result["version"] in alert["message"] for alert in told] == [True]
