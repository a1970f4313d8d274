"""A table's rows as dictionaries."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

Row = dict[str, Any]


def rows_of(table: pd.DataFrame) -> Iterator[Row]:
    """Rows of plain Python values, several times faster than `to_dict`."""
    names = list(table.columns)
    columns = (table[name].tolist() for name in names)
    return (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))
