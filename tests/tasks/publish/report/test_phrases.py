import re
from importlib.resources import files

from data_lake.faults import FAULT_KINDS
from pipeline_config.messages.words import Words, vocabulary
from tasks.publish.report.browser_data import BROWSER_GROUPS


def test_every_key_in_the_templates_and_scripts_has_words():
    folder = files("tasks.publish.report")
    for part, phrases in (
        ("templates", vocabulary("uk")),
        ("static", Words("uk").under(*BROWSER_GROUPS)),
    ):
        text = "".join(source.read_text("utf-8") for source in (folder / part).rglob("*.*"))
        keys = set(re.findall(r'\b(?:t|nothing)\("(\w+\.\w+)"(?! ~)', text))
        assert len(keys) > 20
        assert keys - phrases.keys() == set()


def test_every_fault_of_the_readers_has_words():
    assert {f"fault.{code}" for code in FAULT_KINDS} <= vocabulary("uk").keys()
