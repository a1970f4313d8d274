"""A workspace's deployments: each flow with its schedule and its triggers."""

import io
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from prefect import deploy
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.responses import DeploymentResponse
from prefect.deployments.runner import RunnerDeployment
from prefect.events import DeploymentEventTrigger
from prefect.exceptions import ObjectNotFound
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from data_lake.workspace import Workspace
from flows.annexes import annual, monthly, recalculate
from flows.names import TAG, resource_id, workspace_name
from flows.nightly import nightly
from flows.orders import private_locomotive, rrmp
from flows.schedules import crons
from flows.server.home import Home
from flows.server.local import with_our_packages
from flows.watcher import APPROVALS
from pipeline_config.errors import Refusal
from railreserve import __version__
from tasks.versions.staleness import ANNEX_INPUTS, ORDER_INPUTS


@dataclass(frozen=True)
class Served:
    """A deployment, with the schedule that the service catches up on."""

    deployment: RunnerDeployment
    cron: str


def deployments(workspace: Workspace) -> list[Served]:
    settings = workspace.settings()
    name, schedules = workspace_name(workspace), crons(settings)

    def served(
        flow: Any, cron: str = "", kinds: tuple[str, ...] = (), suffix: str = "", **parameters: Any
    ) -> Served:
        trigger = DeploymentEventTrigger(
            name=f"{flow.name} {name} on a change",
            expect={f"railreserve.{kind}.*" for kind in kinds},
            match={"prefect.resource.id": resource_id(workspace)},
        )
        deployment = flow.to_deployment(
            name + suffix,
            schedules=[Cron(cron, timezone=settings.timezone)] if cron else [],
            triggers=[trigger] if kinds else [],
            parameters={"workspace_dir": str(workspace.root), **parameters},
            tags=[TAG, name],
            version=__version__,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        return Served(deployment, cron)

    railway = (*ANNEX_INPUTS, APPROVALS)
    return [
        served(nightly, schedules["nightly"]),
        served(monthly, schedules["monthly"]),
        served(annual, schedules["annual"]),
        served(annual, schedules["winter"], suffix="-winter", winter_correction=True),
        served(rrmp, schedules["rrmp"], ORDER_INPUTS + railway),
        served(private_locomotive, schedules["private-locomotive"], ORDER_INPUTS + railway),
        served(recalculate, kinds=railway),
    ]


def as_left_on(client: SyncPrefectClient, workspace: Workspace, shared: bool) -> list[Served]:
    """The deployments, with what people have set on the server: pauses, pools and tags.

    On a `shared` server, it refuses to take over another workspace's.
    """
    served = deployments(workspace)
    found = []
    for one in served:
        with suppress(ObjectNotFound):
            found.append((one.deployment, client.read_deployment_by_name(one.deployment.full_name)))
    # Release 1.0 tagged nothing, and paused them all whenever it stopped.
    only_stopped = all(theirs.paused and TAG not in theirs.tags for _, theirs in found)
    for ours, theirs in found:
        folder = theirs.parameters.get("workspace_dir")
        if shared and folder != ours.parameters["workspace_dir"]:
            raise Refusal(
                "on this server the name {name} belongs to the workspace {folder}. Set "
                "operations.name in railreserve.toml to another or, if the workspace has moved, "
                "delete its deployments in the UI",
                name=ours.name,
                folder=folder,
            )
        ours.paused = theirs.paused and not only_stopped
        _keep_choices(client, ours, theirs)
    return served


def _keep_choices(
    client: SyncPrefectClient, ours: RunnerDeployment, theirs: DeploymentResponse
) -> None:
    ours.tags = sorted({*ours.tags, *theirs.tags})
    ours.job_variables = dict(theirs.job_variables or {})
    if limit := theirs.global_concurrency_limit:
        ours.concurrency_limit = limit.limit
    if theirs.work_pool_name:
        ours.work_pool_name, ours.work_queue_name = theirs.work_pool_name, theirs.work_queue_name
    for schedule in ours.schedules or []:
        schedule.active = all(each.active for each in theirs.schedules)
    for trigger in (each for each in ours.triggers if isinstance(each, DeploymentEventTrigger)):
        automations = client.read_resource_related_automations(f"prefect.deployment.{theirs.id}")
        trigger.enabled = all(each.enabled for each in automations if each.name == trigger.name)


def deploy_to_pool(client: SyncPrefectClient, workspace: Workspace, pool: str) -> list[str]:
    """Gives every deployment to a work pool's workers. Returns their names."""
    try:
        variables = client.read_work_pool(pool).base_job_template.get("variables", {})
    except ObjectNotFound:
        raise Refusal(
            "this server has no work pool {pool}. Make it with "
            "`prefect work-pool create {pool} --type process`",
            pool=pool,
        ) from None
    ours = [one.deployment for one in as_left_on(client, workspace, shared=True)]
    for deployment in ours:
        if deployment.work_pool_name != pool:
            deployment.work_queue_name = None
        if "working_dir" in variables.get("properties", {}):
            # The worker's own folder or path may have another project's flows/ or tasks/.
            job = deployment.job_variables
            job["working_dir"] = str(Home.of(workspace.root).folder)
            job["env"] = job.get("env", {}) | with_our_packages({"PYTHONPATH": ""})
    with redirect_stdout(io.StringIO()) as said:
        ids: Any = deploy(*ours, work_pool_name=pool, print_next_steps_message=False)
    if len(ids) < len(ours):
        raise Refusal("the server did not take every deployment.\n{said}", said=said.getvalue())
    return [deployment.full_name for deployment in ours]
