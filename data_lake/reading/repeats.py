"""Rows that say the same thing twice, as overlapping exports do."""

import numpy as np
import pandas as pd

from data_lake.reading.fields import Fields
from pipeline_config.messages.sentences import say


def without_repeats(
    fields: Fields, rows: np.ndarray, keys: pd.DataFrame, facts: pd.DataFrame
) -> np.ndarray:
    """`rows` with one for each key, where its first stood. The frames are indexed like `rows`.

    The fullest row of a key is kept, and of equals the last. Another is a duplicate if it adds
    nothing to that one; otherwise it is recorded as a conflict.
    """
    repeated = keys[keys.duplicated(keep=False)]
    if repeated.empty:
        return rows
    facts = facts.loc[repeated.index]
    key = repeated.groupby(list(repeated), dropna=False).ngroup()
    fullest_last = facts.notna().sum(axis=1).sort_index().sort_values(kind="stable").index
    kept = fullest_last.to_series().groupby(key).transform("last").loc[facts.index]
    differs = facts.notna() & (facts != facts.loc[kept].set_axis(facts.index))
    conflicts = differs[differs.any(axis=1)]
    rival = kept[conflicts.index].to_dict()
    column = conflicts.idxmax(axis=1).to_dict() if rival else {}
    fields.faults.add(
        conflicts.index.to_numpy(),
        "conflict",
        lambda row: say(
            "row {row} is about the same thing, differs in {column} and was kept: "
            "delete the wrong one",
            row=fields.source.rows[rival[row]],
            column=column[row],
        ),
    )
    stand_in = np.arange(fields.size)
    stand_in[kept.index] = kept
    return pd.unique(stand_in[rows])
