"""The flows that answer path orders."""

from datetime import date

from data_lake.versions import list_versions
from data_lake.workspace import Workspace
from flows.catch_up import cancel_waiting_twins
from flows.cycle import INTAKE_STAGES, Result, cycle_flow, ingest_and_validate, working_in
from flows.results import no_orders_result, orders_result
from flows.stages import ORDER_STAGES
from flows.summary import summary_text
from tasks.orders.requests import is_ordered
from tasks.runtime.artifacts import show_orders, show_published
from tasks.runtime.dates import period_of, today
from tasks.runtime.run import open_run
from tasks.stages.orders import publish_orders


@cycle_flow
def rrmp(workspace_dir: str, as_of: date | None = None) -> Result:
    """Finds paths for block trains, with reserves sized by expected penalty against added time."""
    return answer_orders("rrmp", workspace_dir, as_of)


@cycle_flow
def private_locomotive(workspace_dir: str, as_of: date | None = None) -> Result:
    """Finds paths for private locomotives, with reserves sized to a reliability target."""
    return answer_orders("private-locomotive", workspace_dir, as_of)


def answer_orders(product: str, workspace_dir: str, as_of: date | None) -> Result:
    with working_in(workspace_dir, INTAKE_STAGES + len(ORDER_STAGES) + 1) as settings:
        cancel_waiting_twins()
        as_of = as_of or today(settings)
        intake = ingest_and_validate(workspace_dir)
        if _never_ordered(Workspace(workspace_dir), product):
            return no_orders_result(product, as_of) | intake
        run = open_run(workspace_dir, product, as_of, period_of(product, as_of, settings))
        for stage in ORDER_STAGES:
            stage(run)
        folder = publish_orders(run)
        show_orders(run)
        result = orders_result(run, folder) | intake
        show_published(folder, summary_text(result))
        return result


def _never_ordered(workspace: Workspace, product: str) -> bool:
    """After a first version, an empty table of orders withdraws them, which is news."""
    return not is_ordered(workspace, product) and not list_versions(workspace, (product,))
