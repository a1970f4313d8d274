"""Fills the templates and puts the page, its data and its scripts into one file."""

import json
from datetime import date
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from data_lake import results
from data_lake.versions import Version
from pipeline_config.messages import Words
from tasks.demo.workspace import is_demo
from tasks.publish.edition import station_names
from tasks.publish.report import summary
from tasks.publish.report.browser_data import browser_data, browser_tables
from tasks.publish.report.names import section_names, strategy_names
from tasks.publish.report.parts import contents
from tasks.runtime.run import Run

SCRIPTS = "data lists charts trains network sections evidence diagram main"


def write_report(run: Run, version: Version, path: Path) -> None:
    """Write the report on a run whose stages have all finished, in the run's language."""
    words = Words(run.settings.language)
    links = run.read(results.LINKS)
    codes = pd.concat(
        [links["from_station"], links["to_station"], run.read(results.TIMETABLE)["station"]]
    )
    given = station_names(run.input("stations"), words.language)
    stations = {code: given.get(code, code) for code in sorted(codes.unique())}
    tables = browser_tables(run, stations, words)
    classes = run.settings.class_names
    trains = pd.Index(sorted({*tables["trains"]["train"], *tables["changes"]["train"].unique()}))
    sections = pd.concat([tables[name][["section"]] for name in ("sections", "changes")])
    names = {
        "station": pd.Series(stations, dtype="str"),
        "section": section_names(sections.drop_duplicates(), stations),
        "train": trains.to_series(),
        "train_class": pd.Series([words.name("class", name) for name in classes], classes),
    }
    page = _environment(words).get_template("report.html")
    text = page.render(
        **_facts(run, tables, words),
        contents=contents(run, words),
        version=version,
        names=names,
        rows={name: len(table) for name, table in tables.items()},
        data=browser_data(tables, names, words),
        style=_static("report.css"),
        script=Markup("\n").join(_static(f"{name}.js") for name in SCRIPTS.split()),
        plotly=Markup((files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")),
    )
    path.write_text(text, encoding="utf-8", newline="\n")


def _facts(run: Run, tables: dict[str, pd.DataFrame], words: Words) -> dict[str, Any]:
    strategies = run.read(results.STRATEGIES)
    return {
        "run": run,
        "simulated": is_demo(run.workspace.root),
        "choice": run.read_json(results.CHOICE),
        "opening": summary.opening(run, words),
        "flagged_trains": tables["flags"].groupby("flag")["train"].nunique().to_dict(),
        "largest_changes": summary.largest_changes(tables["calls"]),
        "backtest": summary.backtest(run),
        "tested": run.read_json(results.BACKTEST_SUMMARY),
        "days": run.read(results.DAYS).groupby("role")["service_date"].agg(["size", "min", "max"]),
        "fit": run.read_json(results.FIT_SUMMARY),
        "strategies": strategies,
        "strategy_names": strategy_names(strategies, words),
        "game": run.read(results.GAME),
        "norms": summary.norms_by_class(run, tables["trains"]),
        "speeds": run.read(results.SPEEDS).dropna(subset="technical_kmh_before"),
        "economics": run.read_json(results.ECONOMICS),
        "totals": tables["quality"].sum(numeric_only=True),
        "notes": [words.note(note) for note in run.notes()],
    }


@cache
def _environment(words: Words) -> Environment:
    environment = Environment(
        loader=PackageLoader("tasks.publish.report"),
        autoescape=True,
        undefined=StrictUndefined,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_function"] = partial(json.dumps, ensure_ascii=False)
    environment.globals["t"] = words
    environment.filters["n"] = words.figure
    environment.filters["short"] = words.short
    environment.filters["day"] = lambda day: words.day(date.fromisoformat(str(day)[:10]))
    return environment


def _static(name: str) -> Markup:
    return Markup((files(__package__) / "static" / name).read_text(encoding="utf-8"))
