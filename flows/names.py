"""What a workspace and its runs are called on a server that others use too."""

import re
from contextlib import suppress
from datetime import date
from typing import Any

from data_lake.versions import ANNEX_CYCLES
from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from tasks.runtime.dates import period_of, today

TAG = "railreserve"


def workspace_name(workspace: Workspace) -> str:
    name = ""
    with suppress(Refusal, OSError):
        name = workspace.settings().operations.name
    return name or re.sub(r"[^\w-]+", "-", workspace.root.name).strip("-") or "workspace"


def resource_id(workspace: Workspace) -> str:
    """What an event must be about, so that workspaces can share a server."""
    return f"railreserve.workspace.{workspace_name(workspace)}"


def run_name(cycle: str, parameters: dict[str, Any]) -> str:
    """Like railway-annual-2027-2028. A run that has no period has its day instead."""
    workspace = Workspace(parameters["workspace_dir"])
    parts = [workspace_name(workspace), cycle]
    with suppress(Refusal, OSError, ValueError):  # the run itself says what is wrong
        settings = workspace.settings()
        as_of = date.fromisoformat(str(parameters.get("as_of") or today(settings)))
        winter = bool(parameters.get("winter_correction"))
        has_period = cycle in (*ANNEX_CYCLES, "rrmp", "private-locomotive")
        parts.append(period_of(cycle, as_of, settings, winter).name if has_period else str(as_of))
    return "-".join(parts)
