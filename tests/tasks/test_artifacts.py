import html
import random

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from tasks.runtime import artifacts
from tasks.runtime.artifacts import MARKUP, plain, show_table
from tasks.runtime.records import records

RENDERER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def odd_texts(length):
    draw = random.Random(1)
    noise = ["".join(draw.choices("ab1ї<>*_`[]()!|\\&#;~=-+.:$", k=length)) for _ in range(300)]
    return ["=1+1", "<b>x</b>", "../a|b", "# a", "1. a", "![x](y)", "&lt;", *noise]


@pytest.fixture
def created(monkeypatch):
    """The type and content of each artifact."""
    made = []
    for kind in ("table", "markdown"):
        monkeypatch.setattr(
            artifacts, f"create_{kind}_artifact", lambda data, *_, k=kind: made.append((k, data))
        )
    return made


def test_a_markdown_renderer_shows_users_text_as_it_is():
    for text in odd_texts(12):
        assert RENDERER.render(plain(text)) == f"<p>{html.escape(text, quote=False)}</p>\n"
    assert plain("a\n\n    b") == "a b"


def test_a_table_with_markup_in_a_cell_is_shown_as_code(created):
    texts = odd_texts(12)[:100]
    show_table("fit", "", pd.DataFrame({"station": [*texts, "a\n\n# b"], "error_pct": None}))
    [(kind, markdown)] = created
    [block] = RENDERER.parse(markdown)
    assert (kind, block.type) == ("markdown", "code_block")
    assert [line.strip() for line in block.content.splitlines()[1:-1]] == texts


def test_a_table_artifact_holds_only_cells_that_rendering_leaves_alone(created):
    texts = [text for text in odd_texts(3) if not MARKUP.search(text)]
    texts += ["mean_delay_min", "delays/2027-01.csv", "Київ → Львів"]
    show_table("fit", "", pd.DataFrame({"station": texts}))
    assert created == [("table", [{"station": text} for text in texts])]
    for text in texts:
        assert RENDERER.render(text) == f"<p>{html.escape(text, quote=False)}</p>\n"


def test_table_cells_keep_their_text_and_hold_nothing_that_json_lacks():
    table = pd.DataFrame(
        {
            "train": ["../a|b", "007"],
            "day": pd.to_datetime(["2027-01-31", None]),
            "error_pct": [1 / 3, float("inf")],
        }
    )
    assert records(table) == [
        {"train": "../a|b", "day": "2027-01-31", "error_pct": 0.333},
        {"train": "007", "day": None, "error_pct": None},
    ]
