"""The nightly check: days that the log lacks, and sections that no longer follow their model."""

from dataclasses import dataclass
from datetime import date, timedelta

from data_lake import results
from data_lake.versions import ANNEX_CYCLES, list_versions
from data_lake.workspace import Workspace
from railreserve.follow_up.drift import Drift, find_drift
from railreserve.follow_up.known_network import both_ways, on_network
from railreserve.network import traversals
from railreserve.sir.section_models import SectionModels
from railreserve.timetable import as_calls
from tasks.runtime.planning import network_of
from tasks.runtime.run import published_run
from tasks.runtime.stage import stage


@dataclass(frozen=True)
class Watch:
    """What the nightly check found. `version` is None when there was no model to check."""

    missing_days: tuple[date, ...]
    drifted: tuple[Drift, ...] = ()
    version: str | None = None
    sections: int = 0
    unknown_legs: int = 0

    def warnings(self) -> list[str]:
        """A sentence of plain text for each finding; none if all is well."""
        found = []
        if self.missing_days:
            days = ", ".join(map(str, self.missing_days))
            found.append(f"The delay log has no rows for {days}. Put them into inbox/delays.")
        if self.drifted:
            worst = "; ".join(
                f"{d.section} ({d.observed_late:.0f} late, {d.expected_late:.0f} expected)"
                for d in self.drifted[:5]
            )
            found.append(
                f"{len(self.drifted)} of {self.sections} sections have drifted from the models of "
                f"{self.version}, most of all {worst}. The next monthly run refits them."
            )
        if self.unknown_legs:
            found.append(
                f"Legs that the network of {self.version} lacks were not checked: "
                f"{self.unknown_legs}. The next monthly run adds them."
            )
        return found


@stage("watch")
def watch(workspace_dir: str, as_of: date) -> Watch:
    """Checks the last `model.watch_days` before `as_of` against the newest published models."""
    workspace = Workspace.open(workspace_dir)
    settings = workspace.settings().model
    held = workspace.service_dates()
    window = [as_of - timedelta(days=back) for back in range(settings.watch_days, 0, -1)]
    missing = tuple(day for day in window if day not in held and (not held or day > held[0]))
    versions = list_versions(workspace, ANNEX_CYCLES)
    if not versions or not set(window) & set(held):
        return Watch(missing)
    run = published_run(workspace_dir, versions[-1].id)
    if (models := run.read(results.MODELS)).empty:
        return Watch(missing)
    network = both_ways(network_of(run))
    calls, unknown = on_network(as_calls(workspace.delays(window[0], window[-1])), network)
    if calls.empty:
        return Watch(missing, version=versions[-1].id, unknown_legs=unknown)
    limits = run.settings.late_threshold_min, settings.drift_pct, settings.drift_sigmas
    found, count = find_drift(SectionModels.from_table(models), traversals(calls, network), *limits)
    return Watch(missing, found, versions[-1].id, count, unknown)
