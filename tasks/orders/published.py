"""What earlier versions hold that new paths, and new annexes, must respect."""

from collections.abc import Callable
from datetime import date
from functools import cache

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from data_lake import results
from data_lake.versions import ANNEX_CYCLES, Version
from pipeline_config.errors import Refusal
from railreserve.network import Network
from railreserve.paths import Booking
from railreserve.paths.traffic import Plan, layable, ordered_calls
from railreserve.timetable.calls import TIMES
from tasks.runtime.run import Run, published_run

PRODUCTS = ("rrmp", "private-locomotive")
BOOKINGS = TypeAdapter(list[Booking])
BOOKINGS_FILE = "bookings.json"
CONDITION = ["train", "season", "day_kind", "valid_from", "valid_to"]


def bookings_of(version: Version) -> list[Booking]:
    path = version.folder / BOOKINGS_FILE
    try:
        return BOOKINGS.validate_json(path.read_bytes())
    except (FileNotFoundError, ValidationError):
        raise Refusal(
            "{path} is missing or damaged, so the paths already given out are unknown. Restore "
            "it from a backup or from `railreserve versions rebuild {version}`.",
            path=path,
            version=version.id,
        ) from None


def last_bookings(run: Run) -> list[Booking]:
    """Those of each product's newest version, which carries on all the earlier ones."""
    newest = {version.cycle: version for version in run.published(PRODUCTS)}
    return [each for product in sorted(newest) for each in bookings_of(newest[product])]


def accepted_paths(run: Run) -> pd.DataFrame:
    """The paths given out for the run's period, as `ordered_calls` has them, on its network."""
    network = Network(run.read(results.LINKS), run.read(results.SECTIONS))
    return layable(ordered_calls(last_bookings(run), run.period, run.settings.timezone), network)


def plans_in_force(run: Run, network: Network) -> Callable[[date], list[Plan]]:
    """For a date, the times of the annex in force on it, with its variants for every condition."""
    approvals = [each for each in run.approvals() if each.cycle in ANNEX_CYCLES]

    @cache
    def plans(version: str) -> list[Plan]:
        source = published_run(run.workspace.root, version)
        proposed = source.read(results.PROPOSED_TIMETABLE)
        variants = source.read(results.TIMETABLE_VARIANTS)
        tables = [proposed, _variant_calls(variants, proposed)] if len(variants) else [proposed]
        return [Plan(layable(calls, network), network) for calls in tables]

    @cache
    def on(day: date) -> list[Plan]:
        covering = [each for each in approvals if each.first_day <= day <= each.last_day]
        return plans(covering[-1].version) if covering else []

    return on


def _variant_calls(variants: pd.DataFrame, proposed: pd.DataFrame) -> pd.DataFrame:
    key = ["train", "sequence"]
    calls = variants[[*CONDITION, "sequence", *TIMES]].merge(
        proposed[[*key, "station", "stops", "days", "except_dates"]], on=key
    )
    calls["run"] = calls.groupby(CONDITION, dropna=False).ngroup()
    return calls.sort_values(["run", "sequence"], ignore_index=True)
