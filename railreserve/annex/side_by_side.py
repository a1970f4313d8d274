"""Folds the annex's rows for summer and winter, workdays and weekends into columns."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

CONDITIONS = ("summer_workday", "summer_weekend", "winter_workday", "winter_weekend")
TODAY_MIN = ("scheduled_min", "minimum_min", "restriction_loss_min", "reserve_now_min")
SPAN = ("train", "valid_from", "valid_to")


def side_by_side(annex: pd.DataFrame) -> pd.DataFrame:
    """A row for each section of each `block`, with a recommended reserve under each condition.

    A block is a train over one span of dates. Conditions share it only if they agree on today's
    minutes. A reserve is missing where the train does not run. Trains are in natural order.
    """
    path = ["position", "from_station", "to_station", *TODAY_MIN]
    annex = annex.reset_index(drop=True)
    hashes = pd.util.hash_pandas_object(annex[path], index=False)
    today = hashes.groupby(group_ids(annex, *SPAN, "season", "day_kind")).transform("sum")
    annex = annex.assign(today=today, rank=natural_rank(annex["train"]))
    annex["block"] = group_ids(annex, *SPAN, "today")
    annex = annex.sort_values(["rank", "valid_from", "block", "position"], kind="stable")
    row, column = group_ids(annex, "block", "position"), condition_index(annex)
    wide = annex.drop_duplicates(["block", "position"])[["block", *SPAN, *path]]

    def spread(name: str, empty: float | str) -> np.ndarray:
        grid = np.full((len(wide), len(CONDITIONS)), empty, float if empty != "" else object)
        grid[row, column] = annex[name].fillna(empty).to_numpy()
        return grid

    return wide.reset_index(drop=True).assign(
        **dict(zip(CONDITIONS, spread("reserve_recommended_min", np.nan).T, strict=True)),
        basis=_each_distinct(spread("basis", "").tolist()),
        flag=_each_distinct(spread("flag", "").tolist()),
    )


def block_totals(wide: pd.DataFrame) -> pd.DataFrame:
    """A row for each block, in order, with its minutes summed and its count of `sections`."""
    blocks = wide.groupby("block", sort=False)
    minutes = blocks[[*TODAY_MIN, *CONDITIONS]].sum(min_count=1).round(2) + 0.0
    totals = wide.drop_duplicates("block").set_index("block")[list(SPAN)].join(minutes)
    for name in ("basis", "flag"):
        codes: dict[int, list[str]] = {}
        for block, text in zip(wide["block"].tolist(), wide[name].tolist(), strict=True):
            codes.setdefault(block, []).append(text)
        totals[name] = _each_distinct(codes.values())
    return totals.assign(sections=blocks.size()).reset_index(drop=True)


def fold_changes(changes: pd.DataFrame) -> pd.DataFrame:
    """One row for a change that is the same under several `conditions`, which it lists."""
    same = [*SPAN, "section", "old_min", "new_min", "what"]
    row = group_ids(changes, *same)
    under = np.zeros((row.max(initial=-1) + 1, len(CONDITIONS)), bool)
    under[row, condition_index(changes)] = True
    folded = changes.drop_duplicates(same)[[*same, "change_min"]].assign(
        conditions=[
            " ".join(name for name, holds in zip(CONDITIONS, flags, strict=True) if holds)
            for flags in under.tolist()
        ]
    )
    return folded.iloc[np.argsort(natural_rank(folded["train"]), kind="stable")]


def group_ids(table: pd.DataFrame, *key: str) -> np.ndarray:
    return table.groupby(list(key), sort=False, dropna=False).ngroup().to_numpy()


def condition_index(table: pd.DataFrame) -> np.ndarray:
    return (2 * (table["season"] == "winter") + (table["day_kind"] == "weekend")).to_numpy(int)


def _each_distinct(rows: Iterable[list[str]]) -> list[str]:
    """For each row of texts, the codes in them, once each and with spaces between."""
    texts = list(map(" ".join, rows))
    distinct = {text: " ".join(dict.fromkeys(text.split())) for text in set(texts)}
    return [distinct[text] for text in texts]


def natural_rank(names: pd.Series) -> np.ndarray:
    """The place of each name in an order that has 9 before 10."""
    codes, distinct = pd.factorize(names)
    keys = [(re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name) for name in distinct]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))[codes]
