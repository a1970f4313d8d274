"""The flows and `railreserve serve` on one real server and one short demo."""

import errno
import json
import os
import signal
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from uuid import uuid4

import httpx
import pandas as pd
import pytest
from prefect.client.orchestration import get_client
from prefect.schedules import Cron
from prefect.settings import temporary_settings
from prefect.states import Cancelled, Running, Scheduled
from prefect.workers.process import ProcessWorker

from data_lake.workspace import Workspace
from flows.annexes import monthly
from flows.catch_up import RUNNER_STOPPED, cancel_strays, catch_up, note_served
from flows.cli.main import main
from flows.cycle import cycle_flow
from flows.deployments import as_left_on
from flows.launch import run_cycle, summary_text
from flows.runner import run_deployments
from flows.server.connection import connected
from flows.server.local import Server
from flows.server.under_way import close_abandoned_runs, under_way
from flows.stages import ANNEX_STAGES
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from tasks.runtime import stage as stages
from tests.support.lake import drop, log, new_workspace, short_cycle
from tests.support.serving import DEADLINE_S, answers, eventually, start

ENDED = ("Completed", "Failed", "Crashed")
QUEUED = ("Scheduled", "Late", "Pending", "Submitting", "Running")
ORDER_FLOWS = ("rrmp", "private-locomotive")
ANNEX_TASKS = ["ingest", "validate", *(stage.name for stage in ANNEX_STAGES), "publish"]


@pytest.fixture(scope="module")
def results(api, line, stranger):
    cycles = ("annual", "rrmp", "private-locomotive")
    return {cycle: run_cycle(cycle, line.root) for cycle in cycles}


@pytest.fixture(scope="module")
def stranger(api):
    """Another team's run, under way on the same server before any of ours."""
    flow = api.ask("/flows/", {"name": "payroll"})
    return api.ask("/flow_runs/", {"flow_id": flow["id"], "state": {"type": "RUNNING"}})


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


@pytest.fixture
def client(api, line):
    server = Server(os.environ["PREFECT_API_URL"])
    with connected(server, line.root), get_client(sync_client=True) as client:
        yield client


def test_the_ui_has_the_annual_runs_stages_and_artifacts(api, results):
    result, run = results["annual"], api.runs("annual", "Completed")[0]
    assert (Path(result["published"]) / "annex.csv").is_file()
    assert json.loads(json.dumps(result, allow_nan=False)) == result

    def all_recorded():
        tasks = sorted(api.of_run("task_runs", run), key=lambda task: task["start_time"] or "")
        names = [task["name"] for task in tasks if task["state_name"] == "Completed"]
        return names if "publish" in names else None

    assert eventually(all_recorded, "the task runs") == ANNEX_TASKS
    artifacts = api.artifacts(run)
    assert artifacts.keys() >= {"data-quality", "fit", "game", "backtest", "changes", "published"}
    assert artifacts["progress"] == 100
    ranks = [row["rank"] for row in json.loads(artifacts["gains"])]
    assert ranks[:3] == [1, 2, 3]
    assert run["name"] == f"line-annual-{result['period']}"
    assert result["published"] in artifacts["published"].replace("\\", "")
    [delay] = [
        row["recommended"]
        for row in json.loads(artifacts["backtest"])
        if (row["train_class"], row["measure"]) == ("all", "mean_delay_min")
    ]
    exact = result["backtest"]["recommended"]["mean_delay_min"]["value"]
    assert delay == pytest.approx(exact, abs=0.001)
    assert f"-> {exact:.2f} min, cut by" in summary_text(result)
    assert "cost: journeys" in summary_text(result)


@pytest.mark.parametrize("product", ["rrmp", "private-locomotive"])
def test_a_refused_order_does_not_fail_the_run(api, results, product):
    orders = results[product]["orders"]
    assert {order["status"] for order in orders} == {"accepted", "refused"}
    assert json.loads(api.artifacts(api.runs(product, "Completed")[0])["orders"]) == orders
    refused = next(order for order in orders if order["status"] == "refused")
    assert f"{refused['order']}: {refused['explanation']}" in summary_text(results[product])


def test_the_demos_block_trains_join_section_paths_or_take_a_free_slot(results):
    joined = {order["order"]: order["joined"] for order in results["rrmp"]["orders"]}
    assert (joined["RRMP-1"], joined["RRMP-2"]) == ("", "2008")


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


DUE_CRON, ZONE = "0 5 20 * *", "Europe/Kyiv"
BACK = datetime(date.today().year + 2, 2, 3, tzinfo=UTC)


@pytest.fixture
def downtime(client, tmp_path):
    """A monthly deployment, and the catching up on it some hours after a long downtime."""
    workspace = new_workspace(tmp_path)
    made = monthly.to_deployment(
        tmp_path.name,
        schedule=Cron(DUE_CRON, timezone=ZONE),
        parameters={"workspace_dir": str(workspace.root)},
    )
    deployment_id = made.apply()

    def restart(hours):
        deployment = client.read_deployment(deployment_id)
        return catch_up(client, deployment, DUE_CRON, ZONE, BACK + timedelta(hours=hours))

    yield workspace, deployment_id, restart
    client.delete_deployment(deployment_id)


