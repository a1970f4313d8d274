"""The class of a train: by its category, else by its number, else by the fall-back setting."""

import re

import numpy as np

from data_lake.formats.tables import ANY_PASSENGER
from data_lake.reading.cells import Cells
from data_lake.reading.fields import Fields, listed
from data_lake.reading.names import header_key
from pipeline_config.classes import DEFAULT_CLASSES
from pipeline_config.messages.sentences import say
from pipeline_config.settings import Settings

# 6175, 007, №12, 012К and 6175/6868 have a number; N0600 and 1A23 are only names.
TRAIN_NUMBER = re.compile(r"(?:№ ?)?(\d{1,9}) ?[^\W\d]?(?: ?[/-].*)?")
NO_CLASS = say("names no class: add it under [[classes]] in the settings")


def class_of_category(categories: Cells, settings: Settings) -> Cells:
    """Empty where the category is empty or not known."""
    words = {header_key(word): one.name for one in settings.classes for word in one.categories}
    words |= {header_key(name): name for name in settings.class_names}
    return categories.map(lambda category: words.get(header_key(category), ""))


def class_of_number(number: str, settings: Settings) -> str:
    found = TRAIN_NUMBER.fullmatch(number)
    for one in settings.classes if found else ():
        if found and any(first <= int(found[1]) <= last for first, last in one.numbers):
            return one.name
    return ""


def run_classes(fields: Fields, numbers: Cells, run: np.ndarray) -> Cells:
    """The class of each row: that of its run's first category, or of the run's number."""
    settings, categories = fields.settings, fields.known("category")
    source = np.zeros(run.max(initial=-1) + 1, int)
    for rows in (np.arange(len(run)), np.flatnonzero(categories.filled())):
        source[run[rows[::-1]]] = rows[::-1]  # the last assignment, which is the first row, stays
    categories, numbers = categories.keep(source), numbers.keep(source)
    has_riders = categories.spread(categories.values == ANY_PASSENGER)
    named = categories.filled() & ~has_riders
    by_number = numbers.map(lambda number: class_of_number(number, settings))
    freight = by_number.spread(by_number.values.isin(settings.norms.freight_classes))
    for_riders = [n for n in settings.class_names if n not in settings.norms.freight_classes]
    by_number = by_number.where(~(has_riders & freight))
    by_number = by_number.otherwise(
        Cells.same(next(iter(for_riders), ""), len(source)).where(has_riders)
    )
    both = Cells.joined([class_of_category(categories, settings), by_number])
    classes = both.take(np.arange(len(source)) + len(source) * ~named)
    used = np.bincount(run, fields.faults.sound, len(source)) > 0
    unknown = ~classes.filled() & used
    if (used & ~named & ~unknown).any():
        fields.notes.append(say("Trains with no category took their class from their number."))
    _note_ukrainian_freight(fields, numbers, used & freight & ~categories.filled())
    fallback = settings.reading.fallback_class
    if fallback == "quarantine":
        fields.reject((unknown & named)[run], "category", "unknown_class", NO_CLASS)
        fields.reject((unknown & ~named)[run], "train", "unknown_class", NO_CLASS)
        return classes.take(run)
    if fallback not in settings.class_names:
        fallback = settings.class_names[0]
    if (unknown & named).any():
        fields.notes.append(
            say(
                "These train categories name no class and were taken as {fallback}: {names}. List "
                "them in categories under [[classes]] in the settings, or set "
                "reading.fallback_class.",
                fallback=fallback,
                names=_names(categories, unknown & named),
            )
        )
    if (unknown & ~named).any():
        fields.notes.append(
            say(
                "These train numbers name no class and were taken as {fallback}: {names}. List "
                "them in numbers under [[classes]] in the settings, or set reading.fallback_class.",
                fallback=fallback,
                names=_names(numbers, unknown & ~named),
            )
        )
    return classes.otherwise(Cells.same(fallback, len(source))).take(run)


def _note_ukrainian_freight(fields: Fields, numbers: Cells, runs: np.ndarray) -> None:
    """Elsewhere the default ranges hold passenger trains, whose stops would then not count."""
    if runs.any() and DEFAULT_CLASSES[-1].numbers in [c.numbers for c in fields.settings.classes]:
        fields.notes.append(
            say(
                "Ukrainian numbering made these trains freight: {names}. If the railway numbers "
                "its trains otherwise, add a category column, or change numbers under [[classes]] "
                "in the settings.",
                names=_names(numbers, runs),
            )
        )


def _names(cells: Cells, runs: np.ndarray) -> str:
    return listed(sorted(set(cells.take(np.flatnonzero(runs)).text().dropna())))
