"""`railreserve build-timetable`: from a line file to timetable inputs and diagrams."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline_config.errors import Refusal
from pipeline_config.line_file import LineFile
from railreserve.capacity import class_speeds
from railreserve.diagram import station_positions, time_distance_figure
from railreserve.diagram.sheet import words_in
from railreserve.errors import InputError
from railreserve.network import infer_network
from railreserve.replay import Rules, find_conflicts
from railreserve.single_track import (
    Line,
    Service,
    TrainPath,
    Window,
    around_window,
    non_parallel_timetable,
    parallel_period_min,
    parallel_timetable,
    timetable_calls,
    with_annex_reserves,
)
from tasks.publish.csv_files import read_annex_csv, with_clocks
from tasks.runtime.records import records
from tasks.timetable_tools.files import output_folder, save_figure, save_table
from tasks.timetable_tools.lines import line_of, service_of

TIMETABLE_COLUMNS = [
    "train",
    "category",
    "sequence",
    "station",
    "stops",
    "planned_arrival",
    "planned_departure",
    "minimum_min",
]
ANNEX_COLUMNS = ["train_class", "from_station", "to_station", "reserve_recommended_min"]


def build(
    file: LineFile, folder: Path, *, language: str, parallel: bool, annex: Path | None
) -> dict[str, Any]:
    """Lays, checks and saves the timetable and any variant, and sums them up as JSON values."""
    if file.track_type != "single":
        raise InputError('timetables are built for track_type = "single" only')
    line = line_of(file)
    services = [service_of(keys) for keys in (file, *([] if parallel else file.fast))]
    own, *fast = _with_annex(line, services, annex) if annex else services
    parallel = parallel or (not fast and file.pairs is None)
    if parallel:
        paths = parallel_timetable(line, own, file.first_departure)
    else:
        paths = non_parallel_timetable(line, fast, own, file.pairs, file.longest_wait_min)
    calls = _checked_calls(line, paths)
    km = _stations(line).set_index("station")["km"]
    answer: dict[str, Any] = {
        "kind": "parallel" if parallel else "non-parallel",
        "period_min": parallel_period_min(line, own) if parallel else None,
        "pairs": sum(path.odd and path.service is own for path in paths),
        "pairs_asked": None if parallel else file.pairs,
        "trains": dict(Counter(path.service.train_class for path in paths)),
        "later_than_asked": [path.train for path in paths if _leaves_late(path)],
        "speeds": records(class_speeds(calls, calls["station"].map(km).diff().abs())),
        "variant": None,
    }
    title = file.name or f"{line.names[0]} – {line.names[-1]}"
    sheets: list[tuple[str, pd.DataFrame, str, list]] = [("", calls, title, [])]
    if file.windows:
        windows = [Window(w.from_station, w.to_station, w.start, w.end) for w in file.windows]
        variant = around_window(line, paths, windows, file.longest_wait_min)
        answer["variant"] = _differences(paths, variant)
        title = f"{title}, {words_in(language)['variant']}"
        closed = [tuple(asdict(window).values()) for window in windows]
        sheets.append(("variant-", _checked_calls(line, variant), title, closed))

    positions = station_positions(calls, line.names, km)
    written = [
        save_table(_stations(line), output_folder(folder) / "stations.csv"),
        save_table(_sections(line), folder / "sections.csv"),
    ]
    for prefix, rows, title, closed in sheets:
        table = with_clocks(rows).rename(columns={"train_class": "category"})[TIMETABLE_COLUMNS]
        written.append(save_table(table, folder / f"{prefix}timetable.csv"))
        figure = time_distance_figure(
            rows, positions, language=language, title=title, windows=closed
        )
        written += save_figure(figure, folder, f"{prefix}diagram")
    return answer | {"files": [str(path) for path in written]}


def _with_annex(line: Line, services: Sequence[Service], path: Path) -> list[Service]:
    path = path / "annex.csv" if path.is_dir() else path
    try:
        annex = read_annex_csv(path)[ANNEX_COLUMNS].astype({"reserve_recommended_min": float})
    except OSError as error:
        raise Refusal(f"{path} can't be read: {error.strerror}.") from None
    except (KeyError, ValueError):
        raise Refusal(
            f"{path} is not an annex.csv as published, with the columns {', '.join(ANNEX_COLUMNS)}."
        ) from None
    results = [with_annex_reserves(line, service, annex) for service in services]
    if not any(found for _, found in results):
        raise Refusal(
            f"{path} has no section of this line for its classes of train. "
            "Name the stations and classes as the annex does."
        )
    for service, found in results:
        legs = 2 * len(service.odd_min)
        rest = "; the others keep the line file's" if found < legs else ""
        print(
            f"{service.train_class}: reserves from the annex on {found} of {legs} legs, "
            f"counting both directions{rest}.",
            file=sys.stderr,
        )
    return [service for service, _ in results]


def _stations(line: Line) -> pd.DataFrame:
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


def _sections(line: Line) -> pd.DataFrame:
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


def _checked_calls(line: Line, paths: Sequence[TrainPath]) -> pd.DataFrame:
    """The calls, once the pipeline's own conflict check has passed them."""
    calls, stations = timetable_calls(line, paths), _stations(line)
    own = stations.set_index("station")
    rules = Rules(
        headway_min=round(line.rules.headway_min * 60) / 60,
        station_crossing_min=(own["crossing_interval_min"].mul(60).round() / 60).to_dict(),
        station_arrival_min=(own["arrival_interval_min"].mul(60).round() / 60).to_dict(),
    )
    network = infer_network(calls, stations, _sections(line).drop(columns="headway_min"))
    conflicts = find_conflicts(calls, network, rules)
    if len(conflicts):
        first = conflicts.iloc[0]
        raise InputError(
            f"trains {first['train']} and {first['other_train']} can't keep the {first['kind']} "
            f"interval of {first['required_min']:g} min at {first['to_station']}; check that no "
            "leg there is shorter than the intervals"
        )
    return calls


def _leaves_late(path: TrainPath) -> bool:
    service = path.service
    asked = service.odd_departures_min if path.odd else service.even_departures_min
    return bool(asked) and path.departure_s not in {round(60 * (time % 1440)) for time in asked}


def _differences(paths: Sequence[TrainPath], variant: Sequence[TrainPath]) -> dict[str, list[str]]:
    new = {path.train: path.calls for path in variant}
    return {
        "moved": [path.train for path in paths if new.get(path.train, path.calls) != path.calls],
        "cancelled": [path.train for path in paths if path.train not in new],
    }
