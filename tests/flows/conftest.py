import os

import httpx
import pytest

import tasks  # noqa: F401
from railreserve.demo.orders import OFFERED_TRAINS
from tests.support.serving import DEADLINE_S, change_settings, eventually, webhook

CREDENTIAL = ("planner", "made-up-for-this-test")


class Api(httpx.Client):
    """The REST API, as another system or the UI sees it."""

    def request(self, *args, **options):
        """Asks again after a 503, as Prefect's own client does: the database was busy."""

        def answered():
            answer = httpx.Client.request(self, *args, **options)
            return answer.status_code != httpx.codes.SERVICE_UNAVAILABLE and answer

        return eventually(answered, "the server's database")

    def ask(self, path, body):
        answer = self.post(path, json=body).raise_for_status()
        return answer.json() if answer.content else None

    def runs(self, flow, *states):
        body = {"flows": {"name": {"any_": [flow]}}, "sort": "EXPECTED_START_TIME_ASC"}
        return [run for run in self.ask("/flow_runs/filter", body) if run["state_name"] in states]

    def of_run(self, what, run):
        return self.ask(f"/{what}/filter", {"flow_runs": {"id": {"any_": [run["id"]]}}})

    def artifacts(self, run):
        return {artifact["key"]: artifact["data"] for artifact in self.of_run("artifacts", run)}

    def state(self, run):
        return self.get(f"/flow_runs/{run['id']}").raise_for_status().json()["state"]

    def start_run(self, deployment):
        return self.ask(f"/deployments/{self.deployment(deployment)['id']}/create_flow_run", {})

    def deployment(self, name):
        return self.get(f"/deployments/name/{name}").raise_for_status().json()


@pytest.fixture(scope="module")
def server_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def api(server_folder):
    """A real server with a credential, which the module's flows and commands join."""
    from flows.server.local import running_server

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PREFECT_API_AUTH_STRING", ":".join(CREDENTIAL))
        patch.setenv("PREFECT_SERVER_REGISTER_BLOCKS_ON_START", "false")
        with (
            running_server(server_folder, ui=True) as url,
            Api(base_url=url, auth=CREDENTIAL, timeout=DEADLINE_S) as api,
        ):
            patch.setenv("PREFECT_API_URL", url)
            yield api


@pytest.fixture(scope="module")
def alerts():
    with webhook() as url_and_received:
        yield url_and_received


@pytest.fixture(scope="module")
def line(tmp_path_factory, alerts):
    """A short demo whose only schedule is the nightly one."""
    from tasks.demo.workspace import write_demo

    workspace = write_demo(tmp_path_factory.mktemp("demo") / "line", days=21)
    operations = {
        **dict.fromkeys(["monthly_cron", "rrmp_cron", "private_locomotive_cron"], ""),
        **dict.fromkeys(["annual_lead_days", "winter_lead_days"], 0),
        "quiet_seconds": 2,
        "desk_port": 0,
        "webhook_url": alerts[0],
    }
    change_settings(workspace, operations=operations, orders={"offered_trains": OFFERED_TRAINS})
    return workspace


@pytest.fixture(scope="module")
def results(api, line, stranger):
    from flows.launch import run_cycle

    cycles = ("annual", "rrmp", "private-locomotive")
    return {cycle: run_cycle(cycle, line.root) for cycle in cycles}


@pytest.fixture(scope="module")
def stranger(api):
    """Another team's run, under way on the same server before any of ours."""
    flow = api.ask("/flows/", {"name": "payroll"})
    return api.ask("/flow_runs/", {"flow_id": flow["id"], "state": {"type": "RUNNING"}})


@pytest.fixture
def client(api, line):
    from prefect.client.orchestration import get_client

    from flows.server.connection import connected
    from flows.server.local import Server

    server = Server(os.environ["PREFECT_API_URL"])
    with connected(server, line.root), get_client(sync_client=True) as client:
        yield client
