"""A published annex with some changes, and the ways to compare it with the recommendation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from data_lake.versions import ANNEX_CYCLES
from pipeline_config.errors import Refusal
from railreserve.annex.minutes import NEGATIVE_MIN
from railreserve.backtest.measures import COLUMNS, side_by_side
from railreserve.planning.plan import Planning
from railreserve.planning.restrictions import PeriodRestrictions
from railreserve.planning.variants import standing_shifts
from railreserve.strategies import Choice
from railreserve.timetable.calls import TIMES, is_last, run_sums, shifted
from tasks.runtime.run import published_run
from tasks.what_if.days import Day, late_departures
from tasks.what_if.naming import known_section, known_station, new_restriction
from tasks.what_if.one_train import conflicts_since, train_figures
from tasks.what_if.published import PublishedAnnex
from tasks.what_if.times import Times

MOVED_MIN = 1e-4  # less is rounding


@dataclass(frozen=True)
class WhatIf:
    """Start with `open`. Each `with_` method returns a new case, and nothing is written.

    Results name up to four timetables: `today`, `recommended`, `what_if`, and, once a
    restriction is added, `restricted`: the recommended times left as they are under it.
    """

    _annex: PublishedAnnex
    _choices: tuple[Choice, ...] = ()
    _restrictions: tuple[pd.DataFrame, ...] = ()
    _kept: tuple[str, ...] = ()

    @classmethod
    def open(cls, workspace_dir: Path | str, version: str | None = None) -> Self:
        """On a published version; by default, the newest annual or monthly one."""
        run = published_run(workspace_dir, version)
        if run.cycle not in ANNEX_CYCLES:
            raise Refusal(
                "{version} holds ordered paths. Name an annual or a monthly version",
                version=version,
            )
        return cls(PublishedAnnex.of(run))

    def with_reserve(
        self,
        reserve_min: float,
        *,
        train: str | None = None,
        train_class: str | None = None,
        section: str | None = None,
    ) -> Self:
        """Sets the reserve on each section that matches; for a train alone, over its journey."""
        if not (train or train_class or section):
            raise Refusal("say whose reserve it is: name a train, a class or a section")
        choice = Choice(reserve_min, train, train_class, known_section(self._annex, section))
        choice.check(self._plan.pieces)
        return replace(self, _choices=(*self._choices, choice))

    def with_kept(self, train: str) -> Self:
        """Keeps a train's times as they are today."""
        Choice(0, train).check(self._plan.pieces)
        return replace(self, _kept=(*self._kept, train))

    def with_restriction(
        self,
        speed_kmh: float,
        *,
        between: tuple[str, str] | None = None,
        km: tuple[float, float] | None = None,
        line: str | None = None,
        direction: str = "both",
    ) -> Self:
        """Adds a speed restriction for the whole period, placed like one in the inputs."""
        name = f"what-if {len(self._restrictions) + 1}"
        row = new_restriction(self._annex, name, speed_kmh, between, km, line, direction)
        return replace(self, _restrictions=(*self._restrictions, row))

    @property
    def choices(self) -> tuple[Choice, ...]:
        """The reserves that were set, with sections spelled as the annex spells them."""
        return self._choices

    def backtest(self) -> pd.DataFrame:
        """Each timetable's measures on the version's backtest days; empty if it had none.

        Columns: `timetable`, `train_class`, `measure`, `value`, `low` and `high`.
        """
        trial, seed = self._annex.trial, self._plan.options.learning.seed
        if trial is None:
            return pd.DataFrame(columns=["timetable", *COLUMNS])
        outcomes = {
            name: self._annex.once(
                "outcome", name, partial(trial.outcome, times.shift_min, times.unlogged_loss_min)
            )
            for name, times in self._timetables.items()
        }
        return side_by_side(outcomes, seed)

    def delay(
        self,
        delay_min: float,
        station: str,
        *,
        trains: Sequence[str] = (),
        train_class: str | None = None,
        hours: tuple[float, float] | None = None,
        day: date | None = None,
    ) -> pd.DataFrame:
        """One quiet day on which trains leave a station late: a row a timetable and late train.

        `hours` picks by today's departure, such as (7, 9.5). `day` defaults to the one with
        most of the picked trains. Columns: `timetable`, `day`, `train`, `held` (it is one of
        those picked), `primary_min` and `knock_on_min` (added up over its stops), and
        `destination_delay_min`.
        """
        if not 0 < delay_min <= 1440:
            raise Refusal(
                "a delay is above 0 and at most 1440 minutes, not {minutes:g}", minutes=delay_min
            )
        station = known_station(self._annex.names, station)
        rows = late_departures(self._plan, station, trains, train_class, hours)
        one = Day.of(self._plan, day, rows)
        tables = [
            one.delayed(times, rows * float(delay_min)).assign(timetable=name)
            for name, times in self._timetables.items()
        ]
        table = pd.concat(tables, ignore_index=True)
        return table[["timetable", *table.columns[:-1]]]

    def random_days(
        self, days: int = 1000, chance_pct: float = 5, mean_min: float = 5, day: date | None = None
    ) -> pd.DataFrame:
        """Seeded days on which each leg has a chance of an exponential delay: a row a timetable.

        Columns: `timetable`, `day`, `mean_delay_min` at the stops with its 95% interval `low`
        to `high`, `knock_on_min` and `destination_delay_min`.
        """
        if not (2 <= days <= 1_000_000 and 0 < chance_pct <= 100 and 0 < mean_min <= 1440):
            raise Refusal(
                "random days need from 2 to 1,000,000 days, a chance above 0 and up to 100 per "
                "cent, and a mean delay above 0 and up to 1440 minutes"
            )
        one = Day.of(self._plan, day)
        return pd.DataFrame(
            {"timetable": name, **one.disturbed(times, days, chance_pct / 100, mean_min)}
            for name, times in self._timetables.items()
        )

    def changes(self) -> pd.DataFrame:
        """Each train and section whose reserve is not that of the proposed timetable."""
        pieces, before, after = self._plan.pieces, *self._compared
        table = pieces.table[["train", "train_class", "section"]].assign(
            reserve_recommended_min=pieces.totals(before.reserve_min),
            new_loss_min=pieces.totals(after.loss_min - before.loss_min),
            reserve_what_if_min=pieces.totals(after.reserve_min),
        )
        moved = (table["reserve_what_if_min"] - table["reserve_recommended_min"]).abs()
        return table[moved + table["new_loss_min"] >= 0.005].round(2).reset_index(drop=True)

    def breaches(self) -> dict[str, list[str]]:
        """The limits that the recommendation keeps and the changes break.

        Trains under `journey_cap` and `negative_reserve`, pairs of trains under `conflict`, and
        sections under `capacity`. A limit that holds has no entry.
        """
        plan, before, after = self._plan, *self._compared
        names, shift = plan.trains["train"], after.shift_min
        allowed = np.maximum(
            self._annex.recommended.allocator(plan).terms.highest, before.shift_min
        )
        short = (after.reserve_min < NEGATIVE_MIN) & (before.reserve_min >= NEGATIVE_MIN)
        overfull = plan.occupancy.overfull
        full_before = self._annex.once(
            "overfull", "recommended", lambda: overfull(before.shift_min)
        )
        found = {
            "journey_cap": names[(shift > allowed + MOVED_MIN)[is_last(plan.timetable)]].tolist(),
            "negative_reserve": names[run_sums(plan.timetable, short) > 0].tolist(),
            "conflict": conflicts_since(plan, shift, before.shift_min),
            "capacity": sorted(set(overfull(shift)) - set(full_before)),
        }
        return {limit: broken for limit, broken in found.items() if broken}

    def timetable(self) -> pd.DataFrame:
        """The changed times, in minutes after midnight, with `shift_min` from today's."""
        shift, columns = self._compared[1].shift_min, ["train", "station", "stops", *TIMES]
        return shifted(self._plan.timetable[columns], shift).assign(shift_min=shift)

    def of_train(self, train: str) -> pd.DataFrame:
        """A row a timetable: what one train has and gains, and the delay of all on a mean day."""
        Choice(0, train).check(self._plan.pieces)
        return train_figures(self._annex, self._timetables, train)

    @property
    def _plan(self) -> Planning:
        return self._annex.plan

    @property
    def _compared(self) -> tuple[Times, Times]:
        recommended = self._timetables["recommended"]
        return recommended, self._timetables.get("what_if", recommended)

    @cached_property
    def _timetables(self) -> dict[str, Times]:
        """`what_if` is made as a cycle would make it from the recommendation."""
        annex, plan = self._annex, self._plan
        found, limits = dict(annex.timetables), annex.limits
        if self._restrictions:
            limits = PeriodRestrictions(plan, self._restrictions)
            found["restricted"] = Times.of(annex.proposed_min, limits)
        if self._restrictions or self._choices or self._kept:
            chosen = annex.recommended.keeping(plan, self._kept).holding(plan, self._choices)
            shift = standing_shifts(plan, chosen, limits)
            # Another release may allow for restrictions otherwise: that is not the change's doing.
            again = partial(standing_shifts, plan, annex.recommended, annex.limits)
            differs = (shift != annex.once("again", "recommended", again)) | (
                chosen.pinned & ~annex.recommended.pinned
            )
            touched = (run_sums(plan.timetable, differs) > 0)[plan.timetable["run"]]
            found["what_if"] = Times.of(np.where(touched, shift, annex.proposed_min), limits)
        return found
