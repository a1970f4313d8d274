"""The tables that the page's scripts search, list and draw."""

from typing import Any

import numpy as np
import pandas as pd

from data_lake import results
from pipeline_config.messages import Words
from pipeline_config.messages.sentences import translated
from railreserve.diagram import class_colours
from tasks.publish.loading import by_gain
from tasks.publish.report.layout import station_places
from tasks.publish.report.names import route_name
from tasks.publish.report.packing import pack
from tasks.publish.report.routes import route_stops
from tasks.runtime.run import Run

CALL_TIMES = ["planned_arrival_min", "planned_departure_min"]
CALL_MINUTES = ["shift_min", "change_min", "delay_now_min", "delay_new_min"]
BROWSER_GROUPS = ("chart", "list", "column", "unit", "format", "timetable", "measure")


def browser_tables(run: Run, stations: dict[str, str], words: Words) -> dict[str, pd.DataFrame]:
    """Each table by the name that the scripts and templates know it by."""
    links, proposed = run.read(results.LINKS), run.read(results.PROPOSED_TIMETABLE)
    capacity = run.read(results.CAPACITY)
    capacity["limiting_leg"] = [
        route_name(leg, stations, " – ") for leg in capacity["limiting_leg_after"].fillna("")
    ]
    sections = _sections(run, links, stations)
    return {
        "trains": _trains(run),
        "calls": proposed[["train", "station", "stops", *CALL_TIMES, "reason"]].join(
            proposed[CALL_MINUTES].round(2)
        ),
        "annex": run.read(results.ANNEX).drop(
            columns=["train_class", "position", "from_station", "to_station"]
        ),
        "sections": sections,
        "links": links[["section", "from_station", "to_station"]],
        "places": station_places(links, run.input("stations")),
        **_models(run),
        "curves": run.read(results.CURVES).round(2),
        "sweeps": run.read(results.SWEEPS).round(2),
        "payoff": _payoff(run).merge(sections[["section", "readiness_now", "codes"]]),
        "curve": run.read(results.CURVE).rename(columns={"kind": "rule"}),
        "stops": route_stops(run.read(results.TIMETABLE), run.input("stations")),
        "restrictions": run.read(results.RESTRICTION_COSTS).sort_values(
            "minutes_per_day", ascending=False, kind="stable"
        ),
        "flags": run.read(results.FLAGS),
        "capacity": capacity.drop(
            columns=["limiting_leg_before", "limiting_leg_after"]
        ).sort_values("occupancy_pct_after", ascending=False, kind="stable"),
        "changes": run.read(results.CHANGES),
        "quality": run.read(results.QUALITY),
        "faults": _faults(run, words),
    }


def browser_data(
    tables: dict[str, pd.DataFrame], names: dict[str, pd.Series], words: Words
) -> dict[str, Any]:
    """All that the scripts need, as JSON. `names` words each train, station, section and class."""
    keys = {kind: texts.index for kind, texts in names.items()}
    return {
        "phrases": words.under(*BROWSER_GROUPS),
        "names": {kind: texts.tolist() for kind, texts in names.items()},
        "colours": list(class_colours(keys["train_class"]).values()),
        "tables": {name: pack(table, keys, words) for name, table in tables.items()},
    }


def _trains(run: Run) -> pd.DataFrame:
    """Those that gain most come first."""
    facts = ["train", "number", "length_m", "mass_t", "origin", "destination", "departure_min"]
    trains = run.read(results.TRAIN_SUMMARY).merge(run.read(results.TRAINS)[facts], on="train")
    trains["codes"] = trains.pop("number") + " " + trains["origin"] + " " + trains["destination"]
    return by_gain(run, trains.set_index("train")).reset_index()


def _sections(run: Run, links: pd.DataFrame, stations: dict[str, str]) -> pd.DataFrame:
    """With most late trains first. `codes` lets a search find one by any of its stations."""
    sections = run.read(results.SECTIONS).set_index("section")[["track_type", "length_km"]]
    readiness, strategies = run.read(results.READINESS), run.read(results.STRATEGIES)
    present = strategies.loc[strategies["kind"] == "present", "strategy"]
    now = readiness[readiness["strategy"].isin(present)].set_index("section")
    chosen = readiness["strategy"] == run.read_json(results.CHOICE)["strategy"]
    ends = links.melt("section", ["from_station", "to_station"]).drop_duplicates(
        ["section", "value"]
    )
    planned = run.read(results.SECTION_RESERVES).groupby("section")["trains_per_day"].sum()
    words = ends["value"] + " " + ends["value"].map(stations) + " "
    sections = sections.assign(
        trains_per_day=now["trains"].combine_first(planned),
        late_trains=now["late_trains"],
        readiness_now=now["readiness"],
        readiness_new=readiness[chosen].set_index("section")["readiness"],
        codes=words.groupby(ends["section"]).sum(),
    ).join(run.read(results.FIT).set_index("section").astype(float))
    return sections.sort_values("late_trains", ascending=False, kind="stable").reset_index()


def _models(run: Run) -> dict[str, pd.DataFrame]:
    """`models`, for the classes that run, and `spread`, a row for each coefficient β among them."""
    models, key = run.read(results.MODELS), ["section", "train_class"]
    models = models[models["trains"] > 0]
    classes = run.settings.class_names
    spread = models.loc[models.index.repeat(len(classes)), key].assign(
        source_class=pd.array(classes * len(models), "str"),
        beta=np.ravel(models["beta"].tolist()),
    )
    running = models[key].rename(columns={"train_class": "source_class"})
    rates = models[[*key, "trains", "late_in", "gamma_per_h", "lambda_per_h", "pooled"]]
    reserves = run.read(results.SECTION_RESERVES)[[*key, "reserve_min"]]
    return {"models": rates.merge(reserves, "left", key), "spread": spread.merge(running)}


def _payoff(run: Run) -> pd.DataFrame:
    """The game's matrix: a row a section, and the columns payoff_0 and on, as the game's rows."""
    players, readiness = run.read(results.GAME)["strategy"], run.read(results.READINESS)
    matrix = readiness.pivot(index="section", columns="strategy", values="readiness")
    matrix = matrix.reindex(columns=players).set_axis(range(len(players)), axis="columns")
    worst_first = matrix.min(axis="columns").sort_values(kind="stable").index
    return matrix.loc[worst_first].add_prefix("payoff_").reset_index()


def _faults(run: Run, words: Words) -> pd.DataFrame:
    faults = run.read(results.FAULTS).rename(columns={"reason": "message"})
    faults["fault"] = [words.name("fault", code) for code in faults.pop("code")]
    faults["message"] = [translated(text, words.language) for text in faults["message"]]
    return faults
