"""What an annex forecast, beside what the log shows for its days in force."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from railreserve.daily_means import DailyMeans, as_figures
from railreserve.follow_up.adoption import adopted_runs
from railreserve.follow_up.verdict import (
    CHANGED,
    FEWEST_RUNS,
    GROUPS,
    NOT_ADOPTED,
    UNCHANGED,
    verdict_on,
)
from railreserve.network import Network
from railreserve.timetable.calls import DELAYS, is_first, ordinary_runs, run_sums
from railreserve.timetable.matching import timetable_rows
from railreserve.timetable.pieces import Pieces


@dataclass(frozen=True)
class Promise:
    """An annex's `proposed_timetable` and `timetable_variants`, and the `traversals` behind it."""

    proposed: pd.DataFrame
    variants: pd.DataFrame
    traversals: pd.DataFrame
    network: Network
    disruption_min: float


def compare_with_log(promise: Promise, log: pd.DataFrame) -> dict[str, Any] | None:
    """Mean lateness at stops, forecast and observed: overall, and by group, section and train.

    Each run is measured against its own planned times. The forecast is the annex's figure for
    the same stops. As in the backtest, cancelled and disrupted runs are left out. None if no
    run is left.
    """
    proposed = promise.proposed
    ordinary = ordinary_runs(log, promise.disruption_min)
    rows = timetable_rows(log, proposed)
    path = np.full(len(ordinary), -1)
    path[log["run"].to_numpy()[rows >= 0]] = proposed["run"].to_numpy()[rows[rows >= 0]]
    adopted = adopted_runs(log, rows, proposed, promise.variants)
    changed = run_sums(proposed, proposed["shift_min"].abs().to_numpy()) > 1e-6
    group = np.select([path < 0, ~changed[path], adopted], [-1, UNCHANGED, CHANGED], NOT_ADOPTED)

    timed = log["stops"].to_numpy() & log[DELAYS[0]].notna().to_numpy() & ~is_first(log)
    at = np.flatnonzero(timed & ordinary[log["run"]])
    if not len(at):
        return None
    run, row = log["run"].to_numpy()[at], rows[at]
    day, dates = pd.factorize(log["service_date"].to_numpy()[at], sort=True)
    arrivals = pd.DataFrame(
        {
            "day": day,
            "run": run,
            "adopted": adopted[run],
            "observed": log[DELAYS[0]].to_numpy()[at].clip(0),
            "forecast": np.append(proposed["delay_new_min"], np.nan)[row],
            "before": np.append(proposed["delay_now_min"], np.nan)[row],
        }
    )
    learned = promise.traversals[promise.traversals["peak_delay_min"] <= promise.disruption_min]
    trains = proposed[is_first(proposed)]
    section, sections = _sections(proposed, promise.network)
    whole = np.zeros(len(learned), int)
    overall = _table(arrivals, np.zeros(len(at), int), _doubt(learned, whole, 1))[0]
    by_group = _table(arrivals, group[run], _doubt(learned, whole, 1).repeat(len(GROUPS)))
    by_section = _table(
        arrivals,
        section[row],
        _doubt(learned, sections.get_indexer(learned["section"]), len(sections)),
    )
    number, numbers = pd.factorize(trains["number"])
    by_train = _table(
        arrivals,
        path[run],
        _doubt(learned, numbers.get_indexer(learned["train"]), len(numbers))[number],
    )
    return {
        "first_day": f"{pd.Timestamp(dates[0]):%Y-%m-%d}",
        "last_day": f"{pd.Timestamp(dates[-1]):%Y-%m-%d}",
        "days": len(dates),
        **overall,
        "runs_left_out": int((~ordinary).sum()),
        "runs_of_other_trains": len(np.unique(run[path[run] < 0])),
        **_judged(arrivals, group[run], overall["adopted_pct"] / 100),
        "groups": [{"group": GROUPS[n], **found} for n, found in by_group.items()],
        "sections": _worst_first([{"section": sections[n], **f} for n, f in by_section.items()]),
        "trains": _worst_first(
            [
                {"train": trains["train"].iloc[n], "changed": bool(changed[n]), **found}
                for n, found in by_train.items()
            ]
        ),
    }


