"""The flows and `railreserve serve` on one real server and one short demo."""

import errno
import json
import os
import signal
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from uuid import uuid4

import httpx
import pandas as pd
import pytest
from prefect.client.orchestration import get_client
from prefect.schedules import Cron
from prefect.settings import temporary_settings
from prefect.states import Running

from data_lake.workspace import Workspace
from flows.annexes import monthly
from flows.catch_up import cancel_strays, catch_up
from flows.cli.main import main
from flows.cycle import cycle_flow
from flows.launch import run_cycle, summary_text
from flows.runner import run_deployments
from flows.server.connection import close_abandoned_runs, connected
from flows.server.local import Server
from pipeline_config.errors import Refusal
from pipeline_config.settings import Settings
from tasks.runtime import stage as stages
from tests.support.serving import DEADLINE_S, eventually, start

ENDED = ("Completed", "Failed", "Crashed")
ANNEX_TASKS = "ingest validate prepare calibrate propose simulate select backtest annex capacity"


@pytest.fixture(scope="module")
def results(api, line):
    cycles = ("annual", "rrmp", "private-locomotive")
    return {cycle: run_cycle(cycle, line.root) for cycle in cycles}


@pytest.fixture(scope="module")
def service(api, line, results):
    """`railreserve serve`, started in a folder that has another project's flows/."""
    folder = line.root.parent
    (folder / "flows").mkdir()
    (folder / "flows" / "__init__.py").write_text("raise SystemExit('not ours')")
    joining = {name: os.environ[name] for name in ("PREFECT_API_URL", "PREFECT_API_AUTH_STRING")}
    with (log := folder / "serve.log").open("w") as file:
        process = start("serve", "-w", "line", env=joining, cwd=folder, stdout=file, stderr=file)
    with process:
        try:
            eventually(lambda: process.poll() is not None or "Serving" in log.read_text(), "serve")
            assert process.poll() is None, log.read_text()
            yield process
        finally:
            process.terminate()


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

    assert eventually(all_recorded, "the task runs") == [*ANNEX_TASKS.split(), "publish"]
    artifacts = api.artifacts(run)
    assert artifacts.keys() >= {"data-quality", "fit", "game", "backtest", "changes", "published"}
    assert artifacts["progress"] == 100
    assert result["published"] in artifacts["published"].replace("\\", "")
    [delay] = [
        row["recommended"]
        for row in json.loads(artifacts["backtest"])
        if (row["train_class"], row["measure"]) == ("all", "mean_delay_min")
    ]
    assert f"-> {delay:.2f} min, cut by" in summary_text(result)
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
    assert (dropped, "removed") in {(change["train"], change["what"]) for change in changes}


def test_a_scheduled_run_starts_and_completes(api, service):
    def ended():
        return [run for run in api.runs("nightly", *ENDED) if run["auto_scheduled"]]

    assert eventually(ended, "a scheduled run")[0]["state_name"] == "Completed"
    assert api.deployment("nightly/line")["schedules"][0]["schedule"]["timezone"] == "Europe/Kyiv"


def test_the_runs_that_a_crash_left_in_the_queue_give_way_to_catching_up(api, client, service):
    queued = eventually(lambda: api.runs("nightly", "Scheduled"), "the scheduler")[-1]
    deployment = client.read_deployment(queued["deployment_id"])
    cancel_strays(client, deployment, datetime.now(UTC) + timedelta(days=1))
    assert client.read_flow_run(queued["id"]).state_name == "Superseded"


def test_a_workspace_is_served_once_and_keeps_its_name(line, service, tmp_path, capsys):
    assert main(["serve", "-w", str(line.root)]) == 2
    assert "being served already" in capsys.readouterr().err
    namesake = Workspace.create(tmp_path / "line", Settings())
    server = Server(os.environ["PREFECT_API_URL"])
    with connected(server, namesake.root), pytest.raises(Refusal, match=r"operations\.name"):
        run_deployments(namesake.root, server)


def test_ctrl_c_stops_serve_cleanly_and_pauses_its_deployments(api, line, service):
    service.send_signal(signal.SIGINT)
    assert service.wait(DEADLINE_S) == 0
    assert "Traceback" not in (line.root.parent / "serve.log").read_text()
    assert api.deployment("nightly/line")["paused"]


def test_what_fell_due_in_downtime_is_started_once_and_again_if_it_was_cut_short(client):
    cron, zone = "0 5 20 * *", "Europe/Kyiv"
    made = monthly.to_deployment(
        "idle", schedule=Cron(cron, timezone=zone), paused=True, parameters={"workspace_dir": "."}
    )
    deployment = client.read_deployment(made.apply())
    assert catch_up(client, deployment, cron, zone, deployment.created) is None
    back = datetime(date.today().year + 2, 2, 3, tzinfo=UTC)
    run = catch_up(client, deployment, cron, zone, back)
    assert run.parameters["as_of"] == f"{back.year}-01-20"
    assert catch_up(client, deployment, cron, zone, back + timedelta(hours=1)) is None

    client.set_flow_run_state(run.id, Running(), force=True)
    close_abandoned_runs(back, [deployment.id])
    assert catch_up(client, deployment, cron, zone, back + timedelta(hours=2))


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


def test_monthly_publishes_the_coming_month_and_adds_no_time(api, line, capsys):
    assert main(["run", "monthly", "-w", str(line.root), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    month = pd.Period(result["as_of"], "M") + 1
    assert Path(result["published"]) == line.published / "monthly" / str(month) / "v1"
    assert result["backtest"]["recommended"]["journey_added_min"]["value"] <= 0


def test_nightly_warns_of_missing_days_and_drift(api, line, results, alerts):
    """The log's last week comes again but for a day, and each train loses two minutes a leg."""
    log = pd.concat(pd.read_csv(path, dtype=str) for path in sorted(line.inbox("delays").iterdir()))
    days = pd.to_datetime(log["service_date"]).dt.date
    last, week = days.max(), timedelta(days=7)
    log["service_date"] = days + week
    log = log[(days > last - week) & (days != last - timedelta(days=2))].reset_index()
    lost = pd.to_timedelta(log.groupby(["service_date", "train"]).cumcount() * 2, unit="min")
    for event in ("arrival", "departure"):
        planned = pd.to_timedelta(log[f"planned_{event}"], errors="coerce")
        log[f"actual_{event}"] = pd.to_datetime(log["service_date"]) + planned + lost
    log.drop(columns="index").to_csv(line.inbox("delays") / "bad-week.csv", index=False)

    result = run_cycle("nightly", line.root, last + week + timedelta(days=1))

    assert list(result["files_read"]) == ["delays/bad-week.csv"]
    assert result["missing_days"] == [str(last + timedelta(days=5))]
    assert result["drifted"]
    assert alerts[1][-1]["event"] == "drift"
    assert result["drifted"][0]["section"] in alerts[1][-1]["message"]
