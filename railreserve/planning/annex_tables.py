"""The recommendation as the tables that are published."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from railreserve.allocation import expected_delay_min
from railreserve.annex.explanations import bases, excess_length_m, reasons
from railreserve.annex.minutes import NEGATIVE_MIN, piece_minutes
from railreserve.planning.allowances import allowance_columns
from railreserve.planning.placings import Placing
from railreserve.planning.plan import Planning
from railreserve.planning.recommendation import Recommendation
from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.planning.variants import Variant, standing_shifts, variants
from railreserve.timetable.calls import (
    TIMES,
    by_leg,
    is_last,
    leg_min,
    reserve_min,
    run_sums,
    shifted,
)

DATES = ["valid_from", "valid_to"]
WHEN = ["season", "day_kind", *DATES]
ANNEX_COLUMNS = [
    *("train", "train_class", "position", "section", "from_station", "to_station", *WHEN),
    *("scheduled_min", "minimum_min", "restriction_loss_min", "reserve_now_min"),
    *("reserve_recommended_min", "change_min", "basis", "flag"),
]
FLAG_COLUMNS = ["train", "flag", "from_station", "to_station", *DATES, "value"]


class AnnexTables(NamedTuple):
    annex: pd.DataFrame
    proposed_timetable: pd.DataFrame
    timetable_variants: pd.DataFrame
    train_summary: pd.DataFrame
    flags: pd.DataFrame
    placings: pd.DataFrame
    made_negative: pd.DataFrame
    """Each `train` that our change leaves short where it was not, and whether it is `pinned`."""


def annex_tables(
    plan: Planning,
    chosen: Recommendation,
    limits: PeriodRestrictions,
    in_force: pd.DataFrame,
    flat_pct: float,
) -> AnnexTables:
    """Reserves by section and times by call, for each season, kind of day and restriction."""
    standing = standing_shifts(plan, chosen, limits)
    dated, tried = variants(plan, chosen, limits, in_force)
    basis = bases(plan.timetable, chosen.candidate.kind, plan.learned, chosen.shift_min)
    excess_m = excess_length_m(plan.timetable, plan.trains, plan.stations)
    proposed = _proposed(plan, chosen, limits, standing, basis)
    rows = [_annex_rows(plan, limits, each, basis, chosen.pinned, excess_m) for each in dated]
    annex = _in_order(rows, "position")
    return AnnexTables(
        annex[ANNEX_COLUMNS],
        proposed,
        _differing(plan, dated, standing),
        _summary(plan, limits, proposed, basis, flat_pct),
        _flags(plan, limits, dated, excess_m),
        pd.DataFrame([_placing(each) for each in tried]),
        _made_negative(plan, limits, chosen, dated, annex),
    )


def _proposed(
    plan: Planning,
    chosen: Recommendation,
    limits: PeriodRestrictions,
    shift: np.ndarray,
    basis: np.ndarray,
) -> pd.DataFrame:
    timetable, loss = limits.clear_timetable, limits.by_leg(limits.standing)
    new_loss = loss - limits.logged_loss_min
    allowed = timetable["allowed_loss_min"].to_numpy()
    unmet = np.where(allowed > 0, loss - allowed, new_loss)
    scenarios = plan.learned.slowed(new_loss) if new_loss.any() else plan.learned
    now, new = (expected_delay_min(scenarios, each) for each in (plan.unmoved(), shift))
    now, new = (np.where(timetable["stops"], delay, np.nan) for delay in (now, new))
    return shifted(timetable, shift).assign(
        **allowance_columns(plan, chosen, shift, loss),
        shift_min=shift,
        change_min=by_leg(timetable, shift).round(6),
        restriction_loss_min=loss,
        delay_now_min=now,
        delay_new_min=new,
        reason=reasons(timetable, basis, (chosen.shift_min, shift), chosen.pinned, unmet, now),
    )


def _annex_rows(
    plan: Planning,
    limits: PeriodRestrictions,
    variant: Variant,
    basis: np.ndarray,
    pinned: np.ndarray,
    excess_m: np.ndarray,
) -> pd.DataFrame:
    pieces = plan.pieces
    now = shifted(limits.clear_timetable, variant.now_min)
    table = piece_minutes(now, pieces, variant.shift_min - variant.now_min, variant.losses)
    table["basis"] = np.where(pieces.totals(pinned * 1.0) > 0, "pinned", basis[table["run"]])
    too_long = np.zeros(len(table), dtype=bool)
    too_long[pieces.ending(np.flatnonzero(excess_m))] = True
    flags = np.array(["", "negative_reserve", "too_long", "negative_reserve too_long"])
    table["flag"] = flags[table["short"] + 2 * too_long]
    return _dated(table, variant)


def _dated(table: pd.DataFrame, variant: Variant) -> pd.DataFrame:
    condition = variant.condition
    rows = table.merge(variant.dates[["run", *DATES]], on="run")
    return rows.assign(season=condition.season, day_kind=condition.day_kind)


def _in_order(tables: list[pd.DataFrame], last_key: str) -> pd.DataFrame:
    return pd.concat(tables).sort_values(["run", *WHEN[:3], last_key], kind="stable")


def _differing(plan: Planning, dated: list[Variant], standing: np.ndarray) -> pd.DataFrame:
    timetable, tables = plan.timetable[["run", "train", "sequence", "station", *TIMES]], []
    for variant in dated:
        differs = (
            run_sums(timetable, np.abs(variant.shift_min - standing) + np.abs(variant.now_min))
            > 1e-4
        )
        times = shifted(timetable, variant.shift_min)
        times["shift_min"] = variant.shift_min - variant.now_min
        tables.append(_dated(times[differs[timetable["run"]]], variant))
    columns = ["train", *WHEN, "sequence", "station", *TIMES, "shift_min"]
    return _in_order(tables, "sequence")[columns]


def _summary(
    plan: Planning,
    limits: PeriodRestrictions,
    proposed: pd.DataFrame,
    basis: np.ndarray,
    flat_pct: float,
) -> pd.DataFrame:
    """A row for each train. Its reserves are the sums of the annex's rounded rows."""

    def total(values: np.ndarray | pd.Series) -> np.ndarray:
        return run_sums(proposed, np.asarray(values)).round(2) + 0.0

    shift = proposed["shift_min"].to_numpy()
    rows = piece_minutes(limits.clear_timetable, plan.pieces, shift, limits.standing)
    sums = rows.groupby("run").sum(numeric_only=True).reindex(plan.trains.index, fill_value=0)
    change, by_run = proposed["change_min"], proposed.groupby("run")
    return plan.trains[["train", "train_class"]].assign(
        basis=basis,
        own_runs=plan.learned.own_runs,
        scheduled_min=total(leg_min(plan.timetable)),
        reserve_now_min=sums["reserve_now_min"].round(2) + 0.0,
        reserve_recommended_min=sums["reserve_recommended_min"].round(2) + 0.0,
        reserve_norm_min=total(proposed["norm_min"]),
        reserve_flat_min=total(proposed["minimum_min"] * flat_pct / 100),
        journey_added_min=proposed.loc[is_last(proposed), "shift_min"].to_numpy().round(2),
        moved_min=total(-change.clip(upper=0)),
        delay_now_min=by_run["delay_now_min"].mean(),
        delay_new_min=by_run["delay_new_min"].mean(),
    )


