"""The notes in which a run says what it inferred, and what it left out."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from railreserve.restrictions import unplaced
from railreserve.timetable.own import OwnTimetable
from tasks.runtime.preparing import Prepared
from tasks.runtime.run import Run

MOST_NAMED = 20


def note_timetable(run: Run, own: OwnTimetable) -> None:
    if own.specimens:
        run.note("timetable_of_specimens", count=own.calls["train"].nunique())
    elif not own.calls["given"].iloc[0]:
        run.note("timetable_inferred", trains=own.calls["number"].nunique())
    for code, trains in (("trains_stopped", own.stopped), ("trains_one_off", own.one_off)):
        if trains:
            run.note(code, count=len(trains), trains=_named(trains))


def note_railway(run: Run, railway: Prepared) -> None:
    links, sections = railway.network.links, railway.network.sections
    stations, trains = run.input("stations"), railway.trains
    if stations.empty:
        run.note("stations_inferred", stations=len({*links["from_station"], *links["to_station"]}))
    if inferred := int(sections["inferred"].sum()):
        run.note("sections_inferred", sections=inferred, total=len(sections))
    tracks = links[(links["reverse"] < 0) | (links.index < links["reverse"])]
    for code, which in (
        ("single_track_guessed", railway.network.guessed_single[tracks.index]),
        ("track_unsure", tracks["track_basis"] == "unsure"),
    ):
        if count := int(which.sum()):
            run.note(code, links=count, total=len(tracks))
    if lost := unplaced(run.input("restrictions"), railway.network, stations):
        run.note("restrictions_unplaced", count=len(lost), names=_named(lost))
    if by_class := int((~trains["described"]).sum()):
        run.note("trains_by_class", trains=by_class, total=len(trains))
    sources = railway.timetable["minimum_source"]
    for name in ("log", "norm"):
        if legs := int((sources == name).sum()):
            run.note(f"minimums_from_{name}", legs=legs, total=len(sources) - len(trains))


def note_left_out(run: Run, totals: dict[str, Any], outcomes: pd.DataFrame) -> None:
    """`totals` is the `left_out` document."""
    days = outcomes.loc[outcomes["reason"] == "diverted", "service_date"].drop_duplicates()
    values: dict[str, dict[str, Any]] = {
        "disrupted": {"minutes": f"{totals['disruption_min']:g}"},
        "diverted": {"days": _named(days.dt.strftime("%Y-%m-%d").iloc[-MOST_NAMED - 1 :][::-1])},
        "cancelled": {},
        "unreported": {},
        "unscheduled": {},
    }
    for reason, own in values.items():
        if count := totals[reason]:
            share = f"{100 * count / totals['runs']:.1f}"
            run.note(f"runs_{reason}", count=count, total=totals["runs"], share=share, **own)
    shares = {name: totals[f"punctual{end}_pct"] for name, end in (("used", ""), ("all", "_all"))}
    if None not in shares.values() and totals["used"] + totals["unscheduled"] < totals["runs"]:
        run.note("runs_left_out", **{name: f"{share:.1f}" for name, share in shares.items()})


def _named(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join([*listed[:MOST_NAMED], *["…"][: len(listed) > MOST_NAMED]])
