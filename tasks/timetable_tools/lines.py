"""A line file as the library's line and services, and the answer of `railreserve capacity`."""

from dataclasses import asdict, replace
from itertools import pairwise
from typing import Any

from pipeline_config.line_file import FastTable, LineFile, TrainKeys
from railreserve.capacity import CapacityRules, double_track_capacity
from railreserve.capacity.period import DAY_MIN, DOUBLE_TRACK_WINDOW_MIN, SINGLE_TRACK_WINDOW_MIN
from railreserve.single_track import Line, Service, Station, line_capacity, parallel_period_min
from railreserve.single_track.line import crossing_stations

FIRST_NUMBERS = {"passenger": 1, "suburban": 6001, "freight": 2001}


def rules_of(file: LineFile) -> CapacityRules:
    return CapacityRules(**file.model_dump(include=set(CapacityRules.__annotations__)))


def line_of(file: LineFile) -> Line:
    """Stations that the file doesn't list are S1, S2 and so on."""
    listed = [Station(**station.model_dump(exclude={"technical"})) for station in file.stations]
    unnamed = [Station(f"S{place + 1}") for place in range(len(file.odd_min) + 1)]
    return Line(listed or unnamed, rules_of(file), file.day_h)


def service_of(keys: TrainKeys) -> Service:
    """A percentage of reserve is rounded to a tenth of a minute on each leg."""

    def reserves_min(given: list[float], running_min: list[float]) -> list[float]:
        return given or [round(time * keys.reserve_pct / 100, 1) for time in running_min]

    service = Service(
        keys.train_class,
        keys.odd_min,
        keys.even_min,
        reserves_min(keys.odd_reserve_min, keys.odd_min),
        reserves_min(keys.even_reserve_min, keys.even_min),
        keys.stops,
        length_m=keys.length_m or 0,
        first_number=keys.first_number or FIRST_NUMBERS.get(keys.train_class, 1),
    )
    if not isinstance(keys, FastTable):
        return service
    return replace(
        service,
        odd_departures_min=keys.odd_departures,
        even_departures_min=keys.even_departures,
        between=keys.between,
        acceleration_min=keys.acceleration_min,
        braking_min=keys.braking_min,
    )


def window_of(file: LineFile) -> float:
    """The daily minutes kept for maintenance."""
    usual_min = SINGLE_TRACK_WINDOW_MIN if file.track_type == "single" else DOUBLE_TRACK_WINDOW_MIN
    return usual_min if file.window_min is None else file.window_min


def capacity_answer(file: LineFile) -> dict[str, Any]:
    """The line's capacity as JSON values. Legs count from 1."""
    single = file.track_type == "single"
    window_min = window_of(file)
    answer = {"track_type": file.track_type, "window_min": window_min}
    if not single:
        found = asdict(double_track_capacity(rules_of(file), window_min))
        return {key: found[key] for key in ("period_min", "pairs_per_day")} | answer

    line, service = line_of(file), service_of(file)
    capacity = line_capacity(line, service, window_min)
    bare = line_capacity(
        line, replace(service, odd_reserve_min=(), even_reserve_min=()), window_min
    )
    ends = pairwise(line.names[station] for station in crossing_stations(line, service))
    can_be_laid = capacity.period_min < DAY_MIN / 2
    return {
        "period_min": capacity.period_min,
        "pairs_per_day": capacity.pairs_per_day,
        **answer,
        "limiting_leg": (capacity.limiting_leg or 0) + 1,
        "pairs_without_reserves": bare.pairs_per_day,
        "laid_period_min": parallel_period_min(line, service) if can_be_laid else None,
        "legs": [
            {"from": start, "to": end, "period_min": min(periods), "schemes_min": list(periods)}
            for (start, end), periods in zip(ends, capacity.scheme_periods_min, strict=True)
        ],
    }
