import shutil
import warnings
from contextlib import ExitStack
from datetime import date

import pytest

from data_lake.workspace import Workspace
from flows.desk.app import desk_app
from flows.desk.guards import Access
from pipeline_config.signing import Signing
from tests.support.cycles import run_stages
from tests.support.desk import OFFICES, troubled_log
from tests.support.lake import drop, new_workspace

with warnings.catch_warnings(action="ignore"):  # it prefers a client that Prefect does not bring
    from fastapi.testclient import TestClient


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    workspace = new_workspace(tmp_path_factory.mktemp("desk"), signing=Signing(agreed_by=OFFICES))
    drop(workspace, "delays/log.csv", troubled_log())
    run_stages(workspace, date.today(), published=True)
    return workspace


@pytest.fixture
def workspace(published, tmp_path):
    return Workspace(shutil.copytree(published.root, tmp_path / "railway"))


@pytest.fixture
def open_desk(workspace):
    """Gives clients that call the application in this process, with no socket."""
    with ExitStack() as stack:
        yield lambda **access: stack.enter_context(
            TestClient(desk_app(workspace, Access(**access)), "http://127.0.0.1:4201")
        )


@pytest.fixture
def desk(open_desk):
    return open_desk()


@pytest.fixture
def page(workspace):
    """The address of the version."""
    (folder,) = workspace.published.glob("annual/*/v1")
    return f"/versions/{folder.relative_to(workspace.published)}"
