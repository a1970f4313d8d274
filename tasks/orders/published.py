"""What earlier versions hold that new paths must respect."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import cache

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from data_lake import results
from data_lake.approvals import covering
from data_lake.versions import Manifest, list_versions
from pipeline_config.errors import Refusal
from railreserve.network import Network
from railreserve.paths import Booking
from railreserve.paths.traffic import Plan, layable
from railreserve.timetable.calls import TIMES
from tasks.runtime.run import Run, published_run

BOOKINGS = TypeAdapter(list[Booking])
BOOKINGS_FILE = "bookings.json"
CONDITION = ["train", "season", "day_kind", "valid_from", "valid_to"]


def _moment(run: Run) -> datetime:
    """A rebuild sees the workspace as it was when its version was published."""
    if run.rebuilds:
        return Manifest.load(run.rebuilds).published_at
    return datetime.max.replace(tzinfo=UTC)


def last_bookings(run: Run, product: str) -> list[Booking]:
    """Those of the product's newest version, which carries on all the earlier ones."""
    versions = list_versions(run.workspace, (product,))
    versions = [version for version in versions if version.manifest().published_at < _moment(run)]
    if not versions:
        return []
    path = versions[-1].folder / BOOKINGS_FILE
    try:
        return BOOKINGS.validate_json(path.read_bytes())
    except (FileNotFoundError, ValidationError):
        raise Refusal(
            f"{path} is missing or damaged, so the paths already given out are unknown. Restore "
            f"it from a backup or from `railreserve versions rebuild {versions[-1].id}`."
        ) from None


def plans_in_force(run: Run, network: Network) -> Callable[[date], list[Plan]]:
    """For a date, the times of the annex in force on it, with its variants for every condition."""
    moment = _moment(run)

    @cache
    def plans(version: str) -> list[Plan]:
        source = published_run(run.workspace.root, version)
        proposed, variants = (
            source.read(results.PROPOSED_TIMETABLE),
            source.read(results.TIMETABLE_VARIANTS),
        )
        tables = [proposed, _variant_calls(variants, proposed)] if len(variants) else [proposed]
        return [Plan(layable(calls, network), network) for calls in tables]

    @cache
    def on(day: date) -> list[Plan]:
        approved = [entry for entry in covering(run.workspace, day) if entry.at <= moment]
        return plans(approved[-1].version) if approved else []

    return on


def _variant_calls(variants: pd.DataFrame, proposed: pd.DataFrame) -> pd.DataFrame:
    key = ["train", "sequence"]
    calls = variants[[*CONDITION, "sequence", *TIMES]].merge(
        proposed[[*key, "station", "stops", "days", "except_dates"]], on=key
    )
    calls["run"] = calls.groupby(CONDITION, dropna=False).ngroup()
    return calls.sort_values(["run", "sequence"], ignore_index=True)
