"""Catching up after a downtime, on a real server."""

from datetime import UTC, date, datetime, timedelta

import pytest
from prefect.schedules import Cron
from prefect.states import Cancelled, Running

from flows.annexes import monthly
from flows.catch_up import RUNNER_STOPPED, catch_up, note_served
from flows.server.under_way import close_abandoned_runs, under_way
from railreserve.calendar import Period
from tests.support.lake import drop, log, new_workspace, short_cycle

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
