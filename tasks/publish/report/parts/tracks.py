"""The links whose number of tracks was guessed or is unsure, and what hangs on that."""

from typing import Any

from data_lake import results
from pipeline_config.messages import Words
from railreserve.planning.unsure_tracks import new_meetings, track_doubts
from railreserve.timetable.calls import shifted
from tasks.runtime.planning import planning_of
from tasks.runtime.run import Run

AFTER = "capacity"
MOST_ROWS = 300  # our choice, which keeps a national report small
NOTES = ("single_track_guessed", "guessed_single_blocks", "track_unsure")


def facts(run: Run, words: Words) -> dict[str, Any] | None:
    notes = {note["code"]: words.note(note) for note in run.notes() if note["code"] in NOTES}
    if not notes:
        return None
    plan, shift_min = planning_of(run), run.read(results.PROPOSED_TIMETABLE)["shift_min"]
    proposed = shifted(plan.timetable, shift_min.to_numpy())
    return {
        "notes": [notes[code] for code in NOTES if code in notes],
        "sections": track_doubts(plan.network),
        "meetings": new_meetings(plan.timetable, proposed, plan.network, plan.rules),
        "most": MOST_ROWS,
    }
