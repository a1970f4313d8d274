"""Tells the user's webhook of what needs a person."""

import html
import logging
import os
import time
from contextlib import suppress
from typing import Any

import httpx
from prefect.runtime import flow_run as current_run

from data_lake.workspace import Workspace
from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from pipeline_config.settings import Settings
from tasks.runtime.links import CALENDAR, FILES, desk_link

RETRY_DELAYS_S = (1.0, 5.0)  # our choice: a blip is outlasted, and a run is not held up for long

log = logging.getLogger("railreserve")


def on_failure(flow: Any, flow_run: Any, state: Any) -> None:
    """A Prefect hook for runs that fail or crash."""
    message = (state.message or state.name).removeprefix("Flow run encountered an exception: ")
    alert(flow_run.parameters["workspace_dir"], "failure", flow.name, message, flow_run.id, FILES)


def alert(
    workspace_dir: str,
    event: str,
    flow: str,
    message: str,
    run_id: Any = None,
    page: str = CALENDAR,
) -> None:
    """Posts one JSON object, with a link to a page of the desk, if a webhook is set.

    A webhook's fault never fails a run.
    """
    settings = Settings()
    with suppress(Refusal, OSError):  # they may be what failed
        settings = Workspace(workspace_dir).settings()
    if not (url := os.environ.get("RAILRESERVE_WEBHOOK_URL") or settings.operations.webhook_url):
        return
    link = desk_link(workspace_dir, page)
    text = f"railreserve {flow}, {event}: {message} {link or ''}".rstrip()
    body = {
        "event": event,
        "workspace": workspace_dir,
        "flow": flow,
        "flow_run_id": str(run_id or current_run.id),
        "message": message,
        "url": link,
        "text": html.escape(text, quote=False),
    }
    for delay_s in (0.0, *RETRY_DELAYS_S):
        time.sleep(delay_s)
        try:
            answer = httpx.post(url, json=body, timeout=10)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            fault = type(error).__name__
            continue
        if answer.is_success:
            return
        fault = f"HTTP {answer.status_code}"
        if not (answer.is_server_error or answer.status_code == httpx.codes.TOO_MANY_REQUESTS):
            break
    # Not the address, which is often the webhook's only secret.
    log.warning("%s", Words(settings.language)("alert.not_taken", event=event, fault=fault))