def _reserves(limits: PeriodRestrictions, variant: Variant) -> list[np.ndarray]:
    """Each leg's reserve under a variant's losses: now, and as recommended."""
    timetable = limits.clear_timetable
    usual = reserve_min(timetable) - limits.by_leg(variant.losses)
    return [usual + by_leg(timetable, shift) for shift in (variant.now_min, variant.shift_min)]


def _made_negative(
    plan: Planning,
    limits: PeriodRestrictions,
    chosen: Recommendation,
    dated: list[Variant],
    annex: pd.DataFrame,
) -> pd.DataFrame:
    now, new = annex["reserve_now_min"], annex["reserve_recommended_min"]
    runs = set(annex.loc[(now >= NEGATIVE_MIN) & (new < NEGATIVE_MIN), "run"])
    for variant in dated:
        now, new = _reserves(limits, variant)
        worse = run_sums(plan.timetable, (new < NEGATIVE_MIN) & (new < now + NEGATIVE_MIN))
        runs |= set(np.flatnonzero(worse)) & set(variant.dates["run"])
    trains = plan.trains[["train"]].assign(pinned=run_sums(plan.timetable, chosen.pinned) > 0)
    return trains.iloc[sorted(runs)]


def _placing(placing: Placing) -> dict[str, object]:
    figures = {k: v for k, v in vars(placing).items() if k not in ("condition", "shift_min")}
    return {"season": placing.condition.season, "day_kind": placing.condition.day_kind, **figures}


def _flags(
    plan: Planning, limits: PeriodRestrictions, dated: list[Variant], excess_m: np.ndarray
) -> pd.DataFrame:
    """Legs whose reserve is negative, by the minutes short, and trains too long to wait."""
    timetable = limits.clear_timetable
    legs = timetable[["run", "train"]].assign(
        from_station=timetable["station"].shift(), to_station=timetable["station"]
    )
    tables = []
    for variant in dated:
        least = np.minimum(*_reserves(limits, variant))
        short = legs.assign(flag="negative_reserve", value=-least.round(2))[least < NEGATIVE_MIN]
        tables.append(_dated(short, variant))
    too_long = legs.assign(from_station=legs["to_station"], to_station="", value=excess_m)
    period = dict(zip(DATES, limits.days[[0, -1]], strict=True))
    tables.append(too_long[excess_m > 0].assign(flag="too_long", **period))
    flags = pd.concat(tables).groupby(FLAG_COLUMNS[:-1], as_index=False)["value"].max()
    return flags[FLAG_COLUMNS]
