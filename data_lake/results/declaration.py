"""How a result is declared. A column's unit is the end of its name: `_min`, `_km`, `_pct`."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class ResultColumn:
    """An `optional` column may be left out. `formerly` fills it in versions that predate it."""

    dtype: str
    meaning: str
    optional: bool = False
    formerly: Any = None


text = partial(ResultColumn, "str")
number = partial(ResultColumn, "float64")
whole = partial(ResultColumn, "int64")
flag = partial(ResultColumn, "bool")
day = partial(ResultColumn, "datetime64[ms]")
nested = partial(ResultColumn, "object")


class Result:
    """What one stage writes. With no columns declared, the meaning says what they are."""

    def __init__(self, name: str, module: str, meaning: str, /, **columns: ResultColumn) -> None:
        self.name, self.meaning, self.columns = name, meaning, columns
        self.stage = module.rpartition(".")[2]
        self.required = [name for name, column in columns.items() if not column.optional]

    def check(self, names: Collection[str]) -> None:
        """Raises KeyError for a column that is missing or not declared."""
        missing = [name for name in self.required if name not in names]
        unknown = [name for name in names if self.columns and name not in self.columns]
        if missing or unknown:
            raise KeyError(f"the result {self.name} lacks {missing} and does not declare {unknown}")


class Document(Result):
    """A JSON file, whose keys are declared as columns are."""


class Table(Result):
    """A Parquet file."""

    def empty(self) -> pd.DataFrame:
        return pd.DataFrame({n: pd.Series(dtype=self.columns[n].dtype) for n in self.required})

    def completed(self, stored: pd.DataFrame) -> pd.DataFrame:
        """A table as an earlier release stored it, with the columns that it lacks."""
        lacking = {name: self.columns[name] for name in self.required if name not in stored}
        return stored.assign(
            **{n: pd.Series(c.formerly, stored.index, c.dtype) for n, c in lacking.items()}
        )


TRAIN = text("The name of one path of a train; its number, unless that has several")
CLASS = text("The train's class in the settings")
SECTION = text("A section in one direction, as `A → B`")
ENDS = {"from_station": text("Where it begins"), "to_station": text("Where it ends")}
DATES = {"valid_from": day("The first day"), "valid_to": day("The last day")}
WHEN = {"season": text("summer or winter"), "day_kind": text("workday or weekend"), **DATES}
INTERVAL = {"low": number("The 95% interval's low end"), "high": number("Its high end")}
TIMES = {
    "planned_arrival_min": number("After the midnight that starts the service date"),
    "planned_departure_min": number("Likewise"),
}
