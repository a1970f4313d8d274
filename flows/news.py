"""What a finished run has to tell: a version to approve, a clash, or days with no annex."""

import logging
from datetime import date, datetime, timedelta
from typing import Any

from data_lake.approvals import approvals, covering
from data_lake.versions import ANNEX_CYCLES, Version, find_version, list_versions
from data_lake.workspace import Workspace
from flows.alerts import alert
from pipeline_config.messages import Words
from tasks.runtime.dates import period_of
from tasks.runtime.links import version_page

ANSWERS = ("orders.csv", "paths.csv")

log = logging.getLogger("railreserve")


def tell_news(workspace_dir: str, flow: str, result: dict[str, Any], started: datetime) -> None:
    """Sends the alerts that a flow's result calls for."""
    workspace = Workspace(workspace_dir)
    words = Words(workspace.settings().language)
    if flow == "nightly" and (
        message := _none_in_force(workspace, date.fromisoformat(result["as_of"]), words)
    ):
        log.warning("%s", message)
        alert(workspace_dir, "none_in_force", flow, message)
    for made in result.get("annexes", [result]):
        if not made.get("published"):
            continue
        version = find_version(workspace, made["version"])
        manifest, page = version.manifest(), version_page(version.id)
        if manifest.published_at >= started and _says_something_new(workspace, version):
            message = words(
                "alert.awaits_approval",
                version=version.id,
                first_day=words.day(manifest.first_day),
                last_day=words.day(manifest.last_day),
            )
            alert(workspace_dir, "awaits_approval", flow, message, page=page)
        if clashes := _clashes(made):
            message = " ".join([words("alert.clash", count=len(clashes)), *clashes])
            alert(workspace_dir, "clash", flow, message, page=page)


def _clashes(result: dict[str, Any]) -> list[str]:
    """Of accepted paths that are still to be run. They are told at each run, until mended."""
    return [
        f"{order['order']}: {order['explanation']}"
        for order in result.get("orders", [])
        if order["status"] == "accepted"
        and order["reason"] in ("clash", "restricted")
        and order["arrival"] >= result["as_of"]
    ]


def _says_something_new(workspace: Workspace, version: Version) -> bool:
    """Orders are answered daily, and each day's log makes a version of the same answers."""
    if version.cycle in ANNEX_CYCLES:
        return True
    last_two = [each.manifest().outputs for each in list_versions(workspace, (version.cycle,))[-2:]]
    return len(last_two) < 2 or any(last_two[0].get(n) != last_two[1].get(n) for n in ANSWERS)


def _none_in_force(workspace: Workspace, as_of: date, words: Words) -> str | None:
    """Of the first day ahead on which a period starts or an approval has run out."""
    settings = workspace.settings()
    operations, one_day = settings.operations, timedelta(days=1)
    manifests = [version.manifest() for version in list_versions(workspace, ANNEX_CYCLES)]
    cycles = ANNEX_CYCLES if operations.monthly_cron else ("annual",)
    starts = {
        *(period_of(cycle, as_of - one_day, settings).first_day for cycle in cycles),
        *(manifest.first_day for manifest in manifests),
        *(a.last_day + one_day for a in approvals(workspace) if a.cycle in ANNEX_CYCLES),
    }
    for day in sorted(starts):
        soon = operations.notice_days and 0 <= (day - as_of).days <= operations.notice_days
        if soon and not covering(workspace, day):
            if ready := [m.version for m in manifests if m.first_day <= day <= m.last_day]:
                return words("alert.none_approved", day=words.day(day), version=ready[-1])
            return words("alert.none_published", day=words.day(day))
    return None
