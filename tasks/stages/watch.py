"""The nightly check: missing days, sections that drift, and how the annex in force is doing."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from data_lake import results
from data_lake.approvals import approvals
from data_lake.versions import ANNEX_CYCLES, list_versions
from data_lake.workspace import Workspace
from pipeline_config.messages import Words
from railreserve.calendar import Period
from railreserve.follow_up.drift import Drift, find_drift
from railreserve.follow_up.known_network import both_ways, on_network
from railreserve.network import traversals
from railreserve.sir.section_models import SectionModels
from railreserve.timetable import as_calls
from railreserve.timetable.calls import renumbered
from tasks.follow_up.following import annex_on, follow_up_of
from tasks.runtime.in_force import starting_annex
from tasks.runtime.planning import network_of
from tasks.runtime.run import published_run
from tasks.runtime.stage import stage

MOST_NAMED = 5


@dataclass(frozen=True)
class Watch:
    """What the nightly check found. `version` is None when there was no model to check."""

    missing_days: tuple[date, ...]
    drifted: tuple[Drift, ...] = ()
    version: str | None = None
    sections: int = 0
    unknown_legs: int = 0

    def warnings(self, language: str = "en") -> list[str]:
        """A sentence of plain text for each finding; none if all is well."""
        words, found = Words(language), []
        if self.missing_days:
            found.append(words("watch.missing", days=", ".join(map(str, self.missing_days))))
        if self.drifted:
            worst = "; ".join(
                words(
                    "watch.section",
                    section=d.section,
                    observed=round(d.observed_late),
                    expected=round(d.expected_late),
                )
                for d in self.drifted[:MOST_NAMED]
            )
            counts = {"drifted": len(self.drifted), "sections": self.sections}
            found.append(words("watch.drifted", version=self.version, worst=worst, **counts))
        if self.unknown_legs:
            found.append(words("watch.unknown_legs", version=self.version, legs=self.unknown_legs))
        return found


@stage("watch")
def watch(workspace_dir: str, as_of: date) -> Watch:
    """Checks the last `model.watch_days` before `as_of` against the annex in force."""
    workspace = Workspace.open(workspace_dir)
    settings = workspace.settings().model
    held = workspace.service_dates()
    window = [as_of - timedelta(days=back) for back in range(settings.watch_days, 0, -1)]
    missing = tuple(day for day in window if day not in held and (not held or day > held[0]))
    if not set(window) & set(held) or not (version := _watched(workspace, window[-1])):
        return Watch(missing)
    run = published_run(workspace_dir, version)
    if (models := run.read(results.MODELS)).empty:
        return Watch(missing)
    network = both_ways(network_of(run))
    log = as_calls(workspace.delays(window[0], window[-1]))
    calls, unknown = on_network(renumbered(log[~log["unscheduled"]]), network)
    if calls.empty:
        return Watch(missing, version=version, unknown_legs=unknown)
    days, learned = run.read(results.DAYS), run.read(results.TRAVERSALS)
    found, count = find_drift(
        SectionModels.from_table(models),
        learned[learned["service_date"].isin(days.loc[days["role"] == "fit", "service_date"])],
        traversals(calls, network),
        run.settings.late_threshold_min,
        settings.drift_pct,
        settings.drift_sigmas,
    )
    return Watch(missing, found, version, count, unknown)


@stage("follow-up")
def follow_up_in_force(workspace_dir: str, as_of: date) -> dict[str, Any] | None:
    """The `follow_up` document of the annex in force on the day before `as_of`."""
    workspace = Workspace.open(workspace_dir)
    version = annex_on(approvals(workspace), as_of - timedelta(days=1))
    return follow_up_of(workspace, version, as_of) if version else None


def _watched(workspace: Workspace, day: date) -> str | None:
    """The annex in force, or last in force. Until one has been, the newest has the only models."""
    started, _ = starting_annex(approvals(workspace), Period("", day, day), day)
    versions = list_versions(workspace, ANNEX_CYCLES)
    return started or (versions[-1].id if versions else None)
