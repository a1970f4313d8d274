"""The delay model's speed: the solver, the polygon and a fit."""

import time
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.accuracy import split_log
from benchmarks.logs import DATA, EXAMPLES, LONDON
from benchmarks.timing import seconds
from pipeline_config.scenario import NetworkScenario, SectionScenario
from pipeline_config.toml_file import load_toml
from railreserve import sir
from tasks.scenarios.solving import solve_network

SOLVES, CHECKED, ACCURACY = 10_000, 300, 1e-3


def solves() -> dict:
    """Sections like the polygon's. SciPy gets the loosest tolerance that keeps to 0.001 trains."""
    line = load_toml(EXAMPLES / "simulate" / "section.toml", SectionScenario)
    random = np.random.default_rng(1)
    trains = random.integers(1, [31, 20, 33], (SOLVES, 3))
    late = random.binomial(trains, 0.15)
    gamma, beta = random.uniform(1.5, 18, (SOLVES, 3)) / 60, np.array(line.beta)

    def scipy_loop(count: int, tolerance: float) -> np.ndarray:
        def slopes(_: float, state: np.ndarray, recovery: np.ndarray) -> np.ndarray:
            falling = state[3:] @ beta * state[:3]
            return np.concatenate([-falling, falling - recovery * state[3:]])

        starts = np.hstack([trains - late, late]).astype(float)[:count]
        solver = partial(solve_ivp, slopes, (0, 24), rtol=tolerance, atol=tolerance)
        return np.array(
            [solver(y, args=(g,)).y[:, -1] for y, g in zip(starts, gamma, strict=False)]
        )

    def ours() -> np.ndarray:
        return np.hstack(sir.solve(trains, late, sir.Rates.of(gamma, beta))[:2])

    exact = scipy_loop(CHECKED, 1e-10)
    tolerance = next(
        t
        for t in (1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7)
        if np.abs(scipy_loop(CHECKED, t) - exact).max() <= ACCURACY
    )
    error, our_s = np.abs(ours()[:CHECKED] - exact).max(), seconds(ours)
    start = time.perf_counter()
    scipy_loop(SOLVES, tolerance)
    their_s = time.perf_counter() - start
    return {
        "work": "10,000 section solves",
        "target": "200 times faster than a loop over solve_ivp at equal accuracy",
        "measured": f"{their_s / our_s:.0f} times: {our_s * 1e3:.0f} ms on one core against "
        f"{their_s:.1f} s (error {error:.5f} trains against at most {ACCURACY})",
        "met": bool(their_s / our_s >= 200 and error <= ACCURACY),
    }


def polygon() -> dict:
    scenario = load_toml(EXAMPLES / "simulate" / "polygon.toml", NetworkScenario)
    time_ms = 1e3 * seconds(lambda: solve_network(scenario), 51)
    return {
        "work": "The published polygon, one scenario",
        "target": "under 5 ms",
        "measured": f"{time_ms:.1f} ms, ordering the sections included",
        "met": time_ms < 5,
    }


def fitting() -> dict:
    """The five London–Norwich sections by each search, with the same model and days."""
    split = split_log(LONDON)
    sections = np.count_nonzero(split.after.days)
    time_ms, errors = [], []
    for options in (sir.FitOptions(), sir.FitOptions(search="evolution")):
        fit = partial(sir.calibrate, split.before, split.track_types, options)
        time_ms.append(1e3 * seconds(fit, 3) / sections)
        errors.append(np.array(split.errors(fit().rates)[:2]))
    gain = time_ms[1] / time_ms[0]
    return {
        "work": "Fitting one section",
        "target": "20 times faster than the evolutionary search, no worse on later days",
        "measured": f"{gain:.0f} times: {time_ms[0]:.1f} ms against {time_ms[1]:.0f} ms; "
        f"daily error {errors[0][0]:.1f}% against {errors[1][0]:.1f}%, "
        f"total {errors[0][1]:.1f}% against {errors[1][1]:.1f}%",
        "met": bool(gain >= 20 and (errors[0] <= errors[1]).all()),
    }


def measure() -> list[dict]:
    with_real_log = [fitting()] if (DATA / LONDON.path).exists() else []
    return [solves(), polygon(), *with_real_log]
