"""A forecast as sentences and tables: for the terminal, a CSV file and a page."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from importlib.resources import files
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pipeline_config.messages import Words
from tasks.follow_up.wording import with_interval

MEASURES = ("mean_delay_min", "punctual_pct", "destination_delay_min", "knock_on_min")
Rows = list[dict[str, str]]
# Our choices: a screenful in the terminal, and a page that stays light.
TERMINAL_ROWS, PAGE_ROWS = 5, 500


@dataclass(frozen=True)
class ForecastWording:
    """`stations` has the names of station codes."""

    found: Mapping[str, Any]
    words: Words
    stations: Mapping[str, str]

    def headline(self) -> str:
        cut = self.found["draft"]["delay_cut_pct"]
        low, high = (cut["low"], cut["high"]) if cut and cut["low"] is not None else (0, 0)
        way = "better" if low > 0 else "worse" if high < 0 else "same"
        now, new = (
            (self.found[key].get("mean_delay_min") or {}).get("value") for key in ("today", "draft")
        )
        way = "same" if self.words.figure(now) == self.words.figure(new) else way
        return self.words(
            f"forecast.{way}", today=self.words.figure(now), draft=self.words.figure(new)
        )

    def basis(self) -> str:
        found, words = self.found, self.words
        first, last, on = (
            words.day(date.fromisoformat(day))
            for day in (found["first_day"], found["last_day"], found["baseline"]["on"])
        )
        source = words(
            f"forecast.source.{found['baseline']['source']}",
            version=found["baseline"]["version"],
            on=on,
        )
        return f"{words('forecast.days', count=found['days'], first=first, last=last)} {source}"

    def cautions(self) -> list[str]:
        """Where it borrows, where it has no evidence, and the conflicts."""
        found, evidence = self.found, self.found["evidence"]
        counts = {
            "new_conflicts": sum(each["new"] for each in found["conflicts"]),
            "old_conflicts": sum(not each["new"] for each in found["conflicts"]),
            "no_evidence": len(found["no_evidence"]),
            "like": evidence["like"],
            "other_class": evidence["other_class"],
            "not_run": len(found["trains_not_run"]),
            "dropped": len(found["trains_dropped"]),
        }
        return [self.words(f"forecast.caution.{key}", n=n) for key, n in counts.items() if n]

    def overall(self) -> Rows:
        return [
            self._row(
                measure=self.words(
                    f"forecast.measure.{name}",
                    late=self.words.short(self.found["late_threshold_min"]),
                ),
                today=self._figure(self.found["today"], name),
                draft=self._figure(self.found["draft"], name),
            )
            for name in (*MEASURES, "journey_added_min")
        ]

    def weakest(self, most: int) -> Rows:
        return [
            self._row(
                leg=self._place(row["from_station"], row["to_station"]),
                trains_per_day=self.words.figure(row["trains_per_day"], 1),
                grown_today=with_interval(row["today_min"], self.words),
                grown_draft=with_interval(row["draft_min"], self.words),
                minutes_per_day=self.words.figure(row["minutes_per_day"], 1),
            )
            for row in self.found["weakest"][:most]
        ]

    def conflicts(self, most: int) -> Rows:
        return [
            self._row(
                trains=f"{row['train']} / {row['other_train']}",
                leg=self._place(row["from_station"], row["to_station"]),
                conflict=self.words(f"forecast.kind.{row['kind']}"),
                new=self.words("follow_up.yes" if row["new"] else "follow_up.no"),
                gap=self.words.figure(row["gap_min"], 1),
                required=self.words.figure(row["required_min"], 1),
            )
            for row in self.found["conflicts"][:most]
        ]

    def no_evidence(self, most: int) -> Rows:
        return [
            self._row(
                leg=self._place(row["from_station"], row["to_station"]),
                trains_per_day=self.words.figure(row["trains_per_day"], 1),
            )
            for row in self.found["no_evidence"][:most]
        ]

    def sections(self, most: int) -> Rows:
        return [
            self._row(section=self._place(*row["section"].split(" → ")), **self._compared(row))
            for row in self.found["sections"][:most]
        ]

    def trains(self, most: int) -> Rows:
        return [
            self._row(
                train=row["train"],
                basis=self.words(f"forecast.basis.{row['basis'] if row['runs'] else 'not_run'}"),
                **self._compared(row),
            )
            for row in self.found["trains"][:most]
        ]

    def _compared(self, row: Mapping[str, Any]) -> dict[str, str]:
        return {
            "delay_today": self._figure(row["today"], "mean_delay_min"),
            "delay_draft": self._figure(row["draft"], "mean_delay_min"),
            "punctual": self._figure(row["draft"], "punctual_pct"),
            "knock_on": self._figure(row["draft"], "knock_on_min"),
        }

    def _figure(self, measures: Mapping[str, Any] | None, name: str) -> str:
        figure = (measures or {}).get(name)
        return with_interval(figure, self.words, 1 if name.endswith("_pct") else 2)

    def _place(self, *codes: str) -> str:
        return " → ".join(self.stations.get(code, code) for code in codes)

    def _row(self, **cells: str) -> dict[str, str]:
        return {self.words(f"forecast.column.{name}"): cell for name, cell in cells.items()}


def as_text(said: ForecastWording) -> str:
    parts = [
        f"{said.headline()}\n{said.basis()}",
        pd.DataFrame(said.overall()).to_string(index=False),
    ]
    parts += ["\n".join(cautions)] if (cautions := said.cautions()) else []
    for name in ("weakest", "no_evidence", "conflicts", "sections", "trains"):
        if rows := getattr(said, name)(TERMINAL_ROWS):
            table = pd.DataFrame(rows).to_string(index=False)
            parts.append(f"{said.words(f'forecast.title.{name}')}\n{table}")
    return "\n\n".join([*parts, said.words("forecast.nature")])


def as_page(said: ForecastWording, simulated: bool) -> str:
    """One file that needs no script and asks nothing of any host."""
    environment = Environment(
        loader=PackageLoader("tasks.forecast"), autoescape=True, undefined=StrictUndefined
    )
    style = (files("tasks.publish.report") / "static" / "report.css").read_text("utf-8")
    return environment.get_template("forecast.html").render(
        said=said,
        found=said.found,
        t=said.words,
        style=Markup(style),
        most=PAGE_ROWS,
        simulated=simulated,
    )


def train_table(found: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each train of the draft, with each measure and the ends of its interval."""
    ends = {"value": "", "low": "_low", "high": "_high"}
    return pd.DataFrame(
        {key: value for key, value in row.items() if key not in ("today", "draft")}
        | {
            f"{timetable}_{name}{suffix}": ((row[timetable] or {}).get(name) or {}).get(end)
            for name in MEASURES
            for timetable in ("today", "draft")
            for end, suffix in ends.items()
        }
        for row in found["trains"]
    )
