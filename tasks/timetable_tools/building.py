"""`railreserve build-timetable`: from a line file to timetable inputs and diagrams."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pipeline_config.errors import Refusal
from pipeline_config.line_file import LineFile
from pipeline_config.messages import Words
from railreserve.capacity import class_speeds
from railreserve.diagram import station_positions, time_distance_figure
from railreserve.diagram.sheet import words_in
from railreserve.errors import InputError
from railreserve.single_track import (
    Line,
    Service,
    TrainPath,
    Window,
    around_window,
    line_capacity,
    non_parallel_timetable,
    parallel_period_min,
    parallel_timetable,
    with_annex_reserves,
)
from railreserve.single_track.inputs import checked_calls, sections_table, stations_table
from railreserve.single_track.line import DAY_S
from railreserve.single_track.train_paths import free_min, longest_gaps
from tasks.publish.csv_files import read_annex_csv, with_clocks
from tasks.runtime.records import records
from tasks.timetable_tools.files import output_folder, save_figure, save_table
from tasks.timetable_tools.lines import line_of, service_of, window_of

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
    file: LineFile,
    folder: Path,
    words: Words,
    *,
    parallel: bool,
    keep_window: bool,
    annex: Path | None,
) -> dict[str, Any]:
    """Lays, checks and saves the timetable and any variant, and sums them up as JSON values."""
    if file.track_type != "single":
        raise InputError('timetables are built for track_type = "single" only')
    line, days = line_of(file), 24 // file.day_h
    services = [service_of(keys) for keys in (file, *([] if parallel else file.fast))]
    own, *fast = services = _with_annex(line, services, annex, words) if annex else services
    parallel = parallel or (not fast and file.pairs is None)
    capacity = line_capacity(line, own, window_of(file))
    pairs, window_min = file.pairs, window_of(file) * keep_window
    if keep_window:
        allowed = capacity.pairs_per_day // days
        pairs = allowed if pairs is None else min(pairs, allowed)
    if parallel:
        paths = parallel_timetable(line, own, file.first_departure, pairs, window_min)
    else:
        paths = non_parallel_timetable(line, fast, own, pairs, file.longest_wait_min, window_min)
    calls = checked_calls(line, paths)
    km = stations_table(line).set_index("station")["km"]
    technical = [station.name for station in file.stations if station.technical]
    laid = sum(path.odd and path.service is own for path in paths)
    answer: dict[str, Any] = {
        "kind": "parallel" if parallel else "non-parallel",
        "period_min": _period_min(line, own, paths, pairs) if parallel else None,
        "pairs": laid // days,
        "pairs_asked": file.pairs,
        "day_h": file.day_h,
        "pairs_per_day": laid,
        "capacity": {
            "pairs_per_day": capacity.pairs_per_day,
            "period_min": capacity.period_min,
            "window_min": window_of(file),
            "reliability": file.reliability,
        },
        "window_kept": keep_window,
        "free_min": free_min(line, paths),
        "trains": dict(Counter(path.service.train_class for path in paths)),
        "later_than_asked": [path.train for path in paths if _leaves_late(path, line.day_s)],
        "speeds": records(class_speeds(calls, calls["station"].map(km).diff().abs(), technical)),
        "variant": None,
    }
    title = file.name or f"{line.names[0]} – {line.names[-1]}"
    free = longest_gaps(line, paths) if window_min else []
    kept = [
        replace(gap, start_min=gap.start_min + later, end_min=gap.start_min + later + window_min)
        for gap, later in product(free, range(0, 1440, 60 * file.day_h))
    ]
    sheets = [("", calls, title, kept, file.day_h)]
    if file.windows:
        windows = [Window(w.from_station, w.to_station, w.start, w.end) for w in file.windows]
        variant = around_window(line, paths, windows, file.longest_wait_min)
        answer["variant"] = _differences(paths, variant)
        title = f"{title}, {words_in(words.language)['variant']}"
        sheets.append(("variant-", checked_calls(line, variant), title, windows, 24))

    positions = station_positions(calls, line.names, km)
    written = [
        save_table(stations_table(line), output_folder(folder) / "stations.csv"),
        save_table(sections_table(line), folder / "sections.csv"),
    ]
    for prefix, rows, title, closed, hours in sheets:
        table = with_clocks(rows).rename(columns={"train_class": "category"})[TIMETABLE_COLUMNS]
        written.append(save_table(table, folder / f"{prefix}timetable.csv"))
        figure = time_distance_figure(
            rows,
            positions,
            language=words.language,
            title=title,
            windows=map(astuple, closed),
            span_min=(0, 60 * hours),
            pure_min=_pure_min(line, services),
        )
        written += save_figure(figure, folder, f"{prefix}diagram")
    return answer | {"files": [str(path) for path in written]}


def _period_min(line: Line, own: Service, paths: Sequence[TrainPath], pairs: int | None) -> float:
    """The usual time from one pair to the next."""
    if pairs is None:
        return parallel_period_min(line, own)
    leave_s = [path.departure_s for path in paths if path.odd]
    return float(np.median(np.diff(leave_s, append=leave_s[0] + DAY_S))) / 60


def _pure_min(line: Line, services: Sequence[Service]) -> pd.DataFrame:
    """A row for each leg, and a column for each class and direction."""
    columns: dict[tuple[str, bool], dict[int, float]] = {}
    for service, odd in product(services, (True, False)):
        known = columns.get((service.train_class, odd), {})
        columns[service.train_class, odd] = line.running_min(service, odd, reserve=False) | known
    return pd.DataFrame(columns, index=range(len(line.stations) - 1))


def _with_annex(line: Line, services: Sequence[Service], path: Path, words: Words) -> list[Service]:
    path = path / "annex.csv" if path.is_dir() else path
    try:
        annex = read_annex_csv(path)[ANNEX_COLUMNS].astype({"reserve_recommended_min": float})
    except OSError as error:
        raise Refusal("{path} can't be read: {cause}.", path=path, cause=error.strerror) from None
    except (KeyError, ValueError):
        raise Refusal(
            "{path} is not an annex.csv as published, with the columns {columns}.",
            path=path,
            columns=", ".join(ANNEX_COLUMNS),
        ) from None
    results = [with_annex_reserves(line, service, annex) for service in services]
    if not any(found for _, found in results):
        raise Refusal(
            "{path} has no section of this line for its classes of train. "
            "Name the stations and classes as the annex does.",
            path=path,
        )
    for service, found in results:
        name, legs = words.name("class", service.train_class), 2 * len(service.odd_min)
        key = "build.from_annex_some" if found < legs else "build.from_annex"
        print(words(key, name=name, found=found, legs=legs), file=sys.stderr)
    return [service for service, _ in results]


def _leaves_late(path: TrainPath, day_s: int) -> bool:
    service = path.service
    asked = service.odd_departures_min if path.odd else service.even_departures_min
    return bool(asked) and path.departure_s % day_s not in {
        round(60 * time) % day_s for time in asked
    }


def _differences(paths: Sequence[TrainPath], variant: Sequence[TrainPath]) -> dict[str, list[str]]:
    new = {path.train: path.calls for path in variant}
    return {
        "moved": [path.train for path in paths if new.get(path.train, path.calls) != path.calls],
        "cancelled": [path.train for path in paths if path.train not in new],
    }
