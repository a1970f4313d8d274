"""Converts a timetable: a path for each train and calendar, with its planned minutes."""

import re

import numpy as np
import pandas as pd

from data_lake.reading import calls
from data_lake.reading.calls import EVENTS, Moments, first_of
from data_lake.reading.cells import Cells
from data_lake.reading.classes import run_classes
from data_lake.reading.fields import Fields, listed
from data_lake.reading.ordering import RunRows
from data_lake.reading.repeats import without_repeats
from data_lake.reading.tables import validity
from data_lake.reading.times import DAY_S, as_dates, parse_day
from data_lake.reading.values import parse_days
from data_lake.reading.zones import Zone
from pipeline_config.messages.sentences import say


def convert_timetable(fields: Fields) -> pd.DataFrame:
    """The accepted rows in running order, indexed by their position in the file."""
    train = fields.cells("train").otherwise(fields.cells("number"))
    number = fields.cells("number").otherwise(train)
    fields.require("train", train)
    fields.require("station")
    (station,) = fields.stations(fields.cells("station"))
    planned = _on_local_clock(
        calls.read_planned(fields).take(np.arange(fields.size)), fields.settings.timezone
    )
    stops, minimum = fields.flag("stops", True), fields.number("minimum_min", least=0)
    sequence = fields.number("sequence")
    calendar = _calendar(fields, train)
    path = _path_names(fields, train, calendar)
    run = pd.factorize(path, sort=True, use_na_sentinel=False)[0]
    classes = run_classes(fields, number, run)

    first_day = pd.Series(first_of(planned.day)).groupby(run).transform("min").to_numpy()
    seconds = planned.since(first_day)
    rows = np.flatnonzero(fields.faults.sound)
    again = calls.same_call_twice(run, station, rows)
    keys = pd.DataFrame({"run": run, "station": station.ids(), "time": first_of(seconds)})
    facts = pd.DataFrame(
        {"planned_departure": seconds[:, 1], "stops": stops, "minimum_min": minimum}
    )
    rows = without_repeats(fields, rows, keys.iloc[again], facts)
    lone = rows[np.bincount(run[rows])[run[rows]] == 1]
    fields.faults.add(
        lone, "broken_train", say("the train has no other sound row: a path needs two")
    )
    rows, in_order = calls.group_rows(run, rows[~np.isin(rows, lone)], sequence)

    runs, plain = RunRows(run[rows]), planned.plain()[rows]
    seconds = calls.place_on_days(runs, seconds[rows], plain, in_order)
    order = calls.running_order(runs, seconds, in_order)
    rows, seconds = rows[order], seconds[order]
    for what, marks in calls.oddities(runs, order, seconds).items():
        calls.note_rows(fields, what, rows[marks])
    columns = {
        "train": path.array.take(rows),
        "number": number.take(rows).text(),
        "train_class": classes.take(rows).text(),
        "sequence": np.arange(len(rows)) - runs.starts[runs.of_row],
        "station": station.take(rows).text(),
        "stops": stops[rows],
        **{f"planned_{event}_min": seconds[:, at] / 60 for at, event in enumerate(EVENTS)},
        "minimum_min": minimum[rows],
    }
    return pd.DataFrame(columns).set_axis(rows).join(calendar.fillna({"days": "1111111"}))


def _on_local_clock(planned: Moments, timezone: str) -> Moments:
    """Dated times that carry an offset, as the railway's own clock shows them."""
    instants = planned.day * DAY_S + planned.seconds - planned.east
    if np.isnan(instants).all():
        return planned
    local = instants + Zone(timezone, planned.day.ravel()).east_at(instants)
    day = np.where(np.isnan(local), planned.day, local // DAY_S)
    return Moments(day, np.where(np.isnan(local), planned.seconds, local % DAY_S), planned.east)


def _calendar(fields: Fields, train: Cells) -> pd.DataFrame:
    """When each row's train runs. A row that says nothing of it follows its train's row above."""
    written = fields.known("days")
    has_masks = bool(written.values.str.fullmatch("[01]{2,7}").any())
    # Among masks, 1 is 0000001 with the zeros dropped by a spreadsheet, and not Monday.
    masks = written.map(lambda text: parse_days("01" if has_masks and text == "1" else text))
    complaint = say("is not days of the week: write 1111100, 12345 or Mon-Fri")
    fields.reject(written.filled() & ~masks.filled(), "days", "bad_choice", complaint)
    calendar = pd.DataFrame(
        {
            "days": masks.text(),
            **validity(fields),
            **{name: _date_lists(fields, name) for name in ("extra_dates", "except_dates")},
        }
    )
    own_row = pd.Series(np.arange(fields.size))
    says = own_row.where(calendar.notna().any(axis=1)).groupby(train.ids())
    source = says.ffill().fillna(says.bfill()).fillna(own_row).astype(int)
    return calendar.take(source).reset_index(drop=True)


def _date_lists(fields: Fields, name: str) -> pd.Series:
    def iso_dates(text: str) -> str:
        words = [word for word in re.split(r"[\s,;|]+", text) if word and word != "00:00:00"]
        days = np.unique([parse_day(word, fields.month_first) for word in words])
        dates = np.datetime_as_string(as_dates(days), "D")
        return "" if np.isnan(days).any() else " ".join(dates)

    written = fields.known(name)
    lists = written.map(iso_dates)
    complaint = say("is not a list of dates: write 2026-01-01 2026-01-07")
    fields.reject(written.filled() & ~lists.filled(), name, "bad_date", complaint)
    return lists.text()


def _path_names(fields: Fields, train: Cells, calendar: pd.DataFrame) -> pd.Series:
    """A train that is listed under several calendars is several paths: 101, 101 (2) and so on."""
    names = train.text()
    variant = calendar.groupby(list(calendar), dropna=False, sort=False).ngroup()
    sound_too = pd.Series(fields.faults.sound).groupby([train.ids(), variant]).transform("any")
    variant = variant.where(sound_too).groupby(train.ids()).rank(method="dense")
    further = variant > 1
    if further.any():
        fields.notes.append(
            say(
                "Trains listed under several calendars became a path for each: {names}.",
                names=listed(list(names[further].unique())),
            )
        )
    return names.mask(further, names + " (" + variant.fillna(1).astype(int).astype("str") + ")")
