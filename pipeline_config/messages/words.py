"""Reads the catalogue: a template `<subject>.pot` in English, and `<language>/<subject>.po`.

A message is found by its `msgctxt`, a key like `season.winter`. A plural goes by the value `count`.
An error's message has no key and is found by its English, as the library raises some of them.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from gettext import c2py
from importlib.resources import files
from typing import Any

from babel.messages.plurals import get_plural
from babel.messages.pofile import read_po

NAMES = ("train", "trains", "pin", "file", "names", "orders", "version")
"""Values of a note that are users' text, even where they look like a number."""


@cache
def vocabulary(language: str) -> dict[str, tuple[str, ...]]:
    """Each key with its words in one language: one text, or one for each plural form."""
    folder = files(__package__) if language == "en" else files(__package__) / language
    found = {}
    for source in sorted(folder.iterdir(), key=str):
        if source.name.endswith((".pot", ".po")):
            with source.open("rb") as file:
                for message in filter(lambda message: message.id, read_po(file)):
                    text: Any = message.id if language == "en" else message.string
                    key = str(message.context or message.id)
                    found[key] = (text,) if isinstance(text, str) else tuple(text)
    return found


@cache
def _plural_form(language: str, count: int) -> int:
    return c2py(get_plural(language).plural_expr)(count)


@dataclass(frozen=True)
class _Figure:
    """A number that takes a language's decimal mark in whatever format a message gives it."""

    value: float
    mark: str

    def __format__(self, form: str) -> str:
        return format(self.value, form).replace(".", self.mark)


@dataclass(frozen=True)
class Words:
    """Words, numbers and dates in one language. All results are plain text, not yet escaped."""

    language: str

    def __call__(self, key: str, /, **values: Any) -> str:
        """The words for a key such as `column.reserve_now_min`, with `values` filled in."""
        forms = vocabulary(self.language)[key]
        form = _plural_form(self.language, int(values["count"])) if len(forms) > 1 else 0
        return forms[form].format(**values)

    def note(self, note: Mapping[str, Any]) -> str:
        """One of a run's notes, a `code` and its `values`, as a sentence."""
        values, mark = self._with_sentences(note["values"]), self("format.decimal_mark")
        numbers = {n: _Figure(v, mark) for n, v in values.items() if isinstance(v, float)}
        for name, text in values.items():
            if isinstance(text, str) and name not in NAMES and re.fullmatch(r"-?\d+\.\d+", text):
                values[name] = text.replace(".", mark)
        return self(f"note.{note['code']}", **values | numbers)

    def sentence(self, english: str) -> str:
        """A sentence that was stored in English, such as a remark on a file or a row's fault."""
        from pipeline_config.messages.sentences import translated

        return translated(english, self.language)

    def _with_sentences(self, values: Mapping[str, Any]) -> dict[str, Any]:
        own = (name for name in ("cause", "advice", "remark") if isinstance(values.get(name), str))
        return {**values, **{name: self.sentence(values[name]) for name in own}}

    def error(self, error: BaseException) -> str:
        """The message of a `Refusal` or an `InputError`, with any that is among its values."""
        template, values = getattr(error, "template", ""), getattr(error, "values", {})
        if not values:
            return vocabulary(self.language).get(template, (self.sentence(str(error)),))[0]
        values = self._with_sentences(values)
        inner = {n: self.error(v) for n, v in values.items() if isinstance(v, BaseException)}
        return vocabulary(self.language).get(template, (template,))[0].format(**values | inner)

    def under(self, *groups: str) -> dict[str, str]:
        """The unfilled texts of whole groups, for a page's scripts."""
        texts = vocabulary(self.language).items()
        return {key: forms[-1] for key, forms in texts if key.partition(".")[0] in groups}

    def name(self, group: str, code: str) -> str:
        """The words for a code of a group, or the code itself, as for a class of the user's own."""
        return vocabulary(self.language).get(f"{group}.{code}", (code,))[0]

    def names(self, group: str, codes: str) -> str:
        """The words for codes that have spaces between them, as flags do."""
        return ", ".join(self.name(group, code) for code in codes.split())

    def number(self, value: float, decimals: int = 2, *, signed: bool = False) -> str:
        """A number with the language's decimal mark; a dash if it is missing."""
        if value != value:
            return "–"
        rounded = round(value, decimals) + 0.0  # adding zero turns -0.0 into 0.0
        text = f"{rounded:{'+' if signed and rounded else ''}.{decimals}f}"
        return text.replace(".", self("format.decimal_mark"))

    def figure(self, value: float | None, decimals: int = 2, signed: bool = False) -> str:
        """A number for reading: as `number`, with thin spaces between the thousands."""
        text = self.number(float("nan") if value is None else value, decimals, signed=signed)
        if decimals == 0 and value and abs(value) >= 10_000:
            return f"{value:{'+' if signed else ''},.0f}".replace(",", "\u202f")
        return text

    def short(self, value: float) -> str:
        """A setting's value, with no needless zeros."""
        return f"{value:.4g}".replace(".", self("format.decimal_mark"))

    def day(self, day: date) -> str:
        return day.strftime(self("format.day"))
