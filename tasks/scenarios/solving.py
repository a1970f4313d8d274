"""Solves the scenarios of `railreserve simulate`. It imports neither pandas nor Prefect."""

from dataclasses import replace
from typing import Any

import numpy as np

from pipeline_config.scenario import NetworkScenario, RateKeys, SectionScenario
from railreserve import sir
from railreserve.sir.model import PUBLISHED_GAMMA_PER_RESERVE_MIN, solve_once
from railreserve.sir.transit import share_of

KNEE_SHARE = 0.02  # our choice: a minute must save this share of the late trains at the base


def solve_section(scenario: SectionScenario) -> dict[str, Any]:
    """The state at the horizon, a number a class, as JSON values."""
    rates = _rates(scenario)
    state = solve_once(scenario.trains, scenario.delayed, rates, scenario.horizon_h)
    return {
        "classes": _class_names(scenario.classes, len(scenario.trains)),
        "horizon_h": scenario.horizon_h,
        **_outcome(scenario.trains, np.array(scenario.delayed), state, scenario.readiness),
    }


def section_day(scenario: SectionScenario) -> tuple[np.ndarray, sir.State]:
    """Hours up to the horizon, and the state at each."""
    hours = np.linspace(0, scenario.horizon_h, 97)
    return hours, sir.curves(scenario.trains, scenario.delayed, _rates(scenario), hours)


def sweep_section(scenario: SectionScenario) -> dict[str, Any]:
    """Each class's sweep and knee, as JSON values. γ is the reserve over 60, as published."""
    rates, reserves = _rates(scenario), np.unique(np.array(scenario.sweep_min, float))
    names, horizon_h = _class_names(scenario.classes, len(scenario.trains)), scenario.horizon_h
    base_min = rates.gamma_per_h / PUBLISHED_GAMMA_PER_RESERVE_MIN
    models = replace(sir.Models.published(base_min, rates.beta), rates=rates)
    late = sir.sweep(
        scenario.trains, scenario.delayed, models, reserves[:, None] - base_min, horizon_h
    )
    at_base = sir.solve(scenario.trains, scenario.delayed, rates, horizon_h).infected.sum()
    least_gain = scenario.knee_gain or max(float(f"{KNEE_SHARE * at_base:.2g}"), 0.001)
    knees = sir.knee(reserves, late.sum(axis=-1), least_gain)
    return {
        "classes": names,
        "horizon_h": horizon_h,
        "base_reserve_min": base_min.round(2).tolist(),
        "knee_min": reserves[knees].tolist(),
        "knee_gain": least_gain,
        "rows": [
            {
                "varied_class": name,
                "reserve_min": reserve_min,
                "infected": late[varied, step].tolist(),
                "late_trains": float(late[varied, step].sum()),
                "knee": bool(step == knees[varied]),
            }
            for varied, name in enumerate(names)
            for step, reserve_min in enumerate(reserves.tolist())
        ],
    }


def solve_network(scenario: NetworkScenario) -> dict[str, Any]:
    """The state of each section at the horizon, in the order of solving, as JSON values."""
    ends, sections = scenario.ends, scenario.sections
    trains = np.array([section.trains for section in sections])
    primary = _primary(scenario, trains)
    sources = {start for (start, _), late in zip(ends, primary, strict=True) if late.any()}
    if scenario.transit == "published":
        transits = sir.published_transits(ends, trains, sources)
    else:
        transits = _shares(scenario, trains)
    order = sir.solving_order(ends, transits, sources)
    rates = sir.Rates(np.stack([_rates(section, scenario).table for section in sections]))
    known = {place: section.known for place, section in enumerate(sections) if section.known}
    known_late = np.zeros_like(trains)
    for place, counts in known.items():
        known_late[place] = counts.late_out
    primary = np.minimum(primary + transits.handed_on(known_late), trains)
    solved = ~np.isin(transits.feeder, list(known))
    transits = sir.Transits(*(part[solved] for part in transits))
    late_in, state = sir.spread(trains, primary, rates, transits, order, scenario.horizon_h)
    for place, counts in known.items():
        state.susceptible[place], state.infected[place] = counts.never_late, counts.late_out
        state.recovered[place] = (trains[place] - counts.never_late - known_late[place]).clip(0)
    return {
        "classes": _class_names(scenario.classes, trains.shape[1]),
        "horizon_h": scenario.horizon_h,
        "transit": scenario.transit,
        "sections": [
            {"from_station": ends[s][0], "to_station": ends[s][1], "solved": s not in known}
            | _outcome(
                sections[s].trains,
                late_in[s],
                sir.State(*(part[s] for part in state)),
                scenario.readiness,
            )
            for s in order
        ],
    }


def _rates(*tables: RateKeys) -> sir.Rates:
    """Each rate from the first table that gives it."""
    gamma = next(
        table.gamma_per_h or np.array(table.reserve_min) * PUBLISHED_GAMMA_PER_RESERVE_MIN
        for table in tables
        if table.gamma_per_h or table.reserve_min
    )
    beta = next(table.beta for table in tables if table.beta)
    return sir.Rates.of(gamma, beta, next((t.lambda_per_h for t in tables if t.lambda_per_h), 0.0))


def _primary(scenario: NetworkScenario, trains: np.ndarray) -> np.ndarray:
    """A station's late trains are shared among the sections that leave it, by their trains."""
    late = np.array([s.delayed or [0.0] * len(s.trains) for s in scenario.sections])
    for station, delayed in scenario.delayed.items():
        leaving = np.array([start == station for start, _ in scenario.ends])
        late[leaving] += share_of(trains[leaving], trains[leaving].sum(axis=0)) * delayed
    return np.minimum(late, trains)


def _shares(scenario: NetworkScenario, trains: np.ndarray) -> sir.Transits:
    """The file's shares out of the sections that it gives them for, and estimates for the rest."""
    place = {ends: section for section, ends in enumerate(scenario.ends)}
    given = [
        (place[t.from_station, t.via], place[t.via, t.to_station], t.share)
        for t in scenario.transits
    ]
    counted = {feeder for feeder, _, _ in given}
    estimated = zip(*sir.estimated_transits(scenario.ends, trains), strict=True)
    rows = given + [row for row in estimated if row[0] not in counted]
    feeder, fed = np.array([row[:2] for row in rows], int).reshape(-1, 2).T
    return sir.Transits(feeder, fed, np.reshape([row[2] for row in rows], (-1, trains.shape[1])))


def _class_names(names: list[str] | None, count: int) -> list[str]:
    return names or [f"class {number}" for number in range(1, count + 1)]


def _outcome(
    trains: list[float], late_in: np.ndarray, state: sir.State, reading: str
) -> dict[str, Any]:
    counted = trains - late_in * (reading == "published")
    return {
        "trains": trains,
        "late_in": late_in.tolist(),
        **{name: part.tolist() for name, part in state._asdict().items()},
        "readiness": float(sir.readiness(counted, state.infected)),
    }
