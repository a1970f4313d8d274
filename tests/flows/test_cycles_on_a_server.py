"""What a cycle shows and tells on a real server, when it ends well and when it does not."""

import errno
import json
from datetime import date, timedelta
from pathlib import Path

import httpx
import pandas as pd
import pytest
from prefect.settings import temporary_settings

from flows.cycle import cycle_flow
from flows.launch import run_cycle, summary_text
from flows.stages import ANNEX_STAGES
from pipeline_config.errors import Refusal
from tasks.runtime import stage as stages
from tests.support.lake import drop, log, new_workspace
from tests.support.serving import eventually

ANNEX_TASKS = ["ingest", "validate", *(stage.name for stage in ANNEX_STAGES), "publish"]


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
    assert delay == pytest.approx(exact, abs=0.00051)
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
