"""`railreserve speeds` and `railreserve diagram`, for any timetable input."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from data_lake.workspace import Workspace
from railreserve import diagram
from railreserve.capacity import class_speeds, leg_lengths_km
from railreserve.errors import InputError
from railreserve.network import infer_network, lay_on_links
from railreserve.timetable.calls import as_calls
from tasks.runtime.records import records
from tasks.timetable_tools import files


@dataclass(frozen=True)
class Timetable:
    calls: pd.DataFrame
    stations: pd.DataFrame

    @classmethod
    def read(cls, path: Path, stations: Path | None, workspace: Workspace | None) -> "Timetable":
        """Stations that come with a GTFS or railML file serve when there are no others."""
        reading = files.read_input(path, "timetable", files.settings_of(workspace))
        table = files.side_table("stations", stations, workspace)
        if table.empty and reading.stations is not None:
            table = reading.stations
        calls = as_calls(reading.accepted)
        if calls.empty:
            raise InputError("no train has two timing points")
        return cls(calls, table)


def speeds(
    timetable: Timetable, sections: pd.DataFrame, technical: Sequence[str]
) -> list[dict[str, Any]]:
    """The speeds of each class, as JSON values."""
    calls = timetable.calls
    if unknown := sorted(set(technical) - set(calls["station"])):
        raise InputError(
            "no train calls at {station}; write its code as the timetable does", station=unknown[0]
        )
    network = infer_network(calls, timetable.stations, sections)
    leg_km = leg_lengths_km(calls, lay_on_links(calls, network), network)
    return records(class_speeds(calls, leg_km, technical))


def draw(
    timetable: Timetable,
    folder: Path,
    *,
    between: tuple[str, str] | None,
    span_min: tuple[float, float],
    language: str,
) -> list[Path]:
    """Saves the diagram. `between` may name its ends by code or by name."""
    calls, stations = timetable.calls, timetable.stations.set_index("station")
    names = stations["name_en"].fillna(stations["name"]) if language == "en" else stations["name"]
    codes = {name: code for key in ("name", "name_en") for code, name in stations[key].items()}
    codes |= {code: code for code in calls["station"].unique()}
    route = diagram.route_stations(calls, *(codes.get(end, end) for end in between or ()))
    shown = names.dropna().to_dict()
    figure = diagram.time_distance_figure(
        calls,
        diagram.station_positions(calls, route, stations["km"]),
        language=language,
        title=" – ".join(shown.get(end, end) for end in (route[0], route[-1])),
        names=shown,
        span_min=span_min,
    )
    return files.save_figure(figure, files.output_folder(folder), "diagram")
