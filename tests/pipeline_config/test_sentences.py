import ast
import re
from pathlib import Path
from string import Formatter

import pytest

from pipeline_config.errors import Refusal
from pipeline_config.messages import Words
from pipeline_config.messages.sentences import translated
from pipeline_config.messages.words import vocabulary

ROOT = Path(__file__).parents[2]
MAKERS = ("say", "Refusal", "NoTable", "FormatError", "TooLarge")


def templates():
    for path in [*ROOT.glob("data_lake/**/*.py"), ROOT / "tasks/stages/validate.py"]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            makes = isinstance(node, ast.Call) and getattr(node.func, "id", "") in MAKERS
            if makes and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def test_every_sentence_of_the_lake_is_found_again_and_translated():
    found = set(templates())
    assert len(found) > 200 and found - vocabulary("uk").keys() == set()
    for template in found:
        fields = {name: form for _, name, form, _ in Formatter().parse(template) if name}
        values = {name: 1234 if form else "Q" for name, form in fields.items()}
        values |= {name: "it is empty." for name in ("cause", "advice") if name in values}
        assert re.search("[а-я]", translated(template.format(**values), "uk")), template


@pytest.mark.parametrize(
    ("english", "ukrainian"),
    [
        (
            "  a.csv, row 5: Zug is empty: fill it in; km 'it is empty.; x' must be at least 0",
            "  a.csv, рядок 5: Zug не заповнено: впишіть значення; "
            "km 'it is empty.; x' — має бути не менше 0",
        ),
        ("and 1,200 more", "і ще 1\u202f200"),
        ("A remark of an earlier release", "A remark of an earlier release"),
    ],
)
def test_users_text_and_unknown_sentences_stay_as_they_are(english, ukrainian):
    assert (translated(english, "uk"), translated(english, "en")) == (ukrainian, english)


def test_refusals_and_notes_translate_the_sentences_in_them():
    words = Words("uk")
    refusal = Refusal("{file}: {cause}", file="a.csv", cause="it is empty.")
    assert words.error(refusal) == words.error(Refusal(str(refusal))) == "a.csv: файл порожній."
    note = {"code": "file_remark", "values": {"file": "a", "remark": "Read by the layout x."}}
    assert words.note(note).endswith("Прочитано за макетом x.")
