"""Faults of rows: collected for a whole file, then counted and shown by kind."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pipeline_config.messages.sentences import say

FAULT_KINDS = {
    "cell_count": say("more or fewer cells than the header"),
    "missing_value": say("a needed cell is empty"),
    "bad_date": say("a date can't be read"),
    "bad_time": say("a time can't be read"),
    "bad_number": say("a number can't be read"),
    "bad_choice": say("a word is not one of those allowed"),
    "out_of_range": say("a number is out of range"),
    "wrong_date": say("dates that don't fit together"),
    "unknown_class": say("the train's class is not known"),
    "bad_place": say("a place is incomplete"),
    "conflict": say("two rows say different things"),
    "broken_train": say("the rest of the train is unusable"),
}


class Faults:
    """The faults of a table's rows. A row is filed under its first, and keeps every reason."""

    def __init__(self, rows: int) -> None:
        self.sound = np.ones(rows, bool)
        self.left_out = np.zeros(rows, bool)
        self.codes: dict[int, str] = {}
        self.reasons: dict[int, list[str]] = {}

    def add(self, rows: np.ndarray, code: str, reason: str | Callable[[int], str]) -> None:
        """`rows` is a mask or positions; `reason` gives the cause and the mend, for a position."""
        if code not in FAULT_KINDS:
            raise KeyError(code)
        positions = np.flatnonzero(rows) if rows.dtype == bool else rows
        positions = positions[~self.left_out[positions]]
        self.sound[positions] = False
        for row in positions.tolist():
            if self.codes.get(row) != "cell_count":  # or else its cells are only out of place
                self.codes.setdefault(row, code)
                said = reason if isinstance(reason, str) else reason(row)
                self.reasons.setdefault(row, []).append(said)

    def leave_out(self, rows: np.ndarray) -> None:
        """Sets aside positions that are no fault of the file, unless they have one already."""
        rows = rows[self.sound[rows]]
        self.sound[rows], self.left_out[rows] = False, True

    def quarantined(self) -> np.ndarray:
        return np.array(sorted(self.codes), int)


def fault_lines(quarantined: pd.DataFrame, examples: int) -> list[str]:
    """Each kind of fault with its count, commonest first, and its first few rows."""
    lines = []
    for code, count in quarantined["code"].value_counts().items():
        meaning = FAULT_KINDS[str(code)]
        lines.append(say("{code} ({cause}): {count:,}", code=code, cause=meaning, count=count))
        shown = quarantined[quarantined["code"] == code].head(examples)
        rows = zip(shown["source_file"], shown["source_row"], shown["reason"], strict=True)
        lines += [f"  {row_fault(file, row, reason)}" for file, row, reason in rows]
        if count > examples:
            lines.append("  " + say("and {count:,} more", count=count - examples))
    return lines


def row_fault(file: str, row: int, reason: str) -> str:
    return say("{file}, row {row}: {cause}", file=file, row=row, cause=reason)
