import ast
import re
from collections import Counter
from datetime import date
from pathlib import Path
from string import Formatter
from typing import get_args

import pytest
from babel.messages.plurals import get_plural
from babel.messages.pofile import read_po

from pipeline_config.messages import words
from pipeline_config.messages.words import Words, vocabulary
from pipeline_config.settings import Settings

ROOT = Path(__file__).parents[2]
TEMPLATES = [
    *sorted(ROOT.glob("pipeline_config/messages/*.pot")),
    *sorted(ROOT.glob("railreserve/diagram/messages/*.pot")),
]
LANGUAGES = sorted(set(get_args(Settings.model_fields["language"].annotation)) - {"en"})


def messages(path):
    with path.open("rb") as file:
        return {message.context or message.id: message for message in read_po(file) if message.id}


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def placeholders(text):
    return {part[1] for part in Formatter().parse(text)} - {None}


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("template", TEMPLATES, ids=lambda path: path.stem)
def test_every_message_is_translated_with_the_same_placeholders(template, language):
    english = messages(template)
    translated = messages(template.parent / language / f"{template.stem}.po")
    assert translated.keys() == english.keys()
    for key, message in english.items():
        own = translated[key]
        assert (own.id, own.fuzzy) == (message.id, False), f"{key} is out of date"
        count = get_plural(language).num_plurals if message.pluralizable else 1
        assert len(list(filter(None, forms(own.string)))) == count, key
        for text in forms(own.string):
            assert placeholders(text) == placeholders(forms(message.id)[-1]), key


def test_a_key_is_in_one_subject():
    keys = Counter(key for template in TEMPLATES for key in messages(template))
    assert [key for key, count in keys.items() if count > 1] == []


def test_every_key_and_note_that_the_source_names_has_words():
    sources = [*ROOT.glob("tasks/**/*.py"), *ROOT.glob("flows/**/*.py")]
    text = "".join(path.read_text("utf-8") for path in sources)
    notes = {f"note.{code}" for code in re.findall(r'\.note\(\s*"(\w+)"', text)}
    keys = set(re.findall(r'\bwords\(\s*"(\w+\.\w+)"', text))
    assert len(notes) > 20 and len(keys) > 20
    assert (notes | keys) - vocabulary("en").keys() == set()


def test_ukrainian_has_three_plural_forms(monkeypatch):
    trains = ("{count} поїзд", "{count} поїзди", "{count} поїздів")
    monkeypatch.setattr(words, "vocabulary", lambda language: {"count.trains": trains})
    said = [Words("uk")("count.trains", count=count) for count in (1, 3, 11, 21, 25)]
    assert said == ["1 поїзд", "3 поїзди", "11 поїздів", "21 поїзд", "25 поїздів"]


def test_numbers_dates_and_unknown_codes():
    uk, en = Words("uk"), Words("en")
    numbers = [uk.number(value, signed=True) for value in (1.5, -0.001, -2, float("nan"))]
    assert numbers == ["+1,50", "0,00", "-2,00", "–"]
    assert uk.day(date(2026, 1, 31)) == "31.01.2026"
    assert uk.name("class", "{own}") == "{own}"
    assert [uk.figure(-1.256), en.figure(None)] == ["-1,26", "–"]
    assert en.figure(1234567.4, 0) == "1\u202f234\u202f567"


def test_every_refusal_is_a_template_that_the_catalogue_has():
    untranslated = []
    for package in ("flows", "tasks", "data_lake", "pipeline_config", "railreserve"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text("utf-8"))):
                if getattr(getattr(node, "func", None), "id", "") in ("Refusal", "InputError"):
                    text = node.args[0] if node.args else None
                    worded = isinstance(text, ast.Constant) and re.search(
                        r"\w [a-z]{2}", text.value
                    )
                    if isinstance(text, ast.JoinedStr) or (
                        worded and text.value not in vocabulary("uk")
                    ):
                        untranslated.append(f"{path.relative_to(ROOT)}:{node.lineno}")
    assert untranslated == []


def test_a_notes_figures_take_the_decimal_mark_and_its_names_do_not():
    uk = Words("uk")
    assert "3,5%" in uk.note({"code": "backtest_gain_unsure", "values": {"cut": "3.5"}})
    assert "3.5" in uk.note({"code": "kept_train_unknown", "values": {"train": "3.5"}})
