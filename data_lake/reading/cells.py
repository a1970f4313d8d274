"""A table as text. Each distinct cell is held once, so that it is also parsed once."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

BLANKS = " \t\r\n\u00a0\u2007\u202f\u200b\u200e\u200f\ufeff"
# What spreadsheets need round a cell to keep it as text: '=1+1 and ="007".
TEXT_GUARDS = r"""^(?:'([=+@-].*)|="(.*)")$"""


@dataclass(frozen=True)
class Cells:
    """A column: row i holds `values[codes[i]]`. An empty cell is ""."""

    codes: np.ndarray
    values: pd.Series

    @classmethod
    def of(cls, texts: pa.Array | Sequence[str]) -> Self:
        """Trimmed cells, from text without nulls."""
        array = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.large_string())
        return cls.of_blocks([array.dictionary_encode()])

    @classmethod
    def of_blocks(cls, blocks: Sequence[pa.DictionaryArray]) -> Self:
        """As `of`, from consecutive blocks that each have a dictionary of their own."""
        dictionaries = [block.dictionary.cast(pa.large_string()) for block in blocks]
        merged = pa.concat_arrays([*dictionaries, pa.array([], pa.large_string())])
        merged = merged.dictionary_encode()
        renumbered = np.split(merged.indices.to_numpy(), np.cumsum(list(map(len, dictionaries))))
        codes = [
            new.take(old.indices.to_numpy()) for new, old in zip(renumbered, blocks, strict=False)
        ]
        values = pd.Series(_tidied(merged.dictionary), dtype="str")
        return cls(np.concatenate([*codes, np.empty(0, np.int32)]), values)

    @classmethod
    def same(cls, value: str, rows: int) -> Self:
        return cls(np.zeros(rows, np.int32), pd.Series([value], dtype="str"))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        if len(parts) == 1:
            return parts[0]
        starts = np.cumsum([0, *(len(part.values) for part in parts)])
        codes = np.concatenate([part.codes + at for part, at in zip(parts, starts, strict=False)])
        return cls(codes, pd.concat([part.values for part in parts], ignore_index=True))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, row: int) -> str:
        return self.values.iat[self.codes[row]]

    def spread(self, per_value: Any) -> np.ndarray:
        """A result for each distinct value, as a result for each row."""
        return np.asarray(per_value).take(self.codes)

    def filled(self) -> np.ndarray:
        filled = (self.values != "").to_numpy()
        if filled.all() or not filled.any():
            return np.full(len(self), filled.all())
        return self.spread(filled)

    def text(self) -> pd.Series:
        """The rows as text, missing where empty."""
        values = pa.array(self.values.mask(self.values == ""), pa.large_string())
        return pd.Series(values.take(self.codes), dtype="str")

    def at(self, rows: np.ndarray) -> list[str]:
        return list(self.values.array.take(self.codes[rows]))

    def ids(self) -> np.ndarray:
        """A small whole number for each row, equal for equal text, and -1 where empty."""
        return self.spread(pd.factorize(self.values.mask(self.values == ""))[0])

    def map(self, change: Callable[[str], str]) -> "Cells":
        return Cells(self.codes, pd.Series(list(map(change, self.values.tolist())), dtype="str"))

    def without(self, values: Any) -> "Cells":
        """With the marked ones of the distinct values emptied."""
        return Cells(self.codes, self.values.mask(values, ""))

    def where(self, rows: np.ndarray) -> "Cells":
        """With all but the marked rows emptied."""
        values = pd.concat([self.values, pd.Series([""], dtype="str")], ignore_index=True)
        return Cells(np.where(rows, self.codes, len(self.values)), values).keep(
            np.arange(len(self))
        )

    def take(self, rows: np.ndarray) -> "Cells":
        return Cells(self.codes.take(rows), self.values)

    def keep(self, rows: np.ndarray) -> "Cells":
        """As `take`, but values that no row holds any more are forgotten."""
        codes, used = pd.factorize(self.codes[rows])
        return Cells(codes, self.values.take(used).reset_index(drop=True))

    def otherwise(self, other: "Cells") -> "Cells":
        """These cells, and the other column's where these are empty."""
        rows = np.arange(len(self))
        return Cells.joined([self, other]).keep(np.where(self.filled(), rows, rows + len(self)))


def _tidied(values: pa.Array) -> pa.Array:
    values = pc.utf8_trim(values, BLANKS)
    if not pc.all(pc.string_is_ascii(values), min_count=0).as_py():
        texts = (unicodedata.normalize("NFC", text) for text in values.to_pylist())
        values = pa.array([text.replace("\u00a0", " ") for text in texts], pa.large_string())
    if any(pc.any(pc.starts_with(values, mark)).as_py() for mark in "'="):
        values = pc.replace_substring_regex(values, TEXT_GUARDS, r"\1\2")
    # A program that holds whole numbers as floats writes train 6001 as 6001.0.
    if pc.all(pc.or_(pc.ends_with(values, ".0"), pc.equal(values, ""))).as_py():
        values = pc.replace_substring_regex(values, r"^(\d+)\.0$", r"\1")
    return values


@dataclass(frozen=True)
class Grid:
    """What stands under the header of one sheet or file."""

    part: str
    """The sheet or archive member, or "" if the file is one table."""
    headers: list[str]
    columns: list[Cells]
    rows: np.ndarray
    """The number of each row as an editor or spreadsheet shows it."""
    ragged: dict[int, str]
    """By row number, what is wrong with the count of cells."""
    decimal_point_is_sure: bool = True

    def keep(self, rows: np.ndarray) -> "Grid":
        columns = [column.keep(rows) for column in self.columns]
        sure = self.decimal_point_is_sure
        return Grid(self.part, self.headers, columns, self.rows[rows], self.ragged, sure)
