import json
import re

import pytest

from data_lake import results
from data_lake.results.baseline import BASELINE
from flows.results import annex_result
from flows.summary import summary_text
from pipeline_config.messages import Words
from tests.support.planted_run import planted_run


@pytest.fixture
def run(tmp_path):
    run = planted_run(tmp_path)
    run.write(results.DAYS, results.DAYS.empty())
    run.note("winter_unseen")
    run.write_json(BASELINE, {"source": "annex", "own_source": "log", "version": "v7"})
    return run


def result_of(run):
    return json.loads(json.dumps(annex_result(run, run.folder / "annual" / "2027-2028" / "v8")))


def test_the_summary_gives_the_baseline_the_change_and_what_the_first_trains_bring(run):
    firsts = [{"trains": 10, "share_pct": 61.2}, {"trains": 30, "share_pct": 100}]
    back = {"trains": 2, "mean_min": 1.5, "minutes_per_day": 3, "sections": 4, "occupancy_pct": 0.3}
    result = result_of(run) | {"first_changes": firsts, "given_back": back}
    text = summary_text(result)
    for part in (
        "Starts from the approved annex v7, laid over the timetable that the delay log shows",
        "Change the times of every train (3), for 19.9% less delay",
        "mean delay 4.31 -> 3.46 min",
        "61% from the first 10.",
        "2 trains give back a mean of 1.5 min",
        "Note: The log has too few winter days",
    ):
        assert part in text
    ukrainian = summary_text(result, Words("uk")).replace(result["published"], "")
    assert "4,31 -> 3,46" in ukrainian and re.findall("[A-Za-z]{2,}", ukrainian) == ["annual"]


def test_no_change_takes_one_line(run):
    choice = {"strategy": "present", "kind": "present", "reason": "nothing_beats_present"}
    kept = {"changed_trains": 0, "choice": choice, "flagged_trains": {}, "note_codes": []}
    assert summary_text(result_of(run) | kept).splitlines()[3:] == [
        "Keep what is in force. No change would gain enough to be worth making."
    ]
