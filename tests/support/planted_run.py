"""A finished run whose result tables are made up, for testing what is published from them."""

import itertools
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from data_lake import results
from data_lake.catalogue import Catalogue
from data_lake.schemas import STATIONS
from data_lake.store import SNAPSHOT
from data_lake.workspace import Workspace
from pipeline_config.settings import Settings
from railreserve.calendar import Period
from tasks.runtime.run import Run, new_results_folder
from tests.support.lake import padded

PERIOD = Period("2027-2028", date(2027, 5, 30), date(2028, 5, 27))
LONG_NAME = (
    "Кам’янець-Подільський-Сортувальний, парк відправлення імені Тараса Григоровича Шевченка"
)
NAMES = {"A": "Львів", "C": LONG_NAME, "R": "<r><t>y</t></r>"}
PATHS = {
    "10": ["A", "=1+1", "C", "007"],
    "9": ["007", "C", "<b>x</b>", "R"],
    "../a|b": ["A", "=1+1", "A", "=1+1", 'say "no", twice'],
}
LOSS_MIN = 5.17
WORKS = (date(2027, 7, 1), date(2027, 7, 31))


@dataclass(frozen=True)
class PlantedRun(Run):
    names: dict = field(default_factory=dict)

    def write(self, table, frame):
        """What a test does not plant is left empty."""
        super().write(table, padded(table, frame))

    def write_json(self, document, value):
        super().write_json(
            document, dict.fromkeys(document.required) | value if document.columns else value
        )

    def input(self, kind, columns=None):
        rows = pd.DataFrame({"station": list(self.names), "name": list(self.names.values())})
        rows = rows.assign(latitude=49.5, longitude=24.0 + np.arange(len(rows)) / 100)
        return pd.concat([STATIONS.empty(), rows]).astype({"name": "str", "name_en": "str"})


def planted_run(root, language="en", seed=1, paths=PATHS, names=NAMES, backtested=True, **more):
    """Train 9 runs on workdays only. Train 10 meets works in July, which leave it short.

    At weekends during the works it is given two minutes more on its first leg.
    """
    settings = Settings(language=language, timezone="Europe/Kyiv", **more)
    exists = (root / "railreserve.toml").exists()
    workspace = Workspace.open(root) if exists else Workspace.create(root, settings)
    folder = new_results_folder(workspace, "annual")
    as_of, snapshot = date(2027, 3, 1), folder / SNAPSHOT
    run = PlantedRun(
        workspace, settings, "annual", as_of, PERIOD, 3.0, folder, snapshot, names=names
    )
    Catalogue().save(snapshot)
    calls = planted_calls(paths, seed)
    annex = planted_annex(calls)
    ends = calls.groupby("train", sort=False)["station"].agg(origin="first", destination="last")
    trains = calls.drop_duplicates("train")[["train", "number", "train_class", "days"]].join(
        ends, on="train"
    )
    short = annex[annex["flag"] != ""].drop_duplicates(["train", "section"])
    variant = calls[calls["train"] == "10"].assign(season="summer", day_kind="weekend")
    variant = variant.assign(valid_from=pd.Timestamp(WORKS[0]), valid_to=pd.Timestamp(WORKS[1]))
    variant.loc[
        variant["sequence"] > 0, ["planned_arrival_min", "planned_departure_min", "shift_min"]
    ] += 2
    run.write(results.ANNEX, annex)
    run.write(results.PROPOSED_TIMETABLE, calls)
    run.write(results.TIMETABLE_VARIANTS, variant)
    run.write(results.SECTIONS, annex[["section", "from_station", "to_station"]].drop_duplicates())
    described = trains["train"] == "9"
    run.write(
        results.TRAINS,
        trains.assign(length_m=412.0, mass_t=935.0, described=described, departure_min=1430.0),
    )
    run.write(
        results.TRAIN_SUMMARY,
        trains.assign(
            basis="history" if backtested else "norm",
            own_runs=20,
            delay_now_min=4.0,
            delay_new_min=3.0 - 0.1 * np.arange(len(trains)),
            journey_added_min=calls.groupby("train", sort=False)["shift_min"].last().to_numpy(),
        ),
    )
    works = {"valid_from": pd.Timestamp(WORKS[0]), "valid_to": pd.Timestamp(WORKS[1])}
    met = pd.DataFrame([{"train": "10", "restriction": "=bridge", "loss_min": LOSS_MIN, **works}])
    met = met[met["train"].isin(paths)]
    place = {"from_station": "=1+1", "to_station": "C", "from_km": 10.0, "to_km": 11.25}
    run.write(results.LEG_LOSSES, met.assign(sequence=2))
    run.write(results.RESTRICTIONS_MET, met)
    run.write(results.RESTRICTION_COSTS, met.assign(**place, speed_kmh=40.0, trains=1))
    flags = short[["train", "flag", "from_station", "to_station", "valid_from", "valid_to"]]
    run.write(results.FLAGS, flags.assign(value=-short["reserve_recommended_min"]))
    run.write(results.BACKTEST, planted_backtest().head(None if backtested else 0))
    summary = {
        "days": 14,
        "first_day": "2027-02-15",
        "last_day": "2027-02-28",
        "delay_saved_train_hours_per_day": {"passenger": 2.0},
        "added_train_hours_per_day": {"passenger": 0.5},
    }
    run.write_json(results.BACKTEST_SUMMARY, summary if backtested else {"days": 0})
    kind, reason = ("allocation", "game") if backtested else ("norm", "too_few_days")
    run.write_json(results.CHOICE, {"strategy": kind, "kind": kind, "reason": reason})
    return run


