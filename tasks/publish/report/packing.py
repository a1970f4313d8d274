"""Tables as compressed columns of 32-bit floats, which static/data.js unpacks."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pipeline_config.messages import Words

# Columns that point into a list of names that all tables share.
SHARED = {
    "train": "train",
    "section": "section",
    "train_class": "train_class",
    "source_class": "train_class",
    "station": "station",
    "from_station": "station",
    "to_station": "station",
    "origin": "station",
    "destination": "station",
}
# Columns of codes, each with the group of phrases that words them.
CODED = {
    "basis": "basis",
    "day_kind": "day_kind",
    "flag": "flag",
    "kind": "kind",
    "reason": "reason",
    "season": "season",
    "status": "status",
    "track_type": "track_type",
    "what": "change",
}
DECIMALS = 4
FAST_COMPRESSION = 3


def pack(table: pd.DataFrame, keys: Mapping[str, pd.Index], words: Words) -> dict[str, Any]:
    """A table for the browser. Text becomes a position in a list, and what is missing NaN."""
    columns: dict[str, Any] = {}
    cells = np.empty((table.shape[1], len(table)), "<f4")
    for row, (name, values) in zip(cells, table.items(), strict=True):
        if name not in SHARED and pd.api.types.is_numeric_dtype(values):
            columns[name] = None
            row[:] = values.to_numpy(float, na_value=np.nan).round(DECIMALS)
            continue
        codes, distinct = pd.factorize(values, sort=name not in SHARED)
        if name in SHARED:
            columns[name] = SHARED[name]
            codes = np.append(keys[SHARED[name]].get_indexer(distinct), -1)[codes]
        else:
            columns[name] = [_worded(name, value, words) for value in distinct]
        row[:] = np.where(codes < 0, np.nan, codes)
    packed = base64.b64encode(zlib.compress(cells.tobytes(), FAST_COMPRESSION)).decode()
    return {"length": len(table), "columns": list(columns.items()), "cells": packed}


def _worded(column: str, value: Any, words: Words) -> str:
    if hasattr(value, "strftime"):
        return words.day(value)
    return words.names(CODED[column], value) if column in CODED else str(value)
