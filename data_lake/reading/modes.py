"""Leaves out the rows that are of no train: buses and the like, and those that a layout drops."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from data_lake.reading.cells import Cells
from data_lake.reading.classes import class_of_category
from data_lake.reading.fields import listed
from data_lake.reading.names import name_key
from data_lake.reading.source import RawRows
from pipeline_config.messages.sentences import say
from pipeline_config.settings import Settings

NO_TRAIN = re.compile(
    r"\b(?:(?:auto|snel|stop|ersatz|mini|trolley|omni)?bus(?:s|es|se)?|coach|autocar|autobuz|sev|zka"
    r"|(?:schienen)?ersatzverkehr|rail replacement|replacement service|ipv|tram|tramway|taxi|ferry"
    r"|boat|ship|schiff|автобус|автобусний|тролейбус|трамвай|таксі|пором)\b"
)
ON_RAILS = re.compile(r"\b(?:rail[ -]bus|tram[ -]train|boat train|рейковий|рельсовый|szynowy)\b")


def trains_only(source: RawRows, settings: Settings, notes: list[str]) -> RawRows:
    """The other rows are counted in a note. A category that the settings list is a train."""
    gone = source.dropped.filled()
    if gone.any():
        notes.append(
            say(
                "Rows that the layout leaves out: {rows:,} ({names}).",
                rows=int(gone.sum()),
                names=_tally(source.dropped, gone),
            )
        )
    category = source.columns.get("category")
    if category is not None:
        words = [name_key(text) for text in category.values.tolist()]
        other = np.array([bool(NO_TRAIN.search(w) and not ON_RAILS.search(w)) for w in words], bool)
        other &= (class_of_category(category, settings).values == "").to_numpy()
        if other.any():
            run = _runs(source)
            # A category may stand on a run's first row alone.
            codes = pd.Series(category.codes).where(category.filled()).groupby(run).ffill()
            category = Cells(codes.fillna(pd.Series(category.codes)).to_numpy(int), category.values)
            buses = category.spread(other) & ~gone
            gone = gone | buses
            if buses.any():
                notes.append(
                    say(
                        "Buses and others that are no trains were left out: {rows:,} rows of "
                        "{runs:,} runs ({names}).",
                        rows=int(buses.sum()),
                        runs=len(np.unique(run[buses])),
                        names=_tally(category, buses),
                    )
                )
    return source.keep(np.flatnonzero(~gone)) if gone.any() else source


def _runs(source: RawRows) -> np.ndarray:
    names = [n for n in ("service_date", "train", "number", "run_id") if n in source.columns]
    keys = pd.DataFrame({name: source.columns[name].ids() for name in names})
    return keys.groupby(names, sort=False).ngroup().to_numpy()


def _tally(cells: Cells, rows: np.ndarray) -> str:
    counts: Counter[str] = Counter()
    for at, count in enumerate(np.bincount(cells.codes[rows]).tolist()):
        counts[cells.values.iat[at]] += count
    return listed([f"{name[:40]}: {count:,}" for name, count in (+counts).most_common()], 5)
