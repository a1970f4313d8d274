"""A line and its paths as the pipeline's own inputs, checked by its own search for conflicts."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from railreserve.errors import InputError
from railreserve.network import infer_network
from railreserve.replay import Rules, find_conflicts
from railreserve.single_track.line import Line
from railreserve.single_track.train_paths import TrainPath, timetable_calls


def stations_table(line: Line) -> pd.DataFrame:
    """The stations input, each with the intervals that the timetable keeps there."""
    places = range(len(line.stations))
    return (
        pd.DataFrame(map(asdict, line.stations))
        .rename(columns={"name": "station"})
        .astype({"km": float, "useful_length_m": float})
        .assign(
            crossing_interval_min=[line.crossing_min(place) for place in places],
            arrival_interval_min=[line.arrival_min(place) for place in places],
        )
    )


def sections_table(line: Line) -> pd.DataFrame:
    """The sections input: the whole line is one."""
    first, last = line.stations[0], line.stations[-1]
    unmeasured = first.km is None or last.km is None
    row = {
        "from_station": first.name,
        "to_station": last.name,
        "length_km": float("nan") if unmeasured else abs((last.km or 0) - (first.km or 0)),
        "track_type": "single",
        "headway_min": line.rules.headway_min,
    }
    return pd.DataFrame([row])


def checked_calls(line: Line, paths: Sequence[TrainPath]) -> pd.DataFrame:
    """The calls, once the pipeline's own conflict check has passed them."""
    calls, stations = timetable_calls(line, paths), stations_table(line)
    own = stations.set_index("station")
    rules = Rules(
        headway_min=round(line.rules.headway_min * 60) / 60,
        station_crossing_min=(own["crossing_interval_min"].mul(60).round() / 60).to_dict(),
        station_arrival_min=(own["arrival_interval_min"].mul(60).round() / 60).to_dict(),
    )
    network = infer_network(calls, stations, sections_table(line).drop(columns="headway_min"))
    conflicts = find_conflicts(calls, network, rules)
    if len(conflicts):
        first = conflicts.iloc[0]
        raise InputError(
            "trains {train} and {other} can't keep the interval of {minutes:g} min at {station}; "
            "check that no leg there is shorter than the intervals",
            train=first["train"],
            other=first["other_train"],
            minutes=first["required_min"],
            station=first["to_station"],
        )
    return calls
