"""Translates sentences that are stored in English, as the lake's remarks and faults are.

They are part of the JSON and CSV files, and outlive the language of the day. So `say` makes plain
English of a template, and `translated` finds the template again among the catalogue's.
"""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from string import Formatter
from typing import NamedTuple

from pipeline_config.messages.words import vocabulary

SENTENCES = ("cause", "advice")
"""Placeholders that hold another sentence. All others hold the user's text, which is kept."""
MAYBE_SENTENCE = "lacking"
"""A list of columns, which may ask whether another header is meant."""
JOINTS = ("; ", " Also, ")


class Template(NamedTuple):
    mark: str
    """Its longest fixed text."""
    pattern: re.Pattern[str]
    counts: frozenset[str]
    translation: str


def say(template: str, /, **values: object) -> str:
    """An English sentence whose template is in the catalogue."""
    return template.format(**values)


def translated(text: str, language: str) -> str:
    """Each line in the language. One that fits no template stays as it is."""
    if language == "en":
        return text
    lines = []
    for line in text.split("\n"):
        bare = line.lstrip(" -")
        lines.append(line.removesuffix(bare) + (_joined(bare, language) or bare))
    return "\n".join(lines)


@lru_cache(maxsize=1000)
def _joined(text: str, language: str) -> str | None:
    """One sentence, or several in a row, as the reasons of one faulty row are."""
    for joint in re.finditer("|".join(JOINTS), text):
        first = _single(text[: joint.start()], language)
        if first and (rest := _joined(text[joint.end() :], language)):
            return f"{first}{'; ' if joint[0] == '; ' else ' '}{rest}"
    return _single(text, language)


def _single(text: str, language: str) -> str | None:
    for template in _templates(language):
        if template.mark in text and (found := template.pattern.fullmatch(text)):
            values = found.groupdict()
            values |= {name: values[name].replace(",", "\u202f") for name in template.counts}
            inner = {n: _joined(values[n], language) for n in SENTENCES if n in values}
            if all(inner.values()):
                if MAYBE_SENTENCE in values:
                    inner[MAYBE_SENTENCE] = _single(values[MAYBE_SENTENCE], language)
                parts = Formatter().parse(template.translation)
                return "".join(
                    fixed + (inner.get(name or "") or values.get(name or "", ""))
                    for fixed, name, *_ in parts
                )
    return None


@cache
def _templates(language: str) -> list[Template]:
    """Those found by their English: first those round another sentence, and the wordiest first."""
    english, words = vocabulary("en"), vocabulary(language)
    own = [key for key, forms in english.items() if forms == (key,) and key in words]
    own.sort(key=lambda key: -sum(len(part[0]) for part in Formatter().parse(key)))
    own.sort(key=lambda key: not any(f"{{{name}}}" in key for name in SENTENCES))
    return [
        Template(
            max((part[0] for part in Formatter().parse(key)), key=len),
            re.compile("".join(_pattern(key)), re.DOTALL),
            frozenset(name for _, name, form, _ in Formatter().parse(key) if name and form == ","),
            words[key][0],
        )
        for key in own
    ]


def _pattern(template: str) -> Iterator[str]:
    seen = set()
    for fixed, name, form, conversion in Formatter().parse(template):
        yield re.escape(fixed)
        if name in seen:
            yield f"(?P={name})"
        elif name:
            seen.add(name)
            quoted = "'.*?'|\".*?\"" if conversion else ".*?"
            yield f"(?P<{name}>{'[0-9,]+' if form == ',' else quoted})"
