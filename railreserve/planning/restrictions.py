"""Speed restrictions: what they cost in the period, and what the log already holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from railreserve.annex.restricted import Spells, in_force, leg_totals, spells
from railreserve.planning.plan import LEARNING_ROLES, Planning
from railreserve.restrictions import leg_losses
from railreserve.timetable.running_days import runs_a_day

PLACE = ["restriction", "from_station", "to_station", "from_km", "to_km", "speed_kmh"]


@dataclass(frozen=True)
class PeriodRestrictions:
    plan: Planning
    added: tuple[pd.DataFrame, ...] = ()
    """Restrictions that are only being tried."""

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.concat([self.plan.restrictions, *self.added], ignore_index=True)

    @cached_property
    def days(self) -> pd.DatetimeIndex:
        period = self.plan.period
        return pd.date_range(period.first_day, period.last_day, unit="ms")

    @cached_property
    def spells(self) -> Spells:
        return spells(self.plan.timetable, self.table, self.days, self.losses_of)

    @cached_property
    def standing(self) -> pd.DataFrame:
        """The losses to the restrictions that hold for the whole period."""
        lost = self.losses_of(self.table[in_force(self.table, self.days).all(axis=1)])
        return lost.groupby(["row", "section"], as_index=False)["loss_min"].sum().round(2)

    @cached_property
    def logged_share(self) -> pd.Series:
        """For each restriction, the share of the days learned from on which it held."""
        held = in_force(self.table, self.plan.days(*LEARNING_ROLES))
        return pd.Series(held.sum(axis=1) / max(held.shape[1], 1), index=self.table["restriction"])

    @cached_property
    def logged_loss_min(self) -> np.ndarray:
        """The mean loss on each leg that the recorded times already hold."""
        lost = self.losses_of(self.table[self.logged_share.to_numpy() > 0])
        lost["loss_min"] *= self.logged_share[lost["restriction"]].to_numpy()
        return self.by_leg(lost).round(2)

    @cached_property
    def clear_timetable(self) -> pd.DataFrame:
        """Even the fastest runs felt a restriction that always held; this takes it out again."""
        timetable, fastest_pct = self.plan.timetable, self.plan.options.fastest_pct
        always = self.logged_share.to_numpy() >= 1 - fastest_pct / 100
        felt = self.by_leg(self.losses_of(self.table[always])).round(2)
        felt *= (timetable["minimum_source"] != "given").to_numpy()
        return timetable.assign(minimum_min=(timetable["minimum_min"] - felt).clip(lower=0))

    def losses_of(self, restrictions: pd.DataFrame) -> pd.DataFrame:
        plan = self.plan
        return leg_losses(plan.timetable, plan.trains, plan.network, plan.stations, restrictions)

    def by_leg(self, losses: pd.DataFrame) -> np.ndarray:
        return leg_totals(losses, len(self.plan.timetable))

    def costs(self) -> pd.DataFrame:
        """What each restriction of the period costs on a day when it holds, dearest first."""
        timetable = self.plan.timetable
        current = self.table[in_force(self.table, self.days).any(axis=1)]
        lost = self.losses_of(current)
        lost["run"] = timetable["run"].to_numpy()[lost["row"]]
        lost["daily_min"] = lost["loss_min"] * runs_a_day(timetable)[lost["run"]]
        totals = lost.groupby("restriction").agg(
            trains=("run", "nunique"), loss=("loss_min", "sum"), daily=("daily_min", "sum")
        )
        totals = totals.reindex(current["restriction"], fill_value=0)
        costs = current[[*PLACE, "valid_from", "valid_to"]].assign(
            trains=totals["trains"].to_numpy(),
            mean_loss_min=(totals["loss"] / totals["trains"].clip(lower=1)).to_numpy(),
            minutes_per_day=totals["daily"].to_numpy(),
            in_log=self.logged_share[current["restriction"]].to_numpy() > 0,
        )
        return costs.sort_values("minutes_per_day", ascending=False, kind="stable")
