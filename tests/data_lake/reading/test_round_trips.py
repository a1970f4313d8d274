"""Seeded random tables, written in a random style, read back as they were."""

import gzip
import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from data_lake.schemas import SCHEMAS

NAMES = ["007", "NA", "6175/6868", "Кам'янка", 'Біла "Церква"', "Одеса, Головна", "=1+1", "1E3"]
KYIV = ZoneInfo("Europe/Kyiv")


def saved(table, rng):
    table = table[rng.permutation(table.columns)]
    table.columns = [str(rng.choice([c, c.upper(), c.replace("_", " ")])) for c in table]
    form = rng.choice(["csv", "csv", "csv", "xlsx", "parquet"])
    if form == "parquet":
        return table.to_parquet(index=False)
    if form == "xlsx":
        book, options = io.BytesIO(), {"options": {"strings_to_formulas": False}}
        with pd.ExcelWriter(book, engine="xlsxwriter", engine_kwargs=options) as writer:
            table.to_excel(writer, index=False, startrow=int(rng.integers(3)))
        return book.getvalue()
    separator = str(rng.choice([",", ";", "\t"]))
    text = table.to_csv(
        index=False,
        sep=separator,
        decimal="," if separator == ";" else ".",
        date_format=str(rng.choice(["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M"])),
        lineterminator=str(rng.choice(["\n", "\r\n"])),
    )
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1251"]))
    return gzip.compress(data) if rng.random() < 0.3 else data


def random_column(column, rng):
    size = len(NAMES)
    if column.choices:
        return rng.choice(column.choices, size)
    if column.type == "number":
        return rng.uniform(column.least or 0, column.most or 5000, size).round(2)
    if column.type == "text":
        return [f"{name}{'-2' * column.name.startswith('to_')}" for name in rng.permutation(NAMES)]
    steps = rng.integers(300, size=size) + 300 * (column.name == "valid_to")
    unit = "D" if column.type == "date" else "h"
    return (pd.Timestamp("2026-01-01") + pd.to_timedelta(steps, unit)).as_unit("ms")


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", sorted(SCHEMAS.keys() - {"delays", "timetable"}))
def test_a_table_reads_back(read, kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    table = pd.DataFrame({c.name: random_column(c, rng) for c in SCHEMAS[kind].own_columns})
    if kind == "trains":
        table["train_class"] = rng.choice(["passenger", "freight"], len(table))
    if kind == "sections":
        table["beta"] = "0.1 0 0 / 0 0.25 0 / 0 0 0.5"
    if kind == "restrictions":
        table["to_km"] = (table["from_km"] + 1.5).round(2)
    for column in SCHEMAS[kind].own_columns:
        if not column.required and not column.name.startswith(("from_", "to_")):
            table[column.name] = table[column.name].mask(rng.random(len(table)) < 0.2)
    rows = read(saved(table, rng), kind).accepted
    pd.testing.assert_frame_equal(rows[table.columns], table)


def random_runs(rng):
    """Runs of up to 8 hours, in minutes from midnight, with no arrival at the origin."""
    rows = []
    for train in NAMES:
        minutes = rng.integers(1440) + rng.integers(1, 40, size=(6, 2)).cumsum().reshape(6, 2) * 1.0
        minutes -= minutes[0, 1] // 1440 * 1440
        minutes[0, 0] = minutes[-1, 1] = np.nan
        for sequence, station in enumerate(rng.choice(NAMES, 6)):
            rows.append((train, sequence, str(station), *minutes[sequence]))
    columns = ["train", "sequence", "station", "planned_arrival_min", "planned_departure_min"]
    return pd.DataFrame(rows, columns=columns).sort_values(["train", "sequence"], ignore_index=True)


def clock(minutes, wrapped):
    return f"{int(minutes) // 60 % (24 if wrapped else 99):02}:{int(minutes) % 60:02}"


@pytest.mark.parametrize("seed", range(8))
def test_a_shuffled_timetable_reads_back(read, seed):
    rng = np.random.default_rng(seed)
    truth = random_runs(rng)
    table = truth[["train", "station", "sequence"][: 2 + seed // 4]].copy()
    for name in ("planned_arrival", "planned_departure"):
        table[name] = truth[f"{name}_min"].map(lambda m: clock(m, seed % 2), na_action="ignore")
    rows = read(saved(table.sample(frac=1, random_state=seed), rng), "timetable").accepted
    pd.testing.assert_frame_equal(rows[truth.columns], truth)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("day", "style"),
    [
        ("2026-01-31", "%H:%M"),
        ("2026-03-28", "%H:%M"),
        ("2026-03-28", "%d.%m.%Y %H:%M:%S"),
        ("2026-10-24", "%Y-%m-%dT%H:%M:%S%z"),
    ],
)
def test_a_shuffled_log_with_repeats_reads_back(read, day, style, seed):
    """The times are written by zoneinfo, on nights that include both clock changes."""
    rng = np.random.default_rng(seed)
    truth = random_runs(rng)
    table = truth[["train", "station"]].assign(service_date=day)
    midnight = datetime.fromisoformat(day).replace(tzinfo=KYIV).astimezone(UTC)

    def written(minutes):
        return (midnight + timedelta(minutes=minutes)).astimezone(KYIV).strftime(style)

    for event in ("arrival", "departure"):
        planned = truth[f"planned_{event}_min"]
        delay = pd.Series(rng.integers(-90, 300, len(truth))).where(planned.notna())
        truth[f"{event}_delay_min"] = delay
        table[f"planned_{event}"] = planned.map(written, na_action="ignore")
        table[f"actual_{event}"] = (planned + delay).map(written, na_action="ignore")
    reading = read(saved(pd.concat([table, table[:5]]).sample(frac=1, random_state=seed), rng))
    pd.testing.assert_frame_equal(reading.accepted[truth.columns], truth)
    assert reading.duplicates == 5
