"""Which published versions a change in the inbox has put out of date."""

from dataclasses import dataclass
from datetime import date

from data_lake.approvals import approvals
from data_lake.versions import ANNEX_CYCLES, list_versions
from data_lake.workspace import Workspace
from railreserve.calendar import Period
from tasks.orders.published import PRODUCTS
from tasks.runtime.dates import period_of, today
from tasks.versions.staleness import ANNEX_INPUTS, ORDER_INPUTS, changed_baseline, contents


@dataclass(frozen=True)
class Outdated:
    """An annex to make again, with the cap on extra time that it had."""

    cycle: str
    as_of: date
    period: Period
    max_extra_time_pct: float | None = None


def outdated_annexes(workspace: Workspace) -> list[Outdated]:
    """The periods, running or to come, whose newest annex was made from other inputs or baseline.

    A period also runs while one of its versions is approved. If there is no such period at all,
    it is the coming one of the cycle that last published, or else the coming year.
    """
    settings = workspace.settings()
    day = today(settings)
    inputs = contents(workspace.store.catalogue().sources, ANNEX_INPUTS).keys()
    manifests = [version.manifest() for version in list_versions(workspace, ANNEX_CYCLES)]
    newest = {f"{manifest.cycle}/{manifest.period}": manifest for manifest in manifests}
    approved = {a.version.rpartition("/")[0] for a in approvals(workspace) if a.last_day >= day}
    live = [m for name, m in newest.items() if m.last_day >= day or name in approved]
    if not live:
        if inputs == contents(manifests[-1].inputs if manifests else (), ANNEX_INPUTS).keys():
            return []
        cycle = manifests[-1].cycle if manifests else "annual"
        return [Outdated(cycle, day, period_of(cycle, day, settings))]
    return [
        Outdated(
            m.cycle,
            max(day, m.as_of),
            Period(m.period, m.first_day, m.last_day),
            m.max_extra_time_pct,
        )
        for m in sorted(live, key=lambda manifest: manifest.first_day)
        if contents(m.inputs, ANNEX_INPUTS).keys() != inputs or changed_baseline(workspace, m)
    ]


def unanswered_orders(workspace: Workspace) -> bool:
    """Whether a product's newest version, or the lack of one, is behind the lake's inputs."""
    kinds = (*ORDER_INPUTS, *ANNEX_INPUTS)
    inputs = contents(workspace.store.catalogue().sources, kinds).keys()
    ordered = set(workspace.table("path_requests")["product"])
    for product in PRODUCTS:
        if versions := list_versions(workspace, (product,)):
            if contents(versions[-1].manifest().inputs, kinds).keys() != inputs:
                return True
        elif product in ordered:
            return True
    return False