def planted_annex(calls):
    """Each leg is a section."""
    rows = []
    for train, own in calls.groupby("train", sort=False):
        path, changes = own["station"].tolist(), own["change_min"].tolist()
        spans = [(PERIOD.first_day, PERIOD.last_day)]
        if train == "10":
            spans = [
                (PERIOD.first_day, date(2027, 6, 30)),
                WORKS,
                (date(2027, 8, 1), PERIOD.last_day),
            ]
        kinds = ["workday"] if train == "9" else ["weekend", "workday"]
        for season, kind, span in itertools.product(("summer", "winter"), kinds, spans):
            if season == "winter" and span[1].year == 2027:
                continue
            for position, (start, end) in enumerate(itertools.pairwise(path)):
                loss = LOSS_MIN if span == WORKS and position == 1 else 0.0
                now = round(20.3 + position - minimum_min(position + 1) - loss, 2)
                eased = span == WORKS and kind == "weekend" and position == 0
                new = round(now + changes[position + 1] + 2 * eased, 2)
                rows.append(
                    {
                        "train": train,
                        "train_class": "passenger",
                        "position": position,
                        "section": f"{start} → {end}",
                        "from_station": start,
                        "to_station": end,
                        "season": season,
                        "day_kind": kind,
                        "valid_from": pd.Timestamp(span[0]),
                        "valid_to": pd.Timestamp(span[1]),
                        "scheduled_min": 20.3 + position,
                        "minimum_min": minimum_min(position + 1),
                        "restriction_loss_min": loss,
                        "reserve_now_min": now,
                        "reserve_recommended_min": new,
                        "change_min": round(new - now, 2),
                        "basis": "pinned" if train == "9" and position == 0 else "history",
                        "flag": "negative_reserve" if new < 0 else "",
                    }
                )
    return pd.DataFrame(rows)


def minimum_min(place):
    return round(17.13 + place - 0.11 * (place % 4), 2) if place else 0.0


def planted_calls(paths, seed):
    """Each train leaves at 23:50, and passes its second station. Legs now take 20.3, 21.3, ..."""
    random, rows = np.random.default_rng(seed), []
    for train, path in paths.items():
        departure, shift = 1430.0, 0.0
        for place, station in enumerate(path):
            change = [0.0, 1.5, -0.5][place] if place < 3 else random.integers(-2, 5) / 2
            arrival, shift = departure + (19.3 + place + change) * bool(place), shift + change
            departure = arrival + (place > 1)
            rows.append(
                {
                    "train": train,
                    "number": train,
                    "train_class": "passenger",
                    "sequence": place,
                    "station": station,
                    "stops": place != 1,
                    "planned_arrival_min": round(arrival, 1),
                    "planned_departure_min": round(departure, 1),
                    "minimum_min": minimum_min(place),
                    "days": "1111100" if train == "9" else "1111111",
                    "shift_min": shift,
                    "change_min": change,
                    "reason": "loses_time" if change > 0 else "spare_reserve" * bool(change),
                }
            )
    nothing = dict.fromkeys(("restriction_loss_min", "delay_now_min", "delay_new_min"), 0.0)
    texts = dict.fromkeys(("extra_dates", "except_dates"), "")
    return pd.DataFrame(rows).assign(valid_from=pd.NaT, valid_to=pd.NaT, **nothing, **texts)


def planted_backtest():
    values = {
        "mean_delay_min": (4.312, 4.0, 3.456),
        "delay_cut_pct": (0, 7.2, 19.87),
        "stop_shift_min": (0, 0.4, 1.234),
    }
    return pd.DataFrame(
        [
            (timetable, "all", measure, value, 0.9 * value, 1.1 * value)
            for measure, row in values.items()
            for timetable, value in zip(("today", "flat", "recommended"), row, strict=True)
        ],
        columns=["timetable", "train_class", "measure", "value", "low", "high"],
    )
