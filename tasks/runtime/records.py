"""Tables as plain values, for JSON."""

import json
from typing import Any

import pandas as pd


def records(table: pd.DataFrame, decimals: int = 3) -> list[dict[str, Any]]:
    """Rows fit for JSON: dates as text, numbers rounded, and None for what is missing."""
    dates = {
        name: table[name].astype("str").where(table[name].notna())
        for name in table.select_dtypes("datetime")
    }
    return json.loads(table.assign(**dates).to_json(orient="records", double_precision=decimals))