def _sections(proposed: pd.DataFrame, network: Network) -> tuple[np.ndarray, pd.Index]:
    """The section in which the leg to each row ends, with -1 for a row past the last."""
    pieces = Pieces.of(proposed, network)
    code, names = pd.factorize(pieces.table["section"])
    section = code[pieces.ending(np.arange(len(proposed)))]
    return np.append(np.where(is_first(proposed), -1, section), -1), pd.Index(names)


def _doubt(learned: pd.DataFrame, group: np.ndarray, groups: int) -> np.ndarray:
    """By what share each group's mean delay was uncertain on the days that the annex saw."""
    day, dates = pd.factorize(learned["service_date"])
    late = learned["exit_delay_min"].to_numpy().clip(0)
    means = DailyMeans.of(late, day, group, (groups, len(dates)))
    return means.margin / np.where(means.value > 0, means.value, np.inf)


def _means(arrivals: pd.DataFrame, group: np.ndarray, groups: int) -> list[DailyMeans]:
    """Observed, forecast, and expected with no change."""
    day = arrivals["day"].to_numpy()
    return [
        DailyMeans.of(arrivals[name].to_numpy(), day, group, (groups, day.max() + 1))
        for name in ("observed", "forecast", "before")
    ]


def _runs(arrivals: pd.DataFrame, group: np.ndarray, groups: int) -> tuple[np.ndarray, np.ndarray]:
    """Each group's runs, and those of them that were planned to the annex's times."""
    runs = arrivals[["run", "adopted"]].assign(group=group)[group >= 0].drop_duplicates()
    return np.bincount(runs["group"], None, groups), np.bincount(
        runs["group"], runs["adopted"], groups
    )


def _table(
    arrivals: pd.DataFrame, group: np.ndarray, doubt: np.ndarray
) -> dict[int, dict[str, Any]]:
    """The figures of each group that has runs."""
    observed, forecast, before = _means(arrivals, group, len(doubt))
    runs, adopted = _runs(arrivals, group, len(doubt))
    promised, seen = as_figures(forecast.value, forecast.value * doubt), observed.figures()
    return {
        n: {
            "runs": int(runs[n]),
            "adopted_pct": round(float(100 * adopted[n] / runs[n]), 1),
            "before_delay_min": None if np.isnan(was := before.value[n]) else round(float(was), 3),
            "forecast_delay_min": promised[n],
            "observed_delay_min": seen[n],
        }
        for n in np.flatnonzero(runs).tolist()
    }


def _judged(arrivals: pd.DataFrame, group: np.ndarray, adopted: float) -> dict[str, Any]:
    """The verdict, and the changed trains' gain beyond the unchanged ones' trend."""
    runs, _ = _runs(arrivals, group, len(GROUPS))
    observed, forecast, before = _means(
        arrivals, np.where(arrivals["forecast"].isna(), -1, group), len(GROUPS)
    )
    # In proportion: the unchanged trains are often freight, whose delays are several times as long.
    scale = before.value[CHANGED] / before.value[UNCHANGED] if before.value[UNCHANGED] > 0 else 1
    improved = before - observed
    gain = (improved[CHANGED] - improved[UNCHANGED].times(scale)).figures(-np.inf)[0]
    return {
        "gain_over_unchanged_min": gain if min(runs[[CHANGED, UNCHANGED]]) >= FEWEST_RUNS else None,
        "verdict": verdict_on(observed, forecast.value, runs, adopted, arrivals["day"].max() + 1),
    }


def _worst_first(table: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """By the minutes beyond the forecast, over all its runs."""

    def excess(row: dict[str, Any]) -> float:
        forecast = row["forecast_delay_min"] or row["observed_delay_min"]
        return (row["observed_delay_min"]["value"] - forecast["value"]) * row["runs"]

    return sorted(table, key=excess, reverse=True)
