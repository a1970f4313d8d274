"""The nightly check: days that the log lacks, and sections that no longer follow their model."""

from dataclasses import dataclass
from datetime import date, timedelta

import networkx as nx
import numpy as np
import pandas as pd

from data_lake import results
from data_lake.versions import ANNEX_CYCLES, list_versions
from data_lake.workspace import Workspace
from pipeline_config.model import Model
from railreserve import sir
from railreserve.network import Network, traversals
from railreserve.network.laying import WRONG_WAY_MIN
from railreserve.sir.adequacy import drifted
from railreserve.sir.section_models import SectionModels
from railreserve.timetable import as_calls
from tasks.runtime.run import Run, published_run
from tasks.runtime.stage import stage


@dataclass(frozen=True)
class Drift:
    """The trains that left a section late on the days watched, and what its model expected."""

    section: str
    observed_late: float
    expected_late: float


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
    network = _both_ways(Network(run.read(results.LINKS), run.read(results.SECTIONS)))
    calls, unknown = _on_network(as_calls(workspace.delays(window[0], window[-1])), network)
    if calls.empty:
        return Watch(missing, version=versions[-1].id, unknown_legs=unknown)
    found, count = _drift(
        run, SectionModels.from_table(models), traversals(calls, network), settings
    )
    return Watch(missing, found, versions[-1].id, count, unknown)


def _drift(
    run: Run, fitted: SectionModels, passed: pd.DataFrame, settings: Model
) -> tuple[tuple[Drift, ...], int]:
    """The sections that drifted, the worst first, and how many were checked."""
    seen = sir.observe(passed, fitted.sections, fitted.classes, run.settings.late_threshold_min)
    predicted = sir.predict(seen, fitted.models.rates)
    observed, expected = (seen.total(late).sum(axis=1) for late in (seen.late_out, predicted))
    off = np.flatnonzero(drifted(seen, predicted, settings.drift_pct, settings.drift_sigmas))
    found = [
        Drift(fitted.sections[s], float(observed[s]), float(expected[s])) for s in map(int, off)
    ]
    found.sort(key=lambda drift: -abs(drift.observed_late - drift.expected_late))
    return tuple(found), int(np.count_nonzero(seen.days))


def _both_ways(network: Network) -> Network:
    """The network with a link in no section against each one-way link, taken as a last resort."""
    one_way = network.links[network.links["reverse"] < 0]
    against = one_way.rename(columns={"from_station": "to_station", "to_station": "from_station"})
    links = pd.concat([network.links, against.assign(section="", typical_min=WRONG_WAY_MIN)])
    return Network(links.reset_index(drop=True), network.sections)


def _on_network(calls: pd.DataFrame, network: Network) -> tuple[pd.DataFrame, int]:
    """Cuts the runs at legs whose ends the network does not join, and counts the distinct ones."""
    parts = nx.weakly_connected_components(network.graph())
    part = calls["station"].map(
        {station: n for n, inside in enumerate(parts) for station in inside}
    )
    running, starts = calls["run"].diff() == 0, part.diff() != 0
    legs = pd.DataFrame({"start": calls["station"].shift(), "end": calls["station"]})
    unknown = len(legs[running & starts].drop_duplicates())
    starts |= ~running
    alone = starts & starts.shift(-1, fill_value=True)
    kept = calls.assign(run=(starts & ~alone).cumsum() - 1)[~alone]
    return kept.reset_index(drop=True), unknown
