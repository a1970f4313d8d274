import io
import json
import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

from data_lake import results
from data_lake.approvals import approve
from data_lake.versions import find_version
from examples.simulated_line import first_timetable, log_text, timetable_text, true_delay_min
from flows.cli.main import main
from tests.support.cycles import run_stages
from tests.support.lake import drop, new_workspace

FIRST = first_timetable()
TIGHT = FIRST.assign(
    **{n: FIRST[n] - FIRST.groupby("train").cumcount() for n in FIRST if n.startswith("planned")}
)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Its log still waits in the inbox."""
    workspace = new_workspace(tmp_path_factory.mktemp("forecast"))
    drop(workspace, "delays/spring.csv", log_text(FIRST, "2026-01-01", "2026-04-30"))
    return workspace


@pytest.fixture
def command(workspace, tmp_path, capsys):
    def run(text, *options):
        (tmp_path / "draft.csv").write_text(text, "utf-8")
        status = main(
            ["forecast", str(tmp_path / "draft.csv"), "-w", str(workspace.root), *options]
        )
        printed = capsys.readouterr()
        return printed.err if status == 2 else printed.out

    return run


def test_it_takes_in_the_inbox_and_needs_no_version(command):
    found = json.loads(command(timetable_text(TIGHT).replace("Dub", "DUB"), "--json"))
    for name, timetable in (("today", FIRST), ("draft", TIGHT)):
        assert found[name]["mean_delay_min"]["value"] == pytest.approx(
            true_delay_min(timetable), rel=0.15
        )
    assert (found["baseline"]["source"], found["no_evidence"]) == ("log", [])
    table = pd.read_csv(io.StringIO(command(timetable_text(TIGHT), "--csv")))
    assert table["draft_mean_delay_min"].mean() == pytest.approx(
        found["draft"]["mean_delay_min"]["value"], abs=0.01
    )


@pytest.mark.parametrize(
    ("language", "title"), [("en", "The weakest places"), ("uk", "Найслабші місця")]
)
def test_the_page_leads_with_the_weakest_place_and_keeps_text_as_text(
    command, workspace, language, title
):
    said = command(timetable_text(TIGHT).replace("701", "<b>701"), "--language", language)
    page = (workspace.root / "forecasts" / "draft.html").read_text("utf-8")
    assert title in said
    assert page.split("<h2>")[1].startswith(title)
    assert page.split("<td>")[1].startswith("Klen → Dub")
    assert "&lt;b&gt;701" in page


def test_bad_input_is_refused_with_its_cause(command):
    assert "draft.csv, row" in command(timetable_text(TIGHT).replace(":00,", ":77,"))
    assert "later --as-of" in command(timetable_text(TIGHT), "--as-of", "2025-01-01")


def test_today_is_the_annex_in_force(command, workspace):
    run = run_stages(workspace, date(2026, 5, 1), published=True)
    approve(workspace, find_version(workspace), "me", run.period.first_day, run.period.last_day)
    found = json.loads(command(timetable_text(FIRST), "--json", "--as-of", "2026-06-15"))
    assert found["baseline"]["version"] == "annual/2026-2027/v1"
    truth = true_delay_min(run.read(results.PROPOSED_TIMETABLE))
    assert found["today"]["mean_delay_min"]["value"] == pytest.approx(truth, abs=0.25)


def test_neither_command_loads_prefect():
    modules = "tasks.forecast.showing, tasks.follow_up, tasks.runtime.waiting_files"
    code = f"import sys, {modules}; sys.exit('prefect' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
