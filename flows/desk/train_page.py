"""One train: its path, its delays and the trains around it, and trying it otherwise."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from fastapi import APIRouter, HTTPException, Response

from data_lake import results
from data_lake.atomic import digest
from data_lake.sheets import csv_text
from flows.desk.uploads import put_in
from flows.desk.visit import VERSION, Asked, Posted, Visit
from pipeline_config.errors import Refusal
from railreserve.errors import InputError
from railreserve.timetable.calls import DAY_MIN, TIMES, leg_min, shifted
from tasks.publish.edition import station_names
from tasks.publish.report.browser_data import browser_data
from tasks.runtime.records import records
from tasks.runtime.run import Run
from tasks.what_if import WhatIf, pin_reserve
from tasks.what_if.pins import keep_train
from tasks.what_if.showing import breach_lines

AROUND_MIN = 120  # the width of the diagram's window
DRAWN = ["train", "station", *TIMES, "shift_min", "delay_now_min", "delay_new_min"]
MOST_OTHERS = 12

router = APIRouter(prefix=VERSION)


@router.get("/train")
def train_page(visit: Asked) -> Response:
    run, name = visit.annex_run(), visit.fields.get("name", "")
    calls, trains = run.read(results.PROPOSED_TIMETABLE), run.read(results.TRAINS)
    if not (own := calls["train"] == name).any():
        raise HTTPException(404)
    names = station_names(run.input("stations"), visit.words.language)
    tried, refused, drawn = None, "", calls
    if visit.text("try"):
        try:
            with visit.desk.what_ifs.on(visit.workspace, visit.version) as annex:
                case = _case(annex, visit)
                tried, more_min = _outcome(case, name, visit), case.timetable()["shift_min"]
            drawn = shifted(calls, more_min - calls["shift_min"]).assign(shift_min=more_min)
        except (Refusal, InputError) as refusal:
            refused = visit.words.error(refusal)
    else:
        visit.expect_what_ifs(name)
    path = calls[own].assign(tried_min=drawn["shift_min"] - calls["shift_min"])
    path["reserve_min"] = leg_min(path) - path["minimum_min"] - path["restriction_loss_min"]
    summary = trains.merge(run.read(results.TRAIN_SUMMARY).drop(columns="train_class"), on="train")
    rows = run.read(results.ANNEX).query("train == @name")
    gains = run.read(results.GAINS) if run.has(results.GAINS) else results.GAINS.empty()
    return visit.page(
        "train.html",
        train=records(summary[summary["train"] == name])[0],
        gain=next(iter(records(gains[gains["train"] == name])), None),
        calls=records(path),
        sections=records(rows.drop_duplicates("section")),
        varies=(run.read(results.TIMETABLE_VARIANTS)["train"] == name).any(),
        station=lambda code: names.get(code, code),
        tried=tried,
        refused=refused,
        data=_chart_data(visit, run, _around(drawn, name), calls[own], names),
    )


@router.post("/pin")
def pin(visit: Posted) -> Response:
    """Makes lasting what was tried: in the settings or, a restriction, in the inbox."""
    run, root = visit.annex_run(), visit.workspace.root
    with visit.desk.what_ifs.on(visit.workspace, visit.version) as annex:
        case = _case(annex, visit)
    for choice in case.choices:
        pin_reserve(root, **vars(choice))
    if visit.text("try") == "keep":
        keep_train(root, visit.fields["name"])
    elif visit.text("try") == "restriction":
        _save_restriction(visit, run)
    return visit.go_to(f"/versions/{visit.version.id}#choices")


def _case(annex: WhatIf, visit: Visit) -> WhatIf:
    name, what = visit.fields.get("name", ""), visit.text("try")
    if what == "keep" and name:
        return annex.with_kept(name)
    if what == "reserve" and (minutes := visit.number("minutes")) is not None:
        return annex.with_reserve(minutes, train=name, section=visit.text("section") or None)
    if what == "restriction" and (speed_kmh := visit.number("speed_kmh")) is not None:
        start, end = visit.number("from_km"), visit.number("to_km")
        if (start is None) != (end is None):
            raise Refusal("the kilometres must be two numbers, such as 12.4 and 13.1")
        return annex.with_restriction(
            speed_kmh,
            between=(visit.text("from_station"), visit.text("to_station")),
            km=None if start is None or end is None else (start, end),
        )
    raise Refusal("give the minutes, or the speed, to try.")


def _outcome(case: WhatIf, name: str, visit: Visit) -> dict[str, Any]:
    breaches, figures = case.breaches(), case.of_train(name)
    others = case.changes().query("train != @name")["train"].unique().tolist()
    return {
        "figures": figures.dropna(axis="columns", how="all").to_dict(),
        "timetables": figures.index.tolist(),
        "broken": bool(breaches),
        "limits": list(breach_lines(breaches, visit.words)),
        "others": others[:MOST_OTHERS],
        "other_count": len(others),
    }


def _save_restriction(visit: Visit, run: Run) -> None:
    first_day = visit.day("valid_from") or run.period.first_day
    last_day = visit.day("valid_to") or run.period.last_day
    if last_day < first_day:
        raise Refusal("the restriction would end before it begins.")
    ends = {name: visit.text(name) for name in ("from_station", "to_station")}
    numbers = {name: visit.number(name) for name in ("from_km", "to_km", "speed_kmh")}
    row = ends | numbers | {"valid_from": str(first_day), "valid_to": str(last_day)}
    with TemporaryDirectory() as folder:
        path = Path(folder, f"desk-{first_day}-{digest(row)[:6]}.csv")
        path.write_text(csv_text(pd.DataFrame([row])), encoding="utf-8")
        put_in(visit.workspace, "restrictions", path)


def _around(calls: pd.DataFrame, name: str) -> pd.DataFrame:
    """The calls of the trains that are on a train's route near its time of day."""
    own = calls[calls["train"] == name]
    start_min, end_min = own[TIMES[1]].iloc[0] - AROUND_MIN, own[TIMES[0]].iloc[-1] + AROUND_MIN
    meanwhile = (calls[TIMES[0]] - start_min) % DAY_MIN <= end_min - start_min
    near = calls["train"][meanwhile & calls["station"].isin(own["station"])]
    return calls[calls["train"].isin(near)]


def _chart_data(
    visit: Visit, run: Run, around: pd.DataFrame, own: pd.DataFrame, stations: dict[str, str]
) -> dict[str, Any]:
    words, classes = visit.words, run.settings.class_names
    codes, trains = around["station"].unique(), around.drop_duplicates("train")
    names = {
        "station": pd.Series([stations.get(code, code) for code in codes], codes),
        "train": trains.set_index("train", drop=False)["train"],
        "train_class": pd.Series([words.name("class", name) for name in classes], classes),
    }
    tables = {"calls": around[DRAWN], "own": own[DRAWN], "trains": trains[["train", "train_class"]]}
    return browser_data(tables, names, words)
