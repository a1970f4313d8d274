"""What the annex last in force promised, and what the log shows."""

from typing import Any

from data_lake.results.follow_up import FOLLOW_UP
from pipeline_config.messages import Words
from tasks.follow_up.wording import group_rows, headline, remarks, section_rows, train_rows
from tasks.publish.edition import station_names
from tasks.runtime.run import Run

AFTER = "decision"
MOST_ROWS = 50  # our choice; the command's JSON has them all


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    if not run.has(FOLLOW_UP):
        return None
    found = run.read_json(FOLLOW_UP)
    stations = station_names(run.input("stations"), words.language)
    return {
        "headline": headline(found, words),
        "remarks": remarks(found, words),
        "groups": group_rows(found, words),
        "sections": section_rows(found, words, stations),
        "trains": train_rows(found, words),
        "most": MOST_ROWS,
        "annual": headline(found["annual"], words) if found["annual"] else [],
    }