def test_what_fell_due_is_started_once_and_again_if_it_was_cut_short(client, downtime):
    workspace, deployment_id, restart = downtime
    run = restart(0)
    assert run.parameters["as_of"] == f"{BACK.year}-01-20"
    assert restart(1) is None
    client.set_flow_run_state(run.id, Running(), force=True)
    with under_way(workspace.root, run.id):
        close_abandoned_runs(workspace.root, [deployment_id])
    assert restart(2) is None
    close_abandoned_runs(workspace.root, [deployment_id])
    note_served(workspace, BACK)
    client.set_flow_run_state(restart(3).id, Cancelled(message=RUNNER_STOPPED))
    assert restart(4)


def test_a_cancelled_cycle_is_not_caught_up_even_once_it_is_forgotten(client, downtime):
    workspace, _, restart = downtime
    run = restart(0)
    note_served(workspace, BACK)
    client.set_flow_run_state(run.id, Cancelled())
    assert restart(1) is None
    client.delete_flow_run(run.id)
    assert restart(2) is None


def test_a_paused_cycle_is_not_caught_up_nor_one_whose_version_the_workspace_has(client, downtime):
    workspace, deployment_id, restart = downtime
    client.pause_deployment(deployment_id)
    assert restart(0) is None
    client.resume_deployment(deployment_id)
    drop(workspace, "delays/march.csv", log(range(1, 4)))
    february = Period(f"{BACK.year}-02", date(BACK.year, 2, 1), date(BACK.year, 2, 28))
    short_cycle(workspace, "monthly", february, date(BACK.year - 1, 12, 1))
    client.delete_flow_run(restart(1).id)  # an early trial is not the run that fell due
    drop(workspace, "delays/april.csv", log(range(4, 6), late=5))
    short_cycle(workspace, "monthly", february, date(BACK.year, 1, 20))
    assert restart(2) is None


def test_a_refused_run_has_its_name_and_its_data_quality(api, tmp_path):
    workspace = new_workspace(tmp_path / "flawed")
    drop(workspace, "delays/bad.csv", log(range(1, 9)).replace(",10:11,", ",soon,"))
    with pytest.raises(Refusal, match="too many bad rows"):
        run_cycle("monthly", workspace.root, date(2026, 4, 1))
    [run] = [r for r in api.runs("monthly", "Failed") if r["name"] == "flawed-monthly-2026-05"]
    [file] = json.loads(api.artifacts(run)["data-quality"])
    assert (file["source_file"], file["status"], file["quarantined"]) == ("bad.csv", "refused", 8)
    assert "data-faults" in api.artifacts(run)


def test_the_credential_is_needed(api, line, monkeypatch):
    assert httpx.post(f"{api.base_url}flows/filter").status_code == 401
    monkeypatch.delenv("PREFECT_API_AUTH_STRING")
    with (
        temporary_settings({"PREFECT_API_AUTH_STRING": None}),
        pytest.raises(Refusal, match="PREFECT_API_AUTH_STRING"),
    ):
        run_cycle("nightly", line.root)


@pytest.mark.parametrize(
    ("error", "tries"),
    [
        (ConnectionResetError("dropped"), 3),
        (OSError(errno.ESTALE, "stale handle"), 3),
        (OSError(errno.ENOSPC, "disk full"), 1),
        (Refusal("mend row 3"), 1),
    ],
)
def test_only_what_may_pass_is_retried_and_a_failure_calls_the_webhook(
    client, line, alerts, monkeypatch, error, tries
):
    monkeypatch.setattr(stages, "RETRY_DELAYS_S", [0, 0])
    calls = []

    @stages.stage("shaky")
    def shaky():
        calls.append(1)
        raise error

    @cycle_flow
    def trial(workspace_dir):
        shaky()

    with pytest.raises(type(error)):
        trial(str(line.root))
    assert len(calls) == tries
    assert (alerts[1][-1]["event"], alerts[1][-1]["flow"]) == ("failure", "trial")
    assert str(error) in alerts[1][-1]["message"]


def test_withdrawing_the_last_order_is_published(api, line, results):
    next(line.inbox("path_requests").iterdir()).unlink()
    result = run_cycle("rrmp", line.root)
    assert result["published"] != results["rrmp"]["published"]
    orders = pd.read_csv(Path(result["published"]) / "orders.csv")
    assert orders["status"].tolist() == ["withdrawn"] * 5
    assert pd.read_csv(Path(result["published"]) / "paths.csv").empty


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


def test_nightly_warns_of_missing_days_and_drift(api, line, results, alerts):
    """The log's last week comes again but for a day, and each train loses two minutes a leg."""
    rows = pd.concat(
        pd.read_csv(path, dtype=str) for path in sorted(line.inbox("delays").iterdir())
    )
    days = pd.to_datetime(rows["service_date"]).dt.date
    last, week = days.max(), timedelta(days=7)
    rows["service_date"] = days + week
    rows = rows[(days > last - week) & (days != last - timedelta(days=2))].reset_index()
    lost = pd.to_timedelta(rows.groupby(["service_date", "train"]).cumcount() * 2, unit="min")
    for event in ("arrival", "departure"):
        planned = pd.to_timedelta(rows[f"planned_{event}"], errors="coerce")
        rows[f"actual_{event}"] = pd.to_datetime(rows["service_date"]) + planned + lost
    rows.drop(columns="index").to_csv(line.inbox("delays") / "bad-week.csv", index=False)

    result = run_cycle("nightly", line.root, last + week + timedelta(days=1))

    assert list(result["files_read"]) == ["delays/bad-week.csv"]
    assert result["missing_days"] == [str(last + timedelta(days=5))]
    assert result["drifted"]
    told = [alert["message"] for alert in alerts[1] if alert["event"] == "drift"]
    assert result["drifted"][0]["section"] in told[-1]
