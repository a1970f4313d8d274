"""A version's times from its own files, for when its results are gone from the lake."""

import pandas as pd

from data_lake import results
from data_lake.versions import Version
from pipeline_config.errors import Refusal
from railreserve.timetable.calls import TIMES, as_calls

FILE = "proposed_timetable.csv"


def published_timetable(version: Version) -> pd.DataFrame:
    """The `proposed_timetable` result, as far as the CSV file holds it."""
    if FILE not in version.manifest().outputs or any(FILE in each for each in version.damage()):
        raise Refusal(
            "{version} is approved, but its results are gone and its {file} is damaged, so the "
            "times in force are unknown. Restore either from a backup.",
            version=version.id,
            file=FILE,
        )
    table = pd.read_csv(version.folder / FILE, dtype="str", keep_default_na=False)
    names = table[["train", "number", "station"]].replace(r"^'([=+\-@\t\r])", r"\1", regex=True)
    minutes = {
        name: pd.to_timedelta(table[name.removesuffix("_min")]).dt.total_seconds() / 60
        for name in TIMES
    }
    calls = names.assign(
        **minutes, stops=table["stops"] == "1", shift_min=table["shift_min"].astype(float)
    )
    return results.PROPOSED_TIMETABLE.completed(as_calls(calls))
